"""What matching is given, and what it decides."""

from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from shuka_contracts.units import ZERO
from shuka_formats.bank.model import Transfer


class LineState(StrEnum):
    MATCHED = "matched"
    """It is a payment, or will be once the statement is confirmed."""
    UNMATCHED = "unmatched"
    DUPLICATE = "duplicate"
    IGNORED = "ignored"
    DISMISSED = "dismissed"


class Basis(StrEnum):
    """Why a line is in its state."""

    BY_NUMBER = "by_number"
    BY_AMOUNT = "by_amount"
    BY_HAND = "by_hand"
    CONVERTED = "converted"

    PAYER_UNKNOWN = "payer_unknown"
    NO_SUCH_AMOUNT = "no_such_amount"
    AMBIGUOUS = "ambiguous"
    OTHER_PARTIES = "other_parties"
    WRONG_DAY = "wrong_day"
    OTHER_CURRENCY = "other_currency"
    POSSIBLE_DUPLICATE = "possible_duplicate"
    REFERENCE_TAKEN = "reference_taken"
    TAKEN_BACK = "taken_back"
    REOPENED = "reopened"

    ON_OTHER_STATEMENT = "on_other_statement"
    ALREADY_RECORDED = "already_recorded"

    NOT_BOOKED = "not_booked"
    MONEY_OUT = "money_out"
    OTHER_PAYEE = "other_payee"


class Invoice(NamedTuple):
    number: str
    payer: str
    issuer: str
    month: str
    outstanding: Decimal
    credit_pending: Decimal = ZERO


@dataclass
class Line:
    """A transfer, and what is made of it."""

    transfer: Transfer
    payer: str | None = None
    payee: str | None = None
    invoices: dict[str, Decimal | None] = field(default_factory=dict)
    """With the amounts that the payer stated."""
    state: LineState = LineState.UNMATCHED
    basis: Basis | None = None
    """None while it is undecided."""
    payment: str | None = None
    """The reference of the payment that it makes, or that was typed for it."""
    excess: Decimal = ZERO
    replaces: int | None = None
    """The unmatched line of an earlier statement that is the same transfer."""

    def decide(self, state: LineState, basis: Basis) -> None:
        self.state, self.basis = state, basis


@dataclass(eq=False)
class Known:
    """A transfer that the market has heard of before."""

    transfer: Transfer
    payer: str | None
    payee: str | None
    invoices: frozenset[str] = frozenset()
    format: str | None = None
    """Of its statement. None for a payment that was typed."""
    open_line: int | None = None
    """Its line's id, if no match was found for it and no person has dealt with it."""
