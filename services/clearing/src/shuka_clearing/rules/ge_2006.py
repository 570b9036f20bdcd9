"""Cross-border rights go by priority group, and only a congested group pays (§14¹⁷-14¹⁸)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from shuka_contracts.calendar import first_day
from shuka_contracts.ge_2006.auctions import (
    HELD,
    AuctionResult,
    Award,
    AwardSecurity,
    CapacityAuction,
    CapacityBid,
    Curtailment,
    Cut,
    Group,
    Product,
    is_early,
    security_due,
)
from shuka_contracts.ge_2006.values import hours_of, portions
from shuka_contracts.papers.model import Context, Filed, Papers
from shuka_contracts.units import ZERO
from shuka_kit.faults import Fault

UNSECURED = ("won", "prepaid")
_NONE = Decimal(0)


def allocate(
    auction: CapacityAuction, bids: Sequence[CapacityBid]
) -> tuple[list[Award], list[AuctionResult]]:
    awards, results, left = [], [], auction.offered_mw
    for group in Group:
        own = [bid for bid in bids if bid.group == group]
        if not own:
            continue
        asked = sum((bid.mw for bid in own), _NONE)
        is_free = asked <= left or len({bid.participant for bid in own}) == 1
        won = _serve(left, {bid.key: bid.mw for bid in own}, {bid.key: -bid.price for bid in own})
        made = [
            _award(auction, bid, won[bid.key], _NONE if is_free else bid.price)
            for bid in own
            if won[bid.key]
        ]
        results.append(
            AuctionResult(
                auction=auction.auction,
                month=auction.month,
                group=group,
                available_mw=left,
                requested_mw=asked,
                allocated_mw=min(asked, left),
                lowest_price=min((award.price for award in made), default=None),
            )
        )
        awards += made
        left -= min(asked, left)
    return awards, results


def pass_on(
    auction: CapacityAuction,
    bids: Sequence[CapacityBid],
    awards: Sequence[Award],
    defaulted: Sequence[Award],
    lapsed: Sequence[Award] = (),
) -> list[Award]:
    """§14²¹.7: what is forfeited goes to the losers in price order, each at its own price.

    §14²¹.8: what has `lapsed`, because one of them did not take it up, goes no further.
    """
    defaulters = {award.participant for award in (*defaulted, *lapsed)}
    freed = sum(each.mw for each in defaulted) - sum(each.mw for each in awards if each.round > 1)
    losers = {bid.key: bid for bid in bids if bid.participant not in defaulters}
    unserved = {
        key: bid.mw
        - sum(a.mw for a in awards if (a.participant, a.step) == (bid.participant, bid.step))
        for key, bid in losers.items()
    }
    ranks = {key: (bid.group, -bid.price) for key, bid in losers.items()}
    won = _serve(max(_NONE, Decimal(freed)), unserved, ranks)
    later = 1 + max((award.round for award in awards), default=0)
    return [
        _award(auction, losers[key], mw, losers[key].price, later) for key, mw in won.items() if mw
    ]


def securing(context: Context, awards: Sequence[Filed[Award]]) -> Iterator[tuple[Award, str]]:
    """§14²¹.4²: the move that each of an auction's awards has earned by its holder's security."""
    for filed in (each for each in awards if each.state in UNSECURED):
        award = filed.paper
        own = (
            e.paper for e in awards if e.paper.participant == award.participant and e.state in HELD
        )
        fee = sum((each.fee for each in own), ZERO)
        prepayment, rest = security_due(fee, context.terms.rulebook.billing.vat_rate)
        given = context.papers.in_force(
            AwardSecurity, auction=award.auction, participant=award.participant
        )
        prepaid = [each for each in given if each.prepaid >= prepayment]
        if not award.fee or any(e.prepaid + e.guaranteed >= prepayment + rest for e in prepaid):
            yield award, "secure"
        elif prepaid and filed.state == "won" and is_early(context, filed):
            yield award, "prepay"


def curtailment_faults(context: Context, order: Curtailment) -> Iterator[Fault]:
    found = context.papers.latest(CapacityAuction, auction=order.auction)
    if context.papers.revisions(Curtailment, order.key):
        yield Fault("curtailment_exists", "A curtailment does not change", field="number")
    elif not found:
        yield Fault("auction_unknown", f"There is no auction {order.auction}", field="auction")
    else:
        month = found[0].paper.month
        start, minutes = _span(order, month)
        if start < 0 or minutes <= 0 or start + minutes > 60 * hours_of(month):
            yield Fault(
                "outside_month",
                f"It must lie within {month}",
                field="day",
                figures={"month": month},
            )
        elif order.mw > (held := sum(_uncut(context.papers, order, month).values())):
            yield Fault(
                "above_awards",
                f"Only {held} MW are held at that time",
                field="mw",
                figures={"capacity_kw": int(held * 1000)},
            )
    if order.holder_at_fault and not order.participant:
        yield Fault("field_missing", "Name the holder at fault", "§14²¹.11", "participant")


def batch_faults(_: Context, orders: Sequence[Curtailment]) -> Iterator[Fault]:
    """Each cut depends on those before it."""
    if len({order.auction for order in orders}) < len(orders):
        yield Fault("one_at_a_time", "File an auction's curtailments one after another")


def curtail(papers: Papers, auction: CapacityAuction, order: Curtailment) -> list[Cut]:
    """§14¹⁴.3, 14²³.12, 14²⁴.10. Equals share the cut pro rata."""
    held = {award.key: award for award in _held(papers, order)}
    rank: Callable[[Award], Any] = {
        Product.LINE: lambda award: (-ord(award.group), award.price),
        Product.QUOTA: lambda award: award.price,
        Product.TRANSIT: lambda _: 0,
    }[auction.product]
    ranks = {key: rank(award) for key, award in held.items()}
    start, minutes = _span(order, auction.month)
    return [
        Cut(
            award=key,
            curtailment=order.number,
            participant=held[key].participant,
            month=auction.month,
            mw=mw,
            from_minute=start,
            minutes=minutes,
            relieved=not order.holder_at_fault and held[key].group != Group.MULTI_YEAR_RENEWABLE,
        )
        for key, mw in _serve(order.mw, _uncut(papers, order, auction.month), ranks).items()
        if mw
    ]


def annul(papers: Papers, order: Curtailment) -> Iterator[Award]:
    """§14¹⁴.2: whole groups, from the lowest, until enough of the line is free."""
    held, freed = _held(papers, order), _NONE
    for group in reversed(Group):
        if freed < order.mw:
            own = [award for award in held if award.group == group]
            freed += sum(award.mw for award in own)
            yield from own


def _serve(
    mw: Decimal, wanted: Mapping[str, Decimal], ranks: Mapping[str, Any]
) -> dict[str, Decimal]:
    """The lowest rank first, and pro rata within one."""
    served: dict[str, Decimal] = {}
    for _, keys in groupby(sorted(wanted, key=ranks.__getitem__), ranks.__getitem__):
        equals = {key: wanted[key] for key in keys}
        part = min(mw, sum(equals.values(), _NONE))
        served |= portions(part, equals, 3)
        mw -= part
    return served


def _award(
    auction: CapacityAuction, bid: CapacityBid, mw: Decimal, price: Decimal, round: int = 1
) -> Award:
    return Award(
        **auction.model_dump(include={"auction", "month", "product", "line", "direction"}),
        **bid.model_dump(include={"participant", "step", "group", "under_construction"}),
        mw=mw,
        price=price,
        round=round,
    )


def _span(order: Curtailment, month: str) -> tuple[int, int]:
    """Its first minute of the month, and how many it lasts."""
    days = (order.day - first_day(month)).days if order.day else 0
    start = days * 24 * 60 + order.minute
    return start, order.minutes or 60 * hours_of(month) - start


def _held(papers: Papers, order: Curtailment) -> list[Award]:
    held = (
        each.paper for each in papers.latest(Award, auction=order.auction) if each.state in HELD
    )
    return [award for award in held if order.participant in (None, award.participant)]


def _uncut(papers: Papers, order: Curtailment, month: str) -> dict[str, Decimal]:
    """By award, the MW that earlier curtailments leave throughout this one."""
    start, minutes = _span(order, month)
    cuts, left = papers.in_force(Cut, month=month), {}
    for award in _held(papers, order):
        own = [cut for cut in cuts if cut.award == award.key]
        moments = {start, *(c.from_minute for c in own if 0 < c.from_minute - start < minutes)}
        taken = (sum(c.mw for c in own if 0 <= at - c.from_minute < c.minutes) for at in moments)
        left[award.key] = award.mw - max(taken)
    return left
