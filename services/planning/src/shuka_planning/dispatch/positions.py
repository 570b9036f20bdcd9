"""What a group's nomination must add up to, as far as its trades are known (§165)."""

from dataclasses import dataclass
from datetime import date

from shuka_contracts.events.planning import TransitScheduled
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.trades import TradesSoFar, read_trades_so_far
from shuka_kit import facts
from shuka_kit.faults import Fault
from shuka_kit.work import Work
from shuka_planning.rules import nomination as rules


@dataclass(frozen=True)
class PositionsSoFar:
    """Read once for all groups. Contracts are registered until trading closes."""

    day: date
    periods: int
    register: Register
    trades: TradesSoFar
    transits: list[TransitScheduled]

    def of(self, brp: str) -> list[int]:
        group = rules.group_of(self.register, brp, self.day)
        sold, bought = self.trades.sold, self.trades.bought
        net_sold = {
            party: [s - b for s, b in zip(sold[party], bought[party], strict=True)]
            for party in group
            if party in sold
        }
        return rules.traded_position(group, self.periods, net_sold, self.transits)

    def mismatches(self, brp: str, points: list[rules.NominatedPoint]) -> list[Fault]:
        injected = rules.injections(self.register, brp, self.day, self.periods, points)
        return rules.position_faults(injected, self.of(brp))


async def read_positions(work: Work, day: date) -> PositionsSoFar:
    return PositionsSoFar(
        day,
        work.use(Rulebook).periods(day),
        await REGISTER.read(work),
        await read_trades_so_far(work, day),
        await facts.recall(work, TransitScheduled, day),
    )
