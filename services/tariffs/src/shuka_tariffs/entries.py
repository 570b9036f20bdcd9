"""Writing to the tariff journal: what every figure, correction and withdrawal has in common."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query, Response

from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.corrections import Remedy
from shuka_contracts.events.tariffs import TariffEntry
from shuka_contracts.reference import TARIFFS, read_terms
from shuka_contracts.terms import Terms
from shuka_kit.faults import Conflict, Fault, refuse
from shuka_kit.messages import EVERYONE, Model
from shuka_kit.work import Work
from shuka_tariffs.rules.backdating import (
    Days,
    E,
    backdated_days,
    is_repeat,
    lost_cap_faults,
    withdrawal_of,
)


class Receipt(Model):
    backdated: Days | None = None
    """The days already open for trading whose figure this changes. They are priced again."""


@dataclass(frozen=True)
class Record:
    """How a notice names what was corrected."""

    kind: str
    reference: str
    fields: set[str]
    """Those that the notice shows."""
    concerns: str = EVERYONE

    @property
    def in_words(self) -> str:
        first, space, rest = self.reference.partition(" ")
        return (first.replace("_", " ") if self.kind == "tariff" else first) + space + rest


async def _preview(
    reply: Response,
    preview: Annotated[
        bool, Query(description="Check it and answer 200 with `backdated`, but store nothing.")
    ] = False,
) -> bool:
    if preview:
        reply.status_code = 200
    return preview


Preview = Annotated[bool, Depends(_preview)]


async def open_terms(work: Work) -> Terms:
    await TARIFFS.open(work)
    return await read_terms(work)


async def enter(work: Work, entries: Sequence[TariffEntry], *, preview: bool) -> dict[str, Any]:
    """Append entries after `open_terms`. Returns the fields of the last one's receipt."""
    terms = await read_terms(work)
    refuse(lost_cap_faults(terms, entries, work.now))
    backdated = backdated_days(terms, entries, work.now)
    stored = entries if preview else await TARIFFS.append(work, *entries)
    return {**dict(stored[-1]), "backdated": backdated}


async def correct(
    work: Work,
    record: Record,
    old: TariffEntry | None,
    new: TariffEntry,
    faults: Iterable[Fault],
    *,
    preview: bool,
) -> dict[str, Any]:
    """Put `new` in the place of `old`, which may start on another day."""
    refuse(faults)
    if is_repeat(old, new):
        raise Conflict.because("unchanged", f"{record.in_words} already stands as given")
    moved = old is not None and old.valid_from != new.valid_from
    entries = [withdrawal_of(old, new.reason or ""), new] if old and moved else [new]
    receipt = await enter(work, entries, preview=preview)
    if not preview:
        announce(work, record, old, new, new.reason or "", receipt["backdated"])
    return receipt


async def withdraw(
    work: Work, record: Record, old: TariffEntry | None, reason: str, *, preview: bool
) -> dict[str, Any]:
    entry = withdrawal_of(must_stand(record, old), reason)
    receipt = await enter(work, [entry], preview=preview)
    if not preview:
        announce(work, record, old, None, reason, receipt["backdated"])
    return receipt


def must_stand(record: Record, entry: E | None) -> E:
    if entry is None:
        message = f"{record.in_words} was never set, or is withdrawn"
        raise Conflict.because("not_standing", message)
    return entry


def announce(
    work: Work,
    record: Record,
    old: TariffEntry | None,
    new: TariffEntry | None,
    reason: str,
    days: Days | None,
) -> None:
    def shown(entry: TariffEntry | None) -> dict[str, Any]:
        return entry.model_dump(mode="json", include=record.fields) if entry else {}

    remedy: Remedy = "withdrawn" if new is None else "corrected" if old else "added"
    announce_correction(
        work,
        record.kind,
        record.reference,
        remedy,
        reason,
        concerns=[record.concerns],
        before=shown(old),
        after=shown(new),
        days=(days.first_day, days.last_day) if days else None,
    )
