"""What a month's acts would lack if they were drawn up now."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import select, text

from shuka_contracts.calendar import days_of, first_day, format_days, month_of
from shuka_contracts.events.imbalance import (
    ImbalancePosted,
    MonthSettled,
    PositionSettled,
    SettlementStartSet,
)
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.settlement_spans import ended_spans
from shuka_contracts.values import Day
from shuka_finance_guarantees.adjustments import Adjustment
from shuka_finance_guarantees.tables import adjustments, months
from shuka_kit import facts
from shuka_kit.messages import Model
from shuka_kit.service import Subscription
from shuka_kit.work import Work

on_start_set = Subscription(SettlementStartSet, facts.keep)


class LeftOut(Model):
    missing_days: Sequence[Day] = ()
    """The days up to the month's end that have ended and are not settled."""
    adjustments: Sequence[Adjustment] = ()
    """Those dated up to the month's end that await their approval."""
    carried_days: Sequence[Day] = ()
    """The days that earlier acts lacked, and that these have."""

    def in_words(self) -> str:
        """Empty if nothing is left out."""
        days = f"the settlement of {format_days(self.missing_days)}" if self.missing_days else ""
        count = len(self.adjustments)
        waiting = f"{count} unapproved adjustment{'s' * (count > 1)}" if count else ""
        return " and ".join(filter(None, (days, waiting)))


class _Posting(NamedTuple):
    """How a part of a settlement run reaches the ledger."""

    source: str
    job: str
    topic: str
    counted_in: str
    """The topic whose `field` says how many events of `topic` a run has."""
    field: str


_POSITION = PositionSettled.topic
_DAILY = (
    _Posting("positions", "positions.post", _POSITION, _POSITION, "positions"),
    _Posting("imbalance", "imbalances.post", ImbalancePosted.topic, _POSITION, "postings"),
)
_MONTHLY = (_Posting("month", "month.post", MonthSettled.topic, MonthSettled.topic, "parts"),)
# A run that charges nothing leaves no entry. It is in once it is whole and its job has run.
_UNPOSTED = text(
    """
    SELECT name FROM unnest(CAST(:names AS text[]), CAST(:days AS date[])) AS span(name, day)
    WHERE NOT coalesce(
        (SELECT true FROM ledger WHERE ledger.day = span.day AND source = :source LIMIT 1),
        (SELECT false FROM kit_jobs WHERE kind = :job AND key = name),
        (SELECT count(part.slot) >= CAST(run.promised AS integer)
         FROM (SELECT version, CAST(payload AS json) -> 'data' ->> CAST(:field AS text) AS promised
               FROM kit_facts WHERE topic = :counted_in AND scope = name
               ORDER BY version DESC LIMIT 1) AS run
         LEFT JOIN kit_facts AS part
                ON part.topic = :topic AND part.scope = name AND part.version = run.version
         GROUP BY run.promised),
        false)
    """
)


async def find_left_out(work: Work, month: str) -> LeftOut:
    """For the open month. An earlier day that is still held belongs in its acts too."""
    last = days_of(month)[-1]
    spans = [each for each in await ended_spans(work) if each.days[0] <= last]
    asked = {"names": [each.name for each in spans], "days": [each.days[0] for each in spans]}
    unposted = set()
    for posting in _DAILY if work.use(Rulebook).day_ahead else _MONTHLY:
        unposted |= {row.name for row in await work.execute(_UNPOSTED, asked | posting._asdict())}
    settled = {day for each in spans if each.name not in unposted for day in each.days}
    proposed = select(adjustments).filter_by(state="proposed").where(adjustments.c.day <= last)
    waiting = await work.rows(proposed.order_by(adjustments.c.proposed_at, adjustments.c.id))
    return LeftOut(
        missing_days=[day for each in spans if each.name in unposted for day in each.days],
        adjustments=[*map(Adjustment.model_validate, waiting)],
        carried_days=[day for day in await _lacked_before(work, month) if day in settled],
    )


async def _lacked_before(work: Work, month: str) -> Sequence[date]:
    before = select(months.c.left_out).filter_by(month=month_of(first_day(month, -1)))
    return LeftOut.model_validate(await work.scalar(before) or {}).missing_days
