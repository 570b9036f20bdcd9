"""What a bank statement says, whatever its format."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from shuka_contracts.values import FIRST_DAY, LAST_DAY

MOST_TRANSFERS = 5000
"""Of one file: they are recorded in one transaction."""
_CENT = Decimal("0.01")
_NO_REFERENCE = {"", "-", "0", "N/A", "NONREF", "NOTPROVIDED", "NOT PROVIDED"}


@dataclass(frozen=True)
class Holder:
    """One end of a transfer, as the bank names it. Any field may be empty."""

    name: str = ""
    account: str = ""
    tax_number: str = ""
    id: str = ""


@dataclass(frozen=True)
class Transfer:
    day: date
    amount: Decimal
    """Below zero, money left the account."""
    currency: str = ""
    """Empty if the file does not say."""
    references: tuple[str, ...] = ()
    """The bank's own comes first."""
    payer: Holder = Holder()
    """The other party, whichever way the money went."""
    payee: Holder = Holder()
    """The holder of the statement's account."""
    text: str = ""
    parts: tuple[tuple[str, Decimal], ...] = ()
    """The documents that it pays, where the payer gave an amount for each."""
    is_booked: bool = True
    is_reversal: bool = False
    """It takes back an earlier transfer, which went the other way."""
    row: int | None = None
    """In a table."""


@dataclass(frozen=True)
class StatementFile:
    format: Literal["table", "camt.053"]
    transfers: list[Transfer]
    notes: list[str]
    """What was inferred or left out."""


def one_line(text: str, most: int = 200) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())[:most]


def references(*texts: str) -> tuple[str, ...]:
    """Without the words that banks write where they have none."""
    found = (one_line(text, 150) for text in texts)
    return tuple(dict.fromkeys(each for each in found if each.upper() not in _NO_REFERENCE))


def money(number: Decimal) -> Decimal:
    if abs(number) >= 10**15:
        raise ValueError("is too large")
    if number != number.quantize(_CENT):
        raise ValueError("has more than 2 decimal places")
    return number.quantize(_CENT)


def plausible(day: date) -> date:
    if not FIRST_DAY <= day <= LAST_DAY:
        raise ValueError(f"is not between {FIRST_DAY.year} and {LAST_DAY.year}")
    return day
