"""Which of the regulator's figures can be taken. One with a `reason` is a correction."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.events.tariffs import (
    PLANT_KINDS,
    SERVICE_KINDS,
    ConsumerGroupSet,
    GroupTariffsSet,
    QuotaSet,
    TariffEntry,
    TariffKind,
    TariffSet,
)
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.terms import Terms
from shuka_contracts.values import GRIDS, Role, Segment, Side
from shuka_kit.faults import Fault

_NEVER_SELL = (
    *GRIDS,
    Role.QUALIFIED_CONSUMER,
    Role.DIRECT_CONSUMER,
    Role.INDEPENDENT_CONSUMER,
    Role.EXPORTER,
    Role.TRANSIT_PARTY,
)


def tariff_faults(terms: Terms, tariff: TariffSet, now: datetime) -> Iterator[Fault]:
    kind, day = tariff.kind, tariff.valid_from
    if instead := terms.rulebook.unused_tariffs.get(kind):
        message = f"{terms.rulebook.name} has no {kind} tariff: {instead}"
        yield Fault("tariff_unused", message, field="kind")
        return
    is_cap = kind == TariffKind.PRICE_CAP
    if tariff.price < 0 or (is_cap and tariff.price == 0):
        message = f"The {kind} must be {'above zero' if is_cap else 'zero or more'}"
        figures = {"gt" if is_cap else "ge": 0}
        yield Fault("price_out_of_range", message, field="price", figures=figures)
    auction = terms.rulebook.day_ahead
    if is_cap and auction and tariff.price != round(tariff.price, auction.price_places):
        message = f"The cap is a bid's price too, so it has {auction.price_places} decimal places"
        yield Fault(
            "price_too_precise", message, "§140", "price", figures={"count": auction.price_places}
        )
    if kind not in SERVICE_KINDS and (kind in PLANT_KINDS) != (tariff.participant is not None):
        message = f"The {kind} names {'its plant' if kind in PLANT_KINDS else 'no participant'}"
        named = {"kind": kind} if tariff.participant else {}
        yield Fault("participant_misplaced", message, field="participant", figures=named)
    yield from terms.register.unknown(participant=tariff.participant)
    yield from _holder_faults(terms, tariff)
    if tariff.is_agreed:
        yield from _agreement_faults(terms, tariff)
    elif tariff.valid_to:
        message = "Only an agreed price has a last day; any other holds until the next"
        yield Fault("end_misplaced", message, field="valid_to")
    if terms.tariffs.tariff(kind, day, tariff.participant):
        yield from _change_faults(terms, kind, tariff, now)


def _holder_faults(terms: Terms, tariff: TariffSet) -> Iterator[Fault]:
    """The holder must have a fitting role on some day from the tariff's first."""
    cards = terms.register.participants.get(tariff.participant or "")
    if tariff.kind not in PLANT_KINDS or not cards:
        return
    first = cards.nearest(tariff.valid_from)
    roles = {first.role, *(c.role for c in cards.values() if c.valid_from > tariff.valid_from)}
    if not any(_may_hold(terms.rulebook, role, tariff.kind) for role in roles):
        message = f"{first.id} is a {first.role}, which has no {tariff.kind} tariff"
        figures = {"participant": first.id, "role": first.role, "kind": tariff.kind}
        yield Fault("holder_unfit", message, field="participant", figures=figures)


def _may_hold(rulebook: Rulebook, role: Role, kind: TariffKind) -> bool:
    if rulebook.regulated is None:  # The monthly rulebooks price importers and others too.
        return role not in _NEVER_SELL
    if kind == TariffKind.REGULATED_ENERGY:
        return rulebook.may_trade(role, Segment.REGULATED, Side.SELL)
    return rulebook.roles[role].generates  # Any plant may be in commissioning (§27).


def _change_faults(terms: Terms, figure: str, entry: TariffEntry, now: datetime) -> Iterator[Fault]:
    """A figure that is missing may be supplied late. One that bids relied on needs a reason."""
    day = entry.valid_from
    if entry.reason is None and terms.rulebook.trading_opens(day) <= now:
        name = figure.replace("_", " ") if isinstance(figure, TariffKind) else figure
        message = f"Trading for {day} has opened, so only a correction changes its {name}"
        yield Fault("backdated", message, field="valid_from", figures={"day": day})


def _highest_tariff(terms: Terms, kind: TariffKind, day: date, buyer: str) -> Decimal | None:
    """§40.3: a buyer's points may be in voltage groups of different tariffs."""
    points = (terms.register.point(each, day) for each in terms.register.points_of(buyer, day))
    groups = {point.voltage_group for point in points if point} or {None}
    prices = (terms.tariffs.standard_price(kind, day, buyer, group) for group in groups)
    return max((price for price in prices if price is not None), default=None)


def _agreement_faults(terms: Terms, agreed: TariffSet) -> Iterator[Fault]:
    kind, day = agreed.kind, agreed.valid_from
    general = _highest_tariff(terms, kind, day, agreed.participant or "")
    if general is None:
        message = f"There is no general {kind} tariff on {day} to agree a lower price than"
        yield Fault(
            "general_tariff_missing", message, "§232-235", "valid_from", figures={"day": day}
        )
    elif agreed.price > general:
        message = f"An agreed price may not be above the buyer's {kind} tariff, {general}"
        yield Fault(
            "above_general_tariff", message, "§232-235", "price", figures={"price": general}
        )
    if agreed.valid_to and agreed.valid_to < day:
        yield Fault("ends_before_start", "The last day is before the first", field="valid_to")


def approval_faults(
    terms: Terms, approved: GroupTariffsSet, year: int, now: datetime
) -> Iterator[Fault]:
    day = approved.valid_from
    if day.year != year:
        message = f"These tariffs were calculated for {year}, so they must start in it"
        yield Fault("outside_tariff_year", message, field="valid_from", figures={"year": year})
    if terms.tariffs.group_tariffs.on(day):
        yield from _change_faults(terms, "set of group tariffs", approved, now)


def placing_faults(terms: Terms, placed: ConsumerGroupSet, now: datetime) -> Iterator[Fault]:
    day = placed.valid_from
    yield from terms.register.unknown(participant=placed.participant)
    if placed.group is not None:
        yield from group_faults(terms.tariffs.group_tariffs.on(day), placed.group, "group")
    if terms.tariffs.group_of(placed.participant, day):
        yield from _change_faults(terms, f"group for {placed.participant}", placed, now)


def group_faults(approved: GroupTariffsSet | None, group: str, field: str) -> Iterator[Fault]:
    groups = approved.groups if approved else []
    priced = [each.group for each in groups if each.distribution is not None]
    if group not in priced:
        others = ", ".join(priced) or "no group"
        message = f"{group} has no distribution tariff on that day; there is one for {others}"
        figures = {"group": group, **({"groups": priced} if priced else {})}
        yield Fault("group_unknown", message, field=field, figures=figures)


def quota_faults(terms: Terms, quota: QuotaSet, now: datetime) -> Iterator[Fault]:
    rulebook, plant, month = terms.rulebook, quota.participant, month_of(quota.valid_from)
    if rulebook.regulated is None:
        yield Fault("segment_absent", f"{rulebook.name} has no quotas")
        return
    if quota.quantity < 0:
        yield Fault("quantity_negative", "A quota must be zero or more", "§96-97", "quantity")
    yield from terms.register.unknown(participant=plant)
    # A plant may be registered in the course of the month.
    cards = terms.register.participants.get(plant)
    card = cards.nearest(quota.valid_from) if cards else None
    has_left = card and card.valid_to and card.valid_to < quota.valid_from
    if card and (has_left or not rulebook.may_trade(card.role, Segment.REGULATED, Side.SELL)):
        message = f"{plant} is neither a regulated plant nor the balancing plant in {month}"
        yield Fault(
            "not_regulated_plant",
            message,
            "§110",
            "participant",
            figures={"participant": plant, "month": month},
        )
    last_bid_day = first_day(month, -1).replace(day=rulebook.regulated.last_bid_day)
    is_set = plant in terms.tariffs.quotas.get(quota.valid_from, {})
    if is_set and quota.reason is None and rulebook.end_of(last_bid_day) <= now:
        message = f"Bids for {month} have closed, so only a correction changes the quota of {plant}"
        yield Fault("backdated", message, "§112", "month")
