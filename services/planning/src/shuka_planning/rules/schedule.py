"""A party's schedule is its traded position, overlaid by what was nominated and ordered."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from shuka_contracts.events.planning import DispatchInstructed, ScheduledPeriod
from shuka_contracts.rulebooks import Rulebook
from shuka_kit.faults import Fault
from shuka_planning.rules.periods import period_starts

ByParty = Mapping[str, Sequence[int]]
"""Wh in each period."""


@dataclass(frozen=True)
class DayPlan:
    sold: ByParty
    bought: ByParty
    nominated: ByParty = field(default_factory=dict)
    self_supplied: ByParty = field(default_factory=dict)
    instructed: Mapping[str, Mapping[int, int]] = field(default_factory=dict)
    emergency: Collection[int] = ()
    available: Mapping[str, Mapping[int, int]] = field(default_factory=dict)
    """Wh by plant and period, where it has an outage."""

    def parties(self) -> set[str]:
        return {*self.sold, *self.nominated, *self.self_supplied, *self.instructed}

    def periods(self, rulebook: Rulebook, day: date, party: str) -> list[ScheduledPeriod]:
        starts = enumerate(period_starts(rulebook, day), 1)
        return [self._period(party, period, start) for period, start in starts]

    def _period(self, party: str, period: int, starts_at: datetime) -> ScheduledPeriod:
        is_void = period in self.emergency

        def planned(figures: ByParty) -> int | None:
            return figures[party][period - 1] if party in figures and not is_void else None

        sold, bought = planned(self.sold) or 0, planned(self.bought) or 0
        scheduled = ScheduledPeriod(
            period=period,
            starts_at=starts_at,
            sold=sold,
            bought=bought,
            net_injection=sold - bought,
            nominated=planned(self.nominated),
            self_supplied=planned(self.self_supplied),
            instructed=self.instructed.get(party, {}).get(period),
            emergency=is_void,
            available=self.available.get(party, {}).get(period),
        )
        return with_figure_to_follow(scheduled)


def with_figure_to_follow(period: ScheduledPeriod) -> ScheduledPeriod:
    """An instruction comes before a nomination, and that before the trades (§16, 165)."""
    traded = None if period.emergency else period.net_injection
    figures = (period.instructed, period.nominated, traded)
    to_follow = next((each for each in figures if each is not None), None)
    impossible = period.available is not None and (to_follow or 0) > period.available
    return period.model_copy(update={"to_follow": to_follow, "impossible": impossible})


def orders_in_force(instructions: Iterable[DispatchInstructed]) -> dict[str, dict[int, int]]:
    """Wh by party and period: the last instruction that was not withdrawn or found impossible."""
    orders: dict[str, dict[int, int]] = defaultdict(dict)
    for each in sorted(instructions, key=lambda each: each.number):
        if each.state not in ("unable", "withdrawn"):
            orders[each.participant] |= {one.period: one.net_injection for one in each.periods}
    return orders


def instruction_faults(
    rulebook: Rulebook, day: date, periods: Sequence[int], now: datetime
) -> Iterator[Fault]:
    starts = period_starts(rulebook, day)
    for index, period in enumerate(periods):
        place, where = f"{day} period {period}", f"periods.{index}"
        if period > len(starts):
            yield Fault("period_unknown", f"There is no {place}", "§16", where)
        elif starts[period - 1] + rulebook.period <= now:
            yield Fault("period_over", f"{place} is over", "§16", where, figures={"period": period})
        if period in periods[:index]:
            yield Fault("period_repeated", f"{place} is given twice", "§16", where)
