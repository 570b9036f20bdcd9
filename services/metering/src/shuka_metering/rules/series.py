"""A point's readings for a day (§213-214)."""

from collections.abc import Iterator
from datetime import date, datetime

from pydantic import Field

from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Day, EnergyInput, Id, Input
from shuka_kit.faults import Fault
from shuka_metering.rules.sources import Channels


class ChannelsInput(Input):
    forward: list[EnergyInput | None]
    """For each period, from the point's `from_party` to its `to_party`. Null leaves a value be."""
    reverse: list[EnergyInput | None] | None = None
    """The other way. By default zero wherever `forward` has a value."""

    def channels(self) -> Channels:
        if self.reverse is not None:
            return Channels(self.forward, self.reverse)
        return Channels(self.forward, [None if value is None else 0 for value in self.forward])


class SeriesInput(ChannelsInput):
    point: Id = Field(examples=["P-NORTH"])
    day: Day


def periods_over(rulebook: Rulebook, day: date, now: datetime) -> int:
    return min(max((now - rulebook.at(day)) // rulebook.period, 0), rulebook.periods(day))


def point_faults(
    register: Register, point: str, day: date, field: str | None = None
) -> Iterator[Fault]:
    if not register.point(point, day):
        message, figures = f"There is no point {point} on {day}", {"point": point, "day": str(day)}
        yield Fault("point_unknown", message, "§213", field, figures=figures)


def value_faults(
    rulebook: Rulebook, point: str, day: date, values: Channels, now: datetime, field: str | None
) -> Iterator[Fault]:
    place, periods = f"{point} on {day}", rulebook.periods(day)
    ended = periods_over(rulebook, day, now)
    given = [(i, v) for channel in values for i, v in enumerate(channel, 1) if v is not None]
    if any(len(channel) != periods for channel in values):
        yield Fault(
            "periods_mismatch",
            f"{place} needs {periods} values",
            "§214",
            field,
            figures={"point": point, "day": str(day), "period_count": periods},
        )
    elif early := [period for period, _ in given if period > ended]:
        message = f"{place}: period {min(early)} is not over"
        figures = {"day": str(day), "period": min(early)}
        yield Fault("period_not_over", message, "§214", field, figures=figures)
    if negative := [period for period, value in given if value < 0]:
        message = f"{place}: period {min(negative)} is negative; each way has its own channel"
        yield Fault("quantity_negative", message, "§214", field, figures={"period": min(negative)})
