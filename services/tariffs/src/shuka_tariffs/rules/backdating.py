"""Which days a figure reaches back to, and what a correction or a withdrawal may do."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from datetime import date, datetime
from typing import TypeVar

from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.events.tariffs import (
    ConsumerGroupSet,
    GroupTariffsSet,
    QuotaSet,
    TariffEntry,
    TariffKind,
    TariffSet,
)
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.tariff_book import TariffBook
from shuka_contracts.terms import Terms
from shuka_kit.faults import Fault
from shuka_kit.messages import Model

E = TypeVar("E", bound=TariffEntry)


class Days(Model):
    first_day: date
    last_day: date


def withdrawal_of(entry: E, reason: str) -> E:
    return entry.model_copy(update={"withdrawn": True, "reason": reason})


def is_repeat(standing: TariffEntry | None, entry: TariffEntry) -> bool:
    apart = {"version", "reason"}
    return bool(standing and standing.model_dump(exclude=apart) == entry.model_dump(exclude=apart))


def backdated_days(terms: Terms, entries: Sequence[TariffEntry], now: datetime) -> Days | None:
    """From the first to the last day that is already traded and whose figure would change."""
    before, after = terms.tariffs, _with(terms.tariffs, entries)
    changed = [
        day
        for entry in entries
        for day in _days(entry.valid_from, _last_traded_day(terms.rulebook, entry, now))
        if _figure(before, entry, day) != _figure(after, entry, day)
    ]
    return Days(first_day=min(changed), last_day=max(changed)) if changed else None


def lost_cap_faults(terms: Terms, entries: Sequence[TariffEntry], now: datetime) -> Iterator[Fault]:
    """Bids and their holds need a cap for as long as they stand."""
    day = _last_opened_day(terms.rulebook, now)
    if terms.tariffs.cap(day) and not _with(terms.tariffs, entries).cap(day):
        message = f"Trading for {day} has opened and would have no cap. Correct the cap instead"
        yield Fault("cap_needed", message, "§138", "valid_from", figures={"day": day})


def _with(book: TariffBook, entries: Sequence[TariffEntry]) -> TariffBook:
    changed = deepcopy(book)
    for entry in entries:
        changed.apply(entry)
    return changed


def _days(first: date, last: date) -> Iterator[date]:
    return (first + n * ONE_DAY for n in range((last - first).days + 1))


def _last_opened_day(rulebook: Rulebook, now: datetime) -> date:
    tomorrow = rulebook.day_of(now) + ONE_DAY
    return tomorrow if rulebook.trading_opens(tomorrow) <= now else tomorrow - ONE_DAY


def _last_traded_day(rulebook: Rulebook, entry: TariffEntry, now: datetime) -> date:
    """Quotas are sold for a whole month ahead, at their plants' tariffs (§112)."""
    is_plant_tariff = isinstance(entry, TariffSet) and entry.kind == TariffKind.REGULATED_ENERGY
    if rulebook.regulated and (is_plant_tariff or isinstance(entry, QuotaSet)):
        today = rulebook.day_of(now)
        months = 2 if today.day > rulebook.regulated.last_bid_day else 1
        return first_day(month_of(today), months) - ONE_DAY
    return _last_opened_day(rulebook, now)


def _figure(book: TariffBook, like: TariffEntry, day: date) -> object:
    """What holds on a day for the thing that an entry sets."""
    match like:
        case TariffSet():
            tariff = book.tariff(like.kind, day, like.participant)
            return tariff and tariff.price
        case QuotaSet():
            return book.quotas.get(day.replace(day=1), {}).get(like.participant)
        case GroupTariffsSet():
            approved = book.group_tariffs.on(day)
            return approved and approved.calculation
        case ConsumerGroupSet():
            return book.group_of(like.participant, day)
    raise TypeError(like)
