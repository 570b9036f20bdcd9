"""What an amendment changes in a contract or a border schedule, and how far it may go."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice

from shuka_contracts.units import kwh
from shuka_kit.faults import Fault

Quantities = Mapping[date, Sequence[int]]
"""Wh by day and period."""

_PERIODS_IN_NOTICE = 5


@dataclass(frozen=True)
class ChangedDay:
    day: date
    before_wh: Sequence[int]
    after_wh: Sequence[int]

    @property
    def rises(self) -> bool:
        """In any period."""
        return any(new > old for old, new in zip(self.before_wh, self.after_wh, strict=True))


def changed_days(standing: Quantities, asked: Quantities) -> list[ChangedDay]:
    days = sorted(day for day in asked if day in standing and [*asked[day]] != [*standing[day]])
    return [ChangedDay(day, standing[day], asked[day]) for day in days]


def term_faults(standing: Quantities, asked: Quantities, paragraph: str) -> Iterator[Fault]:
    if foreign := [day for day in asked if day not in standing]:
        message = f"It has no deliveries on {min(foreign)}. Another day needs a new one"
        yield Fault("outside_term", message, paragraph, "deliveries", figures={"day": min(foreign)})


def excess_faults(
    changes: Sequence[ChangedDay], most: Quantities, why: str, paragraph: str, name: str = "most"
) -> Iterator[Fault]:
    """Energy may move between a day's periods, but the day's total is bound by `most`.

    `name` is that of the bound among the fault's figures.
    """
    for each in changes:
        if sum(each.after_wh) > (limit_wh := sum(most[each.day])):
            message = f"{each.day} may have no more than {kwh(limit_wh)} kWh: {why}"
            figures = {"day": each.day, "quantity": kwh(sum(each.after_wh)), name: kwh(limit_wh)}
            yield Fault("quantity_raised", message, paragraph, "deliveries", figures=figures)
            return


def for_notice(changes: Sequence[ChangedDay]) -> tuple[dict[str, str], dict[str, str]]:
    """kWh before and after: over all the changed days, and in the first periods that change."""
    periods = (
        (f"{each.day} period {period}", old, new)
        for each in changes
        for period, (old, new) in enumerate(zip(each.before_wh, each.after_wh, strict=True), 1)
        if old != new
    )
    before, after = (sum(sum(c.before_wh) for c in changes), sum(sum(c.after_wh) for c in changes))
    lines = [("quantity", before, after), *islice(periods, _PERIODS_IN_NOTICE)]
    return {name: kwh(old) for name, old, _ in lines}, {name: kwh(new) for name, _, new in lines}
