"""The arithmetic of credit risk: how fast cover is used, and which debts outlast it."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from decimal import ROUND_FLOOR, Decimal
from fractions import Fraction
from typing import Literal

from shuka_contracts.calendar import Calendar, days_of, first_day, month_of
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.units import ZERO, to_money
from shuka_finance_guarantees.rules.cover import Cover, Guarantee, limit_on
from shuka_finance_guarantees.rules.lines import total

Trend = Literal["rising", "steady", "falling"]
WEEK = timedelta(days=7)


def used_percent(cover: Cover) -> Decimal | None:
    """Rounded down, so that 100 means exhausted.

    >>> used_percent(Cover(limit=Decimal(150), held=Decimal(5), debts=Decimal(350)))
    Decimal('236.6')
    """
    if not cover.limit:
        return None
    return (100 * cover.used / cover.limit).quantize(Decimal("0.1"), ROUND_FLOOR)


def daily_rate(charged: Mapping[date, Decimal], today: date) -> Decimal:
    """The mean charge of the 7 delivery days before today, or of those since the first charge."""
    first = max(min(charged, default=today), today - WEEK)
    if first >= today:
        return ZERO
    week = total(amount for day, amount in charged.items() if first <= day < today)
    return to_money(Fraction(week) / (today - first).days)


def days_left(free: Decimal, rate: Decimal) -> int | None:
    """The whole days that free cover lasts if nothing is paid. None if it is not being used up."""
    if free <= 0:
        return 0
    return int(free // rate) if rate > 0 else None


def change_in_debts(balance: Decimal, posted: Decimal) -> Decimal:
    """`balance` is charges less payments, and `posted` its recent part. An advance is no debt."""
    return max(balance, ZERO) - max(balance - posted, ZERO)


def trend(change: Decimal) -> Trend:
    if not change:
        return "steady"
    return "rising" if change > 0 else "falling"


def expected_due_day(calendar: Calendar, month: str, today: date) -> date:
    """When a month's invoices fall due if its acts are accepted by silence (§232-235)."""
    billing = calendar.rulebook.billing
    acts = calendar.after(days_of(month)[-1], billing.act_days)
    issued = max(calendar.after(acts, billing.signature_days) + ONE_DAY, today)
    return calendar.after(calendar.after(issued, billing.confirmation_days), billing.payment_days)


def unbilled_by_month(
    unbilled: Decimal, charged: Mapping[str, Decimal], open_month: str
) -> dict[str, Decimal]:
    """Money pays the oldest debt first, so what is unpaid is the latest.

    What the unclosed months' charges do not explain is on the last closed month's acts.
    """
    months = {}
    for month in sorted(charged, reverse=True):
        months[month] = max(min(charged[month], unbilled), ZERO)
        unbilled -= months[month]
    months[month_of(first_day(open_month, -1))] = unbilled
    return {month: amount for month, amount in months.items() if amount > 0}


def due_after_guarantee(
    guarantees: Sequence[Guarantee], debts: Mapping[date, Decimal], today: date
) -> Decimal:
    """Of debts by due day, what no guarantee could be called for, because one has ended by then.

    A call can first be made on the day after the due day (§197), so one that ends on the due day
    is too short. The earliest debt takes the guarantee that ends first.
    """
    live = sorted((each for each in guarantees if each.amount), key=lambda each: each.valid_to)
    left = [each.amount for each in live]
    outlasting = ZERO
    for due_on, debt in sorted(debts.items()):
        day = due_on + ONE_DAY
        for index, each in enumerate(live):
            if each.valid_from <= max(day, today) and day <= each.valid_to:
                taken = min(debt, left[index])
                left[index] -= taken
                debt -= taken
        remaining = limit_on(live, day)
        has_ended = any(each.valid_to < day for each in live)
        # Where the limit holds up, a shortfall is an excess and no matter of time.
        if has_ended and (not remaining or (day > today and remaining < limit_on(live, today))):
            outlasting += debt
    return outlasting
