"""Which payments make sense, and which invoices their money pays (§200)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from shuka_contracts.calendar import first_day
from shuka_contracts.units import ZERO
from shuka_kit.faults import Fault

ADVANCE_MONTHS = 3
"""How long before the ledger's first month money can have been paid for it."""
OLDEST_FOR_PARTIES = timedelta(days=180)


class Allocation(NamedTuple):
    fund: int
    invoice: str
    amount: Decimal


def date_faults(
    day: date, *, today: date, first_month: str, by_operator: bool, paragraph: str = "§200"
) -> Iterator[Fault]:
    """A wrong year is the usual slip, so only the operator records what is very old."""
    if day > today:
        yield Fault("paid_in_future", f"{day} is in the future", paragraph, "day")
    elif day < first_day(first_month, -ADVANCE_MONTHS):
        message = f"{day} is long before the market's first month, {first_month}"
        yield Fault("paid_too_early", message, paragraph, "day", figures={"month": first_month})
    elif day < today - OLDEST_FOR_PARTIES and not by_operator:
        message = f"{day} is over {OLDEST_FOR_PARTIES.days} days ago: ask the market operator"
        oldest = {"first_day": today - OLDEST_FOR_PARTIES}
        yield Fault("paid_too_early", message, paragraph, "day", figures=oldest)


def part_faults(amount: Decimal, parts: Sequence[tuple[str, Decimal | None]]) -> Iterator[Fault]:
    """Of a transfer for several invoices, given as (number, the amount meant for it)."""
    stated = [each for _, each in parts if each is not None]
    total = sum(stated, ZERO)
    if len(dict(parts)) < len(parts):
        yield Fault("invoice_repeated", "An invoice is named twice", "§200", "invoices")
    if any(each <= 0 for each in stated):
        yield Fault("amount_not_positive", "Each part must be above zero", "§200", "invoices")
    elif total > amount or (len(stated) == len(parts) and total < amount):
        message = f"The parts come to {total}, and the transfer is {amount}"
        yield Fault(
            "parts_do_not_add_up",
            message,
            "§200",
            "invoices",
            figures={"total": total, "amount": amount},
        )


def divide(
    amount: Decimal, parts: Sequence[tuple[str, Decimal | None]], owed: Mapping[str, Decimal]
) -> dict[str, Decimal]:
    """Stated amounts come first. The rest pays the other invoices in order, any excess the last."""
    shares = {number: stated for number, stated in parts if stated is not None}
    left = amount - sum(shares.values(), ZERO)
    others = [number for number, stated in parts if stated is None]
    for number in others:
        shares[number] = left if number == others[-1] else min(left, owed[number])
        left -= shares[number]
    return {number: share for number, share in shares.items() if share}


def allocate(
    funds: Iterable[tuple[int, str | None, Decimal]], owed: Mapping[str, Decimal]
) -> Iterator[Allocation]:
    """Each (fund, invoice, amount) in turn pays its invoice or, with none, the first ones owed."""
    unpaid = dict(owed)
    for fund, named, left in funds:
        for number in unpaid:
            if named in (None, number) and (taken := min(left, unpaid[number])):
                unpaid[number] -= taken
                left -= taken
                yield Allocation(fund, number, taken)
