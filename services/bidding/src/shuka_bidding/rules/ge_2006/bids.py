"""Which applications for cross-border rights are rejected (§14¹⁵.4, 14¹⁶, 14²³.2)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from shuka_bidding.rules.ge_2006.contracts import network_faults
from shuka_contracts.calendar import days_of, first_day
from shuka_contracts.ge_2006.auctions import (
    HELD,
    Award,
    CapacityAuction,
    CapacityBid,
    Group,
    Product,
)
from shuka_contracts.ge_2006.contracts import BorderContract, in_force_on
from shuka_contracts.ge_2006.security import restriction_faults
from shuka_contracts.ge_2006.values import PLANTS, Direction, late_faults, role_faults
from shuka_contracts.papers.model import Context
from shuka_contracts.values import Role
from shuka_kit.faults import Fault

_RENEWABLE = (Group.MULTI_YEAR_RENEWABLE, Group.NEW_RENEWABLE)
_NEED_INTERNAL_RIGHT = (Group.NEW_RENEWABLE, Group.OTHER)


def auction_faults(context: Context, auction: CapacityAuction) -> Iterator[Fault]:
    yield from late_faults(context, auction.closes_on, "§14¹⁵")
    if auction.closes_on >= first_day(auction.month):
        yield Fault("too_late", "Bids must close before the month", field="closes_on")
    if auction.owner:
        day = first_day(auction.month)
        yield from role_faults(context, "owner", auction.owner, day, [Role.TRANSMITTER])
    if context.papers.revisions(CapacityAuction, auction.key):
        message = "An announced auction does not change: cancel it, and announce another"
        yield Fault("auction_exists", message, field="auction")


def bid_faults(context: Context, bid: CapacityBid) -> Iterator[Fault]:
    """What is wrong with one step. `total_faults` looks at a bidder's steps together."""
    found = context.papers.latest(CapacityAuction, auction=bid.auction)
    if not found or found[0].state != "open":
        yield Fault("auction_not_open", f"No auction {bid.auction} is open", field="auction")
        return
    auction, party = found[0].paper, bid.participant
    day = first_day(auction.month)
    yield from late_faults(context, auction.closes_on, "§14¹⁵")
    yield from role_faults(context, "participant", party, day, _bidders(auction))
    yield from network_faults(context, party)
    yield from restriction_faults(context, party)
    if auction.product != Product.LINE and bid.group not in _NEED_INTERNAL_RIGHT:
        message = f"Group {bid.group} needs no {auction.product}"
        yield Fault("group_misplaced", message, "§14¹².1¹", "group")
    if bid.plant:
        yield from role_faults(context, "plant", bid.plant, day, PLANTS)
    elif not bid.under_construction and (bid.group in _RENEWABLE or auction.product == "quota"):
        yield Fault("field_missing", "Name the plant", "§14¹⁶", "plant")
    if bid.plant and auction.product == Product.QUOTA:
        rivals = context.papers.in_force(CapacityAuction, month=auction.month, product="quota")
        elsewhere = {each.auction for each in rivals if each.line != auction.line}
        offered = context.papers.in_force(CapacityBid, plant=bid.plant)
        if any(each.auction in elsewhere for each in offered):
            message = f"{bid.plant} already exports in another direction in {auction.month}"
            yield Fault(
                "plant_taken",
                message,
                "§14²³.2",
                "plant",
                figures={"participant": bid.plant, "month": auction.month},
            )


def total_faults(context: Context, new: Sequence[CapacityBid]) -> Iterator[Fault]:
    """Of each bidder's steps in an auction, those that it filed earlier included."""
    for name, party in sorted({(bid.auction, bid.participant) for bid in new}):
        earlier = context.papers.in_force(CapacityBid, auction=name, participant=party)
        own = (bid for bid in new if (bid.auction, bid.participant) == (name, party))
        steps = {bid.step: bid for bid in (*earlier, *own)}
        for auction in context.papers.in_force(CapacityAuction, auction=name):
            yield from _limit_faults(context, auction, list(steps.values()))


def _limit_faults(
    context: Context, auction: CapacityAuction, steps: list[CapacityBid]
) -> Iterator[Fault]:
    party, asked = steps[0].participant, sum(step.mw for step in steps)
    if asked > auction.offered_mw:
        message = f"{party} asks for {asked} MW of the {auction.offered_mw} on offer"
        yield Fault(
            "above_offer",
            message,
            "§14¹⁵.4",
            "mw",
            figures={
                "capacity_kw": int(asked * 1000),
                "offered_kw": int(auction.offered_mw * 1000),
            },
        )
    entry = context.terms.register.participant(party, first_day(auction.month))
    place = {"month": auction.month, "line": auction.line, "direction": auction.direction}
    won = context.papers.latest(Award, participant=party, **place)
    held = [each.paper for each in won if each.state in HELD]
    already = sum(each.mw for each in held if each.product == auction.product)
    if entry and entry.role == Role.EXPORTER:
        contracted = _contracted_mw(context, auction, party)
        if asked + already > contracted:
            message = f"{party} would hold {asked + already} MW, with contracts for {contracted}"
            yield Fault(
                "above_contracts",
                message,
                "§14¹⁵.4",
                "mw",
                figures={
                    "capacity_kw": int((asked + already) * 1000),
                    "contracted_kw": int(contracted * 1000),
                },
            )
    if auction.product == Product.LINE and auction.direction == Direction.EXPORT:
        for group in _NEED_INTERNAL_RIGHT:
            own = [each for each in held if each.group == group]
            free = sum(-each.mw if each.product == Product.LINE else each.mw for each in own)
            if sum(step.mw for step in steps if step.group == group) > max(0, free):
                message = f"{party} has quota or transit rights for {free} MW in group {group}"
                yield Fault(
                    "internal_right_missing",
                    message,
                    "§14¹².1¹",
                    "mw",
                    figures={"capacity_kw": int(free * 1000)},
                )


def _bidders(auction: CapacityAuction) -> list[Role]:
    trader = Role.EXPORTER if auction.direction == Direction.EXPORT else Role.IMPORTER
    return {
        Product.LINE: [trader, Role.TRANSIT_PARTY],
        Product.QUOTA: [Role.EXPORTER],
        Product.TRANSIT: [Role.TRANSIT_PARTY],
    }[auction.product]


def _contracted_mw(context: Context, auction: CapacityAuction, exporter: str) -> Decimal:
    binding = in_force_on(context, BorderContract, days_of(auction.month)).values()
    own = (c[-1] for c in binding if (c[-1].participant, c[-1].line) == (exporter, auction.line))
    return sum((contract.mw for contract in own), Decimal(0))
