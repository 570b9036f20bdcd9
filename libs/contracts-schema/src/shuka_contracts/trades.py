"""A day's trades in every segment, for the services that need all of them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from shuka_contracts.events.base import DayFact, MadeUnder, is_whole
from shuka_contracts.events.bidding import BorderScheduled, ContractRegistered, TradingDayClosed
from shuka_contracts.events.clearing import DamCleared
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Segment, Side
from shuka_kit import facts
from shuka_kit.service import Job, Subscription
from shuka_kit.work import Work

TRADE_EVENTS = (DamCleared, ContractRegistered, BorderScheduled, TradingDayClosed)


@dataclass(frozen=True)
class Trades:
    """Wh by party and period. A party that traded is in both `sold` and `bought`.

    An export counts as sold and an import as bought. Long-term sales are not here: they are
    known only once metered, and never leave the guaranteed supplier's group.
    """

    sold: dict[str, list[int]]
    bought: dict[str, list[int]]
    made_under: MadeUnder
    at_home: dict[tuple[str, Side, Segment], list[int]] = field(default_factory=dict)
    border: Sequence[BorderScheduled] = ()

    def net_sold(self, party: str) -> list[int]:
        return [s - b for s, b in zip(self.sold[party], self.bought[party], strict=True)]


def keep_and_run(job: Job[date], *kinds: type[DayFact]) -> list[Subscription[Any]]:
    """Subscriptions that store these events and then run a job for each day they touch."""

    async def handle(work: Work, events: Sequence[DayFact]) -> None:
        await facts.keep(work, events)
        for event in events:
            work.schedule(job, event.day)

    return [Subscription(kind, handle) for kind in kinds]


async def read_trades(work: Work, day: date) -> Trades | None:
    """The day's trades from the kept `TRADE_EVENTS`, or None until every one has come."""
    closings = await facts.recall(work, TradingDayClosed, day)
    if not closings:
        return None
    closed = closings[0]
    contracts = await facts.recall(work, ContractRegistered, day)
    auction = await facts.recall(work, DamCleared, day)
    border = await facts.recall(work, BorderScheduled, day)
    if (len(contracts), len(border)) != (closed.contracts, closed.border_schedules):
        return None
    if sum(each.version - 1 for each in (*contracts, *border)) < closed.amendments:
        return None
    if closed.auction and not is_whole(auction):
        return None
    sold, bought, at_home = _totals(work.use(Rulebook).periods(day), auction, contracts, border)
    return Trades(sold, bought, closed.made_under, at_home, border)


@dataclass(frozen=True)
class TradesSoFar:
    """As in `Trades`, of a day whose trading may still be open."""

    sold: dict[str, list[int]]
    bought: dict[str, list[int]]
    has_auction: bool


async def read_trades_so_far(work: Work, day: date) -> TradesSoFar:
    """The auction's awards count from their hour of publication."""
    rulebook = work.use(Rulebook)
    is_out = rulebook.day_ahead and rulebook.on_eve(day, rulebook.day_ahead.publication) <= work.now
    auction = await facts.recall(work, DamCleared, day) if is_out else []
    sold, bought, _ = _totals(
        rulebook.periods(day),
        auction if is_whole(auction) else [],
        await facts.recall(work, ContractRegistered, day),
        await facts.recall(work, BorderScheduled, day),
    )
    return TradesSoFar(sold, bought, is_whole(auction))


def _totals(
    periods: int,
    auction: Sequence[DamCleared],
    contracts: Sequence[ContractRegistered],
    border: Sequence[BorderScheduled],
) -> tuple[dict[str, list[int]], dict[str, list[int]], dict[tuple[str, Side, Segment], list[int]]]:
    at_home: dict[tuple[str, Side, Segment], list[int]] = defaultdict(lambda: [0] * periods)
    for part in auction:
        for award in part.awards:
            awarded = at_home[award.participant, award.side, Segment.DAY_AHEAD]
            awarded[award.period - 1] += award.quantity
    for contract in contracts:
        _add(at_home[contract.seller, Side.SELL, contract.segment], contract.quantities)
        _add(at_home[contract.buyer, Side.BUY, contract.segment], contract.quantities)

    parties = sorted({party for party, _, _ in at_home} | {each.participant for each in border})
    sold, bought = ({party: [0] * periods for party in parties} for _ in Side)
    for (party, side, _), quantities in at_home.items():
        _add((sold if side == Side.SELL else bought)[party], quantities)
    for each in border:
        _add((sold if each.direction == "export" else bought)[each.participant], each.quantities)
    return sold, bought, dict(at_home)


def _add(totals: list[int], quantities: Sequence[int]) -> None:
    totals[:] = map(sum, zip(totals, quantities, strict=True))
