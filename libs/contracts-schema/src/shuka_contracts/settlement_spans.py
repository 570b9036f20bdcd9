"""The days, or under a monthly rulebook the months, that the market has to settle."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time

from shuka_contracts.calendar import Calendar, days_between, days_of, month_of
from shuka_contracts.events.imbalance import SettlementStartSet
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_kit import facts
from shuka_kit.work import Work

_IMBALANCES_DUE = time(9)  # am-2019 §171, on the day after


@dataclass(frozen=True)
class Span:
    """What one settlement run covers."""

    name: str
    """A day such as 2027-03-10, or a month such as 2027-03."""

    @classmethod
    def of(cls, rulebook: Rulebook, day: date) -> "Span":
        return cls(day.isoformat() if rulebook.day_ahead else month_of(day))

    @property
    def is_month(self) -> bool:
        return self.name.count("-") == 1

    @property
    def days(self) -> Sequence[date]:
        return days_of(self.name) if self.is_month else [date.fromisoformat(self.name)]

    @property
    def figure(self) -> dict[str, str]:
        """For an attention item."""
        return {"month" if self.is_month else "day": self.name}

    def due_at(self, calendar: Calendar) -> datetime:
        """When it must be settled."""
        if self.is_month:
            return closing_time(calendar, self.name)
        return calendar.rulebook.at(self.days[0] + ONE_DAY, _IMBALANCES_DUE)


def closing_time(calendar: Calendar, month: str) -> datetime:
    """When a month's acts are drawn up, unless the operator does it sooner."""
    rulebook = calendar.rulebook
    return rulebook.at(calendar.after(days_of(month)[-1], rulebook.billing.act_days))


async def read_start(work: Work) -> SettlementStartSet | None:
    """For a service that keeps the event. None until the market has a first day."""
    return next(iter(await facts.recall(work, SettlementStartSet, "")), None)


async def ended_spans(work: Work) -> list[Span]:
    """From the market's start, in order. With no metering point in use there is none to settle."""
    if not (start := await read_start(work)):
        return []
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    today = rulebook.day_of(work.now)
    spans = dict.fromkeys(
        Span.of(rulebook, day)
        for day in days_between(start.first_day, today)
        if any(register.point(point, day) for point in register.points)
    )
    return [span for span in spans if span != Span.of(rulebook, today)]
