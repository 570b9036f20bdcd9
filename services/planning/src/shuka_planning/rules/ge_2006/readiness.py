"""The days on which a guaranteed source was ready (§19-20)."""

from collections.abc import Iterator
from datetime import date

from shuka_contracts.calendar import days_of, month_of
from shuka_contracts.ge_2006.planning import (
    Incident,
    ReadinessDeclaration,
    ReadinessIncident,
    ReadinessTest,
    ReadyDays,
)
from shuka_contracts.ge_2006.prices import GuaranteedSource
from shuka_contracts.ge_2006.values import days_before, last_day, late_faults, today, valid_on
from shuka_contracts.papers.model import Context, Papers
from shuka_kit.faults import Fault

_STOPS = (Incident.REPAIR, Incident.TRIP, Incident.FAILED_CALL)


def passes(source: GuaranteedSource, test: ReadinessTest) -> bool:
    """§19¹.2. Part of the guaranteed MW earns nothing."""
    to_synchronise, to_load = (25, 35) if source.fast else (24 * 60, 12 * 60)
    in_time = test.minutes_to_synchronise <= to_synchronise and test.minutes_to_load <= to_load
    return in_time and test.mw >= source.mw and test.hours_held >= 1


def ready_days(papers: Papers, plant: str, month: str) -> int:
    """§20.5-7: a stop lasts from its day through the day on which a test is passed."""
    if not papers.in_force(ReadinessDeclaration, month=month, plant=plant):
        return 0
    incidents = papers.in_force(ReadinessIncident, plant=plant)
    stops = [each.day for each in incidents if each.incident in _STOPS]
    passed: list[date] = []
    for test in papers.in_force(ReadinessTest, plant=plant):
        source = _source(papers, plant, test.day)
        (passed if source and passes(source, test) else stops).append(test.day)
    withheld = [each.day for each in incidents if each.incident == Incident.DOCUMENTS_WITHHELD]
    supplied = [each.day for each in incidents if each.incident == Incident.DOCUMENTS_SUPPLIED]
    return sum(
        _source(papers, plant, day) is not None
        and all(any(stop <= end < day for end in passed) for stop in stops if stop <= day)
        and all(any(stop <= end <= day for end in supplied) for stop in withheld if stop <= day)
        for day in days_of(month)
    )


def declaration_faults(context: Context, form: ReadinessDeclaration) -> Iterator[Fault]:
    yield from _source_faults(context, form.plant, form.month)
    yield from late_faults(context, days_before(form.month, 15), "§19.2")


def event_faults(context: Context, event: ReadinessIncident | ReadinessTest) -> Iterator[Fault]:
    yield from _source_faults(context, event.plant, month_of(event.day))


def confirmation_faults(context: Context, confirmed: ReadyDays) -> Iterator[Fault]:
    plant, month = confirmed.plant, confirmed.month
    yield from _source_faults(context, plant, month)
    if today(context) <= last_day(month):
        yield Fault(
            "month_not_over", f"{month} is not over", field="month", figures={"month": month}
        )
    if confirmed.days != (logged := ready_days(context.papers, plant, month)):
        message = f"The declaration, incidents and tests of {plant} give {logged} ready days"
        yield Fault("log_disagrees", message, "§20.5-7", "days", figures={"count": logged})


def _source(papers: Papers, plant: str, day: date) -> GuaranteedSource | None:
    named = valid_on(day, papers.in_force(GuaranteedSource, plant=plant))
    return named[-1] if named and day <= named[-1].valid_to else None


def _source_faults(context: Context, plant: str, month: str) -> Iterator[Fault]:
    named = context.papers.in_force(GuaranteedSource, plant=plant)
    if not any(month_of(each.valid_from) <= month <= month_of(each.valid_to) for each in named):
        message = f"{plant} is not a guaranteed source in {month}"
        yield Fault(
            "not_guaranteed",
            message,
            "§19.1",
            "plant",
            figures={"participant": plant, "month": month},
        )
