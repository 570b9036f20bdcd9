"""What was delivered, carried and charged during an emergency (§17, 163)."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Self

from shuka_contracts.events.imbalance import ImbalancePosted, PositionSettled, PriceSource
from shuka_contracts.events.planning import EmergencyChanged
from shuka_contracts.units import ZERO
from shuka_contracts.values import Day, Energy, Id, Money, Period
from shuka_kit.faults import Fault
from shuka_kit.messages import Model


class AccountLine(Model):
    participant: Id
    delivered: Energy
    """Over the periods in which it put in more than it took."""
    taken: Energy
    carried_by: dict[Id, Energy]
    """What it took from each grid: the quantity of that grid's service."""
    amount: Money | None
    """Its balance group's energy at the cap; positive is credited. Null for a member of a group."""


class AccountDay(Model):
    day: Day
    periods: list[Period]
    run: int
    """The settlement run that the figures come from."""


class Account(Model):
    emergency: EmergencyChanged
    version: int
    issued_at: datetime
    days: list[AccountDay]
    lines: list[AccountLine]
    is_outdated: bool = False
    """The emergency has since been given other times, or withdrawn."""

    def shown_to(self, party: str) -> Self:
        own = [line for line in self.lines if line.participant == party]
        return self.model_copy(update={"lines": own})

    def without_money(self) -> Self:
        lines = [line.model_copy(update={"amount": None}) for line in self.lines]
        return self.model_copy(update={"lines": lines})


@dataclass(frozen=True)
class SettledDay:
    day: date
    periods: Collection[int]
    """Those under the emergency."""
    positions: Sequence[PositionSettled]
    groups: Sequence[ImbalancePosted]

    @property
    def run(self) -> int:
        results: list[PositionSettled | ImbalancePosted] = [*self.positions, *self.groups]
        return max((each.version for each in results), default=0)

    def faults(self) -> Iterator[Fault]:
        if not (self._is_whole() and self._is_at_cap()):
            message = f"{self.day} is not yet settled under the emergency"
            yield Fault("not_settled", message, "§17", figures={"day": self.day})

    def _is_whole(self) -> bool:
        run = self.run
        positions = [each for each in self.positions if each.version == run]
        postings = sum(each.version == run for each in self.groups)
        counts = {(each.positions, each.postings) for each in positions}
        return counts == {(len(positions), postings)}

    def _is_at_cap(self) -> bool:
        lines = (group.lines[period - 1] for group in self.groups for period in self.periods)
        return all(line.price_source in (None, PriceSource.EMERGENCY) for line in lines)


def account_lines(days: Sequence[SettledDay]) -> list[AccountLine]:
    metered: dict[str, list[int]] = defaultdict(list)
    carried: dict[str, Counter[str]] = defaultdict(Counter)
    amounts: dict[str, Decimal] = defaultdict(lambda: ZERO)
    for day in days:
        indexes = [period - 1 for period in day.periods]
        for position in day.positions:
            metered[position.participant] += [position.metered_wh[index] for index in indexes]
            for grid, taken_wh in position.taken_from_wh.items():
                carried[position.participant][grid] += sum(taken_wh[index] for index in indexes)
        for group in day.groups:
            amount = sum((group.lines[index].amount for index in indexes), ZERO)
            amounts[group.brp] += amount
            amounts[group.counterparty] -= amount
    return [
        AccountLine(
            participant=party,
            delivered=sum(each for each in metered[party] if each > 0),
            taken=-sum(each for each in metered[party] if each < 0),
            carried_by=+carried[party],
            amount=amounts.get(party),
        )
        for party in sorted({*metered, *amounts})
    ]
