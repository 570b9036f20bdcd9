"""The arithmetic of credit risk, worked by hand."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from shuka_contracts.calendar import Calendar
from shuka_contracts.rulebooks import AM_2019
from shuka_finance_guarantees.rules import credit
from shuka_finance_guarantees.rules.cover import Cover, Guarantee
from shuka_finance_guarantees.rules.escalation import Overdue, Standing, Warned, follow

TODAY = date(2027, 3, 20)


def day(text):
    return date.fromisoformat(f"2027-{text}")


def cover(limit, debts, held=0):
    return Cover(Decimal(limit), Decimal(held), Decimal(debts))


def standing(own, **more):
    usual = {
        "participant": "A",
        "guarantor": "A",
        "blocked": "nothing",
        "guarantees": [],
        "has_lodged": True,
        "is_exempt": False,
        "is_bound": True,
        "receivable": 0,
        "overdue": Overdue(),
        "due_after_guarantee": 0,
    }
    return Standing(cover=own, **usual | more)


def test_only_an_exhausted_limit_is_100_per_cent_used():
    assert credit.used_percent(cover(10_000, 9_000, held="999.99")) == Decimal("99.9")
    assert credit.used_percent(cover(10_000, 9_000, held=1_000)) == 100
    assert credit.used_percent(cover(0, 5)) is None


@pytest.mark.parametrize(
    ("days_ago", "expected"),
    [
        ({}, "0"),
        ({1: 100, 2: 200, 3: 0}, "100"),  # It began three days ago.
        ({1: 100, 7: 40, 8: 9000}, "20"),  # 140 in 7 days.
        ({0: 500, -1: 500}, "0"),  # Not delivered yet.
        ({3: 100}, "33.33"),
    ],
)
def test_the_rate_is_the_mean_of_the_last_week(days_ago, expected):
    charged = {TODAY - timedelta(ago): Decimal(each) for ago, each in days_ago.items()}
    assert credit.daily_rate(charged, TODAY) == Decimal(expected)


@pytest.mark.parametrize(
    ("free", "rate", "expected"),
    [(100, 30, 3), (90, 30, 3), (29, 30, 0), (0, 0, 0), (-5, 30, 0), (100, 0, None), (9, -1, None)],
)
def test_days_left(free, rate, expected):
    assert credit.days_left(Decimal(free), Decimal(rate)) == expected


@pytest.mark.parametrize(
    ("balance", "posted", "change", "trend"),
    [(70, 20, 20, "rising"), (-30, -100, -70, "falling"), (-30, 20, 0, "steady")],
)
def test_an_advance_is_no_trend(balance, posted, change, trend):
    assert credit.change_in_debts(Decimal(balance), Decimal(posted)) == change
    assert credit.trend(Decimal(change)) == trend


def test_a_month_falls_due_by_the_timetable_of_232_to_235():
    """Acts on Friday 2 April, signed on the 5th, invoiced on the 6th, confirmed on the 7th."""
    calendar = Calendar(AM_2019, {})
    assert credit.expected_due_day(calendar, "2027-03", TODAY) == day("04-12")
    # An objection has held the invoice until Tuesday the 13th.
    assert credit.expected_due_day(calendar, "2027-03", day("04-13")) == day("04-19")


def test_what_is_unpaid_is_the_latest():
    charged = {"2027-04": Decimal(50), "2027-05": Decimal(30)}
    assert credit.unbilled_by_month(Decimal(60), charged, "2027-04") == {
        "2027-05": 30,
        "2027-04": 30,
    }
    assert credit.unbilled_by_month(Decimal(100), charged, "2027-04")["2027-03"] == 20


@pytest.mark.parametrize(
    ("lodged", "expected"),
    [
        ([(200, "01-01", "03-31")], 190),
        ([(200, "01-01", "04-12")], 190),  # The first call could be made on the 13th.
        ([(200, "01-01", "04-13")], 70),
        ([(200, "01-01", "05-14")], 0),
        ([(50, "01-01", "12-31")], 0),  # Too small, but long enough.
        ([(50, "01-01", "02-28"), (50, "03-01", "12-31")], 0),
        ([(200, "01-01", "03-31"), (200, "04-01", "12-31")], 0),
        ([(200, "01-01", "03-31"), (150, "04-01", "12-31")], 40),
        ([(100, "01-01", "04-30"), (80, "01-01", "12-31")], 10),  # April's takes 20 of the 80.
        ([(200, "01-01", "03-10")], 190),
        ([(0, "01-01", "03-31")], 0),
        ([], 0),
    ],
)
def test_debt_that_falls_due_after_the_guarantee(lodged, expected):
    guarantees = [Guarantee(Decimal(sum_), day(first), day(last)) for sum_, first, last in lodged]
    debts = {day("04-12"): Decimal(120), day("05-13"): Decimal(70)}
    assert credit.due_after_guarantee(guarantees, debts, TODAY) == expected


@pytest.mark.parametrize(
    ("own", "more", "level"),
    [
        (cover(100, 80), {}, "sound"),
        (cover(100, 81), {}, "cover_low"),
        (cover(100, 60, held=40), {}, "cover_exhausted"),
        (cover(100, 101), {}, "cover_exceeded"),
        (cover(0, 1), {}, "cover_exceeded"),
        (cover(0, 0), {}, "sound"),
        (cover(0, 50), {"has_lodged": False, "receivable": 49}, "uncovered"),
        (cover(0, 50), {"has_lodged": False, "receivable": 50}, "sound"),
        (cover(100, 900), {"is_exempt": True}, "sound"),
        (cover(0, 900), {"guarantor": "BRP", "has_lodged": False}, "sound"),
        (cover(0, 900), {"is_bound": False, "has_lodged": False}, "sound"),
        (cover(100, 1), {"overdue": Overdue(Decimal(1), 1, TODAY)}, "in_default"),
    ],
)
def test_levels(own, more, level):
    assert standing(own, **more).level == level


def test_an_excess_that_grows_is_warned_of_again():
    """On a limit of 150, by 15 at least and by half: 5, 20, 35, 55, 85, 130 and 195."""
    warned, at = None, []
    for excess in range(5, 206, 5):
        before, warned = warned, follow(warned, Decimal(excess), Decimal(150))
        if not before or warned.times > before.times:
            at.append(excess)
    assert at == [5, 20, 35, 55, 85, 130, 195]
    # After a payment, growth counts from what was left.
    assert follow(follow(warned, Decimal(40), 150), Decimal(60), 150) == Warned(8, 60)
