"""Who may trade (§25-39, 101)."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date

from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.terms import Terms
from shuka_contracts.values import Segment, Side
from shuka_kit.faults import Fault

_PARAGRAPHS = {
    Segment.LONG_TERM: "§104",
    Segment.REGULATED: "§109",
    Segment.UNREGULATED: "§122",
    Segment.DAY_AHEAD: "§134",
}


def rights_faults(
    terms: Terms,
    participant: str,
    segment: Segment,
    side: Side,
    day: date,
    carrying: Collection[date] = (),
) -> Iterator[Fault]:
    """`carrying` has the days on which the participant carries a transit or a swap."""
    entry = terms.register.participant(participant, day)
    if entry is None:
        yield Fault("participant_unknown", f"{participant} is not registered on {day}", "§42")
        return
    if not terms.rulebook.may_trade(entry.role, segment, side, carries=day in carrying):
        message = f"{participant}, a {entry.role}, may not {side} in the {segment} segment"
        figures = {"participant": participant, "role": entry.role, "side": side, "segment": segment}
        yield Fault("no_trading_right", message, _PARAGRAPHS[segment], figures=figures)
    elif side == Side.SELL and segment != Segment.LONG_TERM:
        yield from commissioning_faults(entry)
    yield from meter_faults(terms, entry, day)


def commissioning_faults(seller: ParticipantChanged) -> Iterator[Fault]:
    if seller.commissioning:
        message = f"{seller.id} is in commissioning, and sells only to the guaranteed supplier"
        yield Fault("in_commissioning", message, "§27", figures={"participant": seller.id})


def meter_faults(terms: Terms, entry: ParticipantChanged, day: date) -> Iterator[Fault]:
    needs_meter = terms.rulebook.roles[entry.role].needs_meter
    if needs_meter and not terms.register.is_metered(entry.id, day):
        message = f"{entry.id} has no metering point on {day}"
        yield Fault("not_metered", message, "§101", figures={"participant": entry.id, "day": day})


def first_found(each_day: Iterable[Iterable[Fault]]) -> list[Fault]:
    """The faults of the first day that has any: the days after it would only repeat them."""
    return next(filter(None, map(list, each_day)), [])


def cap_faults(terms: Terms, day: date) -> Iterator[Fault]:
    if terms.tariffs.cap(day) is None:
        message = f"The regulator has set no price cap for {day}"
        yield Fault("cap_not_set", message, "§138", figures={"day": day})
