"""What may move on the guaranteed supplier's special account (§202-210)."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.events.finance_guarantees import OPERATORS
from shuka_contracts.register import Register
from shuka_contracts.units import ZERO, to_money
from shuka_contracts.values import GRIDS, Role
from shuka_kit.faults import Fault

GUARANTEE_SHARE = Fraction(1, 10)  # §202
BANK_DAYS, RENEWAL_DAYS = 5, 10  # §208, in working days
PLEDGE_DAY, PLEDGEE_KW = 5, 30_000  # §209

_PLANTS = (
    Role.PPP_PLANT,
    Role.RENEWABLE_PLANT,
    Role.REGULATED_PLANT,
    Role.COMPETITIVE_PLANT,
    Role.BALANCING_PLANT,
    Role.AUTONOMOUS_PRODUCER,
)


class Kind(StrEnum):
    CONSUMER_PAYMENT = "consumer_payment"
    TRANSFER_IN = "transfer_in"
    TRANSFER_OUT = "transfer_out"


def balance(
    *,
    consumer_payments: Decimal,
    transfers_in: Decimal,
    market_payments: Decimal,
    transfers_out: Decimal,
) -> Decimal:
    return consumer_payments + transfers_in - market_payments - transfers_out


def guarantee_needed(bought_last_year: Decimal, months: int) -> Decimal:
    """§202: a share of the mean of last year's months in which anything was bought."""
    return to_money(GUARANTEE_SHARE * Fraction(bought_last_year) / months) if months else ZERO


def is_pledgee(register: Register, party: str, day: date) -> bool:
    """§209: the service providers, and plants of 30 MW or more."""
    if party in OPERATORS:
        return True
    entry = register.participants[party].nearest(day)
    is_large_plant = entry.role in _PLANTS and (entry.capacity_kw or 0) >= PLEDGEE_KW
    return is_large_plant or entry.role in GRIDS


def pledged_month(today: date) -> str:
    """§209: the latest month whose debts the account is pledged for."""
    return month_of(first_day(month_of(today), -1 if today.day >= PLEDGE_DAY else -2))


def movement_faults(amount: Decimal, day: date, today: date) -> Iterator[Fault]:
    if amount <= 0:
        yield Fault("amount_not_positive", "The amount must be above zero", "§210", "amount")
    if day > today:
        yield Fault("paid_in_future", f"{day} is in the future", "§210", "day")


def withdrawal_faults(
    amount: Decimal, balance: Decimal, pledged: Mapping[str, Decimal]
) -> Iterator[Fault]:
    if pledged:
        message = f"The account is pledged until these are paid: {', '.join(sorted(pledged))}"
        yield Fault(
            "account_pledged", message, "§209", "kind", figures={"parties": sorted(pledged)}
        )
    if amount > balance:
        message, figures = (
            f"The account holds {balance}",
            {"balance": balance, "shortfall": amount - balance},
        )
        yield Fault("balance_insufficient", message, "§210", "amount", figures=figures)
