from datetime import UTC, date, datetime, timedelta

import pytest

from shuka_contracts.calendar import Calendar
from shuka_contracts.habits import DAILY, comparable_days, comparable_months, usual_but_missing
from shuka_contracts.rulebooks import AM_2019

GATES = {day: datetime(2027, 3, day, 13, tzinfo=UTC) for day in range(1, 7)}
"""Five comparable occasions, and the coming one."""


def before_gate(day, minutes):
    return GATES[day] - timedelta(minutes=minutes)


def test_working_days_compare_with_working_days_and_days_off_with_days_off():
    calendar = Calendar(AM_2019, {})

    # Monday 8 March is a public holiday.
    assert [day.day for day in comparable_days(calendar, date(2027, 3, 10))] == [9, 5, 4, 3, 2]
    assert [day.day for day in comparable_days(calendar, date(2027, 3, 13))] == [8, 7, 6, 28, 27]
    assert comparable_months("2027-02") == ["2027-01", "2026-12", "2026-11"]


@pytest.mark.parametrize(
    ("minutes_early", "minutes_left", "is_reminded"),
    [
        ({1: 150, 3: 150, 5: 150}, 135, True),
        ({1: 150, 3: 150, 5: 150}, 136, False),  # Less than a quarter of an hour behind.
        ({1: 150, 3: 100, 5: 150}, 90, False),  # It has been almost as late before.
        ({1: 5, 3: 5, 5: 5}, 60, True),  # The last call.
        ({1: 5, 3: 5, 5: 5}, 61, False),
        ({4: 150, 5: 150}, 30, False),  # Two of five is no habit.
        ({1: 150, 3: 150, 5: 150, 6: 40}, 30, False),  # It is in.
        ({1: 150, 3: 150, 5: 150}, 0, False),  # The gate has closed.
    ],
)
def test_a_usual_sender_is_reminded_once_it_is_later_than_usual(
    minutes_early, minutes_left, is_reminded
):
    arrivals = [("NORTH", day, before_gate(day, early)) for day, early in minutes_early.items()]

    found = usual_but_missing(arrivals, GATES, 6, before_gate(6, minutes_left), DAILY)

    assert found == ["NORTH"] * is_reminded
