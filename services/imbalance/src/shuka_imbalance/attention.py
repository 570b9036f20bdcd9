"""Days and months that cannot be settled, and balancing prices that are not set."""

from collections.abc import Sequence
from datetime import date, datetime

from shuka_contracts.reference import read_calendar, read_terms
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.settlement_spans import Span, ended_spans, read_start
from shuka_contracts.values import Actor, Role
from shuka_imbalance.gathering import TRADES_INCOMPLETE, latest_prices
from shuka_imbalance.holds import Cause, read_holds, unsettled_spans
from shuka_imbalance.start import first_traded_day
from shuka_kit.attention import AttentionItem, Audience, Items
from shuka_kit.faults import Fault
from shuka_kit.messages import party_reader
from shuka_kit.work import Work

_API = "/imbalance/v1"
_NO_READINGS = Fault("reading_missing", "No readings have come")
_ARRIVING = {"reading_missing", "upload_incomplete", "trades_incomplete"}
"""Every day lacks these as it ends, so they hold it up only once it is due."""
_TARIFFS = {"tariff_not_set", "tariff_missing"}
_MENDED_BY = {
    "tariff_not_set": "POST /tariffs/v1/tariffs",
    "no_balancing_plant": "POST /registry/v1/participants",
    "no_transmitter": "POST /registry/v1/participants",
}


async def held_spans(work: Work, audience: Audience) -> Items:
    """The regulator hears of what only it can mend."""
    if Actor.MARKET_OPERATOR not in audience and Actor.REGULATOR not in audience:
        return
    calendar, noted = await read_calendar(work), await read_holds(work)
    unsettled, first_traded = {*await unsettled_spans(work)}, await first_traded_day(work)
    for span in await ended_spans(work):
        if span not in noted and span not in unsettled:
            continue
        causes, due = noted.get(span) or [_untried(span, first_traded)], span.due_at(calendar)
        if span.is_month or due <= work.now or {each.code for each in causes} - _ARRIVING:
            yield Actor.MARKET_OPERATOR, _held(span, causes, due, span not in unsettled)
        if tariffs := [each for each in causes if each.code in _TARIFFS]:
            yield Actor.REGULATOR, _held(span, tariffs, due, span not in unsettled)


def _untried(span: Span, first_traded: date | None) -> Cause:
    """A run is first tried when trades or readings come."""
    is_traded = first_traded is not None and first_traded <= span.days[0]
    fault = TRADES_INCOMPLETE if is_traded else _NO_READINGS
    return Cause(code=fault.code, count=1, faults=[fault])


def _held(span: Span, causes: Sequence[Cause], due: datetime, has_run: bool) -> AttentionItem:
    state = "cannot be settled again, so its last run stands" if has_run else "is not settled"
    return AttentionItem(
        code="month_held" if span.is_month else "day_held",
        subject=span.name,
        message=f"{span.name} {state}. {' '.join(map(_sentence, causes))}",
        figures={
            **span.figure,
            "count": sum(each.count for each in causes),
            "faults": [fault for each in causes for fault in each.faults],
        },
        deadline=due,
        where=_where(span, causes[0]),
    )


def _sentence(cause: Cause) -> str:
    more = cause.count - len(cause.faults)
    named = "; ".join(fault.message for fault in cause.faults)
    return f"{named}; and {more} more." if more else f"{named}."


def _where(span: Span, cause: Cause) -> str:
    if cause.code == "reading_missing":
        return f"POST /metering/v1/{'papers/monthly_readings' if span.is_month else 'readings'}"
    shows_more = f"GET {_API}/{'months' if span.is_month else 'days'}/{span.name}"
    return _MENDED_BY.get(cause.code, shows_more)


async def missing_prices(work: Work, audience: Audience) -> Items:
    """The plant's until their publication (§160).

    After that earlier prices stand in. Where there are none, shortfalls would cost the cap, so the
    operator is asked until the day ends.
    """
    terms = await read_terms(work)
    rulebook, today = terms.rulebook, terms.rulebook.day_of(work.now)
    start = await read_start(work)
    first_day = start.first_day if start else today + ONE_DAY
    for day in (today, today + ONE_DAY):
        plants = terms.register.participants_on(day, Role.BALANCING_PLANT)
        if not plants or terms.tariffs.cap(day) is None or work.now < rulebook.trading_opens(day):
            continue
        due = rulebook.on_eve(day, rulebook.auction.publication)
        is_late = work.now > due
        reader = Actor.MARKET_OPERATOR if is_late else party_reader(plants[0].id)
        if reader not in audience or (is_late and day < first_day):
            continue
        periods = rulebook.periods(day)
        latest = await latest_prices(work, day, periods)
        priced = {period for period, (on, _) in latest.items() if is_late or on == day}
        if missing := [period for period in range(1, periods + 1) if period not in priced]:
            instead = "the cap applies" if is_late else "the last price or the cap applies"
            item = AttentionItem(
                code="balancing_prices_missing",
                subject=str(day),
                message=f"{plants[0].id} has set no balancing price for {len(missing)} of the "
                f"periods of {day}. Set them, or {instead}.",
                figures={"day": day, "participant": plants[0].id, "periods": missing},
                deadline=due,
                where=f"PUT {_API}/days/{day}/balancing-prices",
            )
            yield reader, item
