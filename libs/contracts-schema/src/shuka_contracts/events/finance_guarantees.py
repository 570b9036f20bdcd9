from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import Literal
from uuid import UUID

from pydantic import Field

from shuka_contracts.values import MARKET_OVERSIGHT, Actor, Day, Energy, Id, Money, Month, Price
from shuka_kit.faults import Fault
from shuka_kit.messages import EVERYONE, Fact, Message, Model, party_reader

OPERATORS = (Actor.MARKET_OPERATOR, Actor.SYSTEM_OPERATOR)
"""They are paid for their services under their roles' names, and are not participants."""

Blocked = Literal["nothing", "buying", "buying_and_selling"]
"""Which of a party's new and larger bids are refused as `guarantee_exhausted` (§200)."""
WarningKind = Literal[
    "cover_low",
    "cover_exhausted",
    "cover_exceeded",
    "uncovered",
    "in_default",
    "ends_before_due",
    "expiring",
    "expired",
]


class GuaranteeHoldDecided(Message):
    """The guarantee check's verdict on a version of a bid, or on a contract."""

    topic = "guarantee.hold.decided"
    roles = MARKET_OVERSIGHT

    reference: str
    """The subject of the bid or the `contract.notified` that this answers."""
    version: int
    participant: Id
    granted: bool
    amount: Money
    """The cover that this version needs in all."""
    faults: list[Fault]

    @property
    def key(self) -> str:
        return self.reference

    def parties(self) -> set[str]:
        return {self.participant}


class GuaranteeLimitChanged(Fact):
    """A guarantor's cover after a change (§199-200). It may be stale: show it, do not decide."""

    topic = "guarantee.limit.changed"
    roles = MARKET_OVERSIGHT

    participant: Id
    day: Day
    """The delivery day whose valid guarantees make up the limit: the next one."""
    limit: Money
    held: Money
    debts: Money
    free: Money
    """Limit less held less debts. Below zero, that much is uncovered."""
    exhausted: bool
    """Holds and debts have reached its own limit. `blocked` says what that means for its bids."""
    blocked: Blocked | None = None
    """A member's follows its BRP's cover, with no event of its own. Null in older events."""

    @property
    def key(self) -> str:
        return self.participant

    @property
    def scope(self) -> str:
        return self.participant

    def parties(self) -> set[str]:
        return {self.participant}


class MoneyEvent(Message):
    roles = MARKET_OVERSIGHT

    @classmethod
    def readers_for(cls, parties: Iterable[str]) -> list[str]:
        """An operator that is a party to it reads it by its role."""
        own = (each if each in OPERATORS else party_reader(each) for each in parties)
        return sorted({*cls.roles, *own})


class AccountEvent(MoneyEvent):
    participant: Id

    @property
    def key(self) -> str:
        return self.participant

    def parties(self) -> set[str]:
        return {self.participant}


class GuaranteeChanged(AccountEvent):
    """A bank guarantee after it is lodged, amended, corrected, drawn on or released (§196-199)."""

    topic = "guarantee.changed"

    id: UUID
    version: int
    bank: str | None
    amount: Money
    drawn: Money
    """What the bank has paid out. The rest counts towards the limit."""
    valid_from: Day
    valid_to: Day
    lodged_at: datetime
    released_at: datetime | None
    withdrawn: bool = False
    """It was recorded by mistake, and `released_at` is when it was taken back."""


class GuaranteeWarningRaised(AccountEvent):
    """A party has come a step nearer to default, or its guarantee is ending."""

    topic = "guarantee.warning.raised"

    kind: WarningKind
    message: str
    guarantee: UUID | None = None
    amount: Money | None = None
    """The sum that is in excess, uncovered or overdue. The warning comes again as it grows."""


class GuaranteeCallChanged(MoneyEvent):
    """A call on a guarantee is made, answered or corrected (§197, 208)."""

    topic = "guarantee.call.changed"

    id: UUID
    version: int
    invoice: str
    """Empty if the call is for a `contract`."""
    debtor: Id
    creditor: Id
    guarantor: Id
    claimed: Money
    paid: Money
    """By the bank. The debtor still owes the rest."""
    state: Literal["made", "partly_paid", "paid", "refused", "withdrawn"]
    """`paid` means that the bank has paid the call's whole share of the guarantees."""
    made_at: datetime
    answer_by: datetime
    """For the bank's answer, and for the debtor to make up any shortfall."""
    renew_by: datetime | None
    """For the guaranteed supplier's new guarantee, once the bank has paid."""
    contract: UUID | None = None
    """An unregulated one, which the market does not bill."""
    reason: str | None = None
    """The operator's decision to call for it."""

    @property
    def key(self) -> str:
        return str(self.id)

    def parties(self) -> set[str]:
        return {self.debtor, self.creditor, self.guarantor}


class Party(Model):
    """As a document names it."""

    id: Id
    name: str
    tax_number: str | None = None
    address: str | None = None
    bank_account: str | None = None


class BilledLine(Model):
    payer: Id
    payee: Id
    item: str
    """New kinds may appear."""
    month: Month
    """Of delivery. One before the document's own marks a difference on that month (§228)."""
    quantity: Energy
    """kWh, or kW of capacity."""
    price: Price | None
    """Null where the amount sums several prices."""
    amount: Money
    """Before VAT. Below zero, it takes back what was billed."""
    vat_rate: Decimal


class ContractedQuantity(Model):
    """What unregulated contracts moved between two parties, who bill it themselves (§128)."""

    seller: Id
    buyer: Id
    month: Month
    """Of delivery. One before the act's own marks a difference on that month."""
    quantity: Energy


class Document(MoneyEvent):
    """It never changes once issued."""

    month: Month
    currency: str
    issued_on: Day
    lines: list[BilledLine]
    hash: str = ""
    """SHA-256 of the other fields as compact UTF-8 JSON with sorted keys. Signatures name it."""


class SettlementActIssued(Document, AccountEvent):
    """All that one party owes and is owed for a month (§232). A line is in both parties' acts."""

    topic = "settlement.act.issued"

    party: Party
    names: dict[Id, str]
    """Of the other parties."""
    payable: Money
    """Before VAT, as `receivable` is."""
    receivable: Money
    contracts: list[ContractedQuantity] = Field(
        default_factory=list, exclude_if=lambda contracts: not contracts
    )
    """Absent if there are none, so that an act issued without the field keeps its hash."""
    missing_days: list[Day] = Field(default_factory=list, exclude_if=lambda days: not days)
    """Days that were not settled, of this month or an earlier one. Absent if there are none.

    It has none of the charges that their settlement makes. A later act will.
    """
    carried_days: list[Day] = Field(default_factory=list, exclude_if=lambda days: not days)
    """Days that earlier acts lacked, and that this one has. Absent if there are none."""


class SettlementActPart(SettlementActIssued):
    """Sent in place of a `settlement.act.issued` that would be above 1 MB.

    Each part has some of the `lines` and their `names`, and every other field of the whole act.
    Join the lines in order of `part`, merge the names, and drop `part` and `parts`.
    """

    topic = "settlement.act.part"

    part: int
    """From 1 to `parts`."""
    parts: int


class ActState(StrEnum):
    ISSUED = "issued"
    SIGNED = "signed"
    ACCEPTED = "accepted"
    """By silence."""
    OBJECTED = "objected"
    DISMISSED = "dismissed"
    UPHELD = "upheld"
    DISSENTED = "dissented"
    """Signed with dissent: it is invoiced and paid, and the dispute is answered afterwards."""
    DISSENT_DISMISSED = "dissent_dismissed"
    DISSENT_UPHELD = "dissent_upheld"


class SettlementActChanged(AccountEvent):
    """An act is signed, accepted or objected to, or its objection is answered (§233)."""

    topic = "settlement.act.changed"

    month: Month
    version: int
    hash: str
    payable: Money
    receivable: Money
    state: ActState
    due_at: datetime | None
    disputed: list[Id]
    """Lines with these parties wait for the answer. If it is upheld they move to a later act.

    Under a dissent they do neither.
    """


class SettlementMonthClosed(Message):
    """A month's acts are drawn up. It says how many there are to wait for."""

    topic = "settlement.month.closed"
    roles = (EVERYONE,)

    month: Month
    acts: int
    missing_days: Sequence[Day] = ()
    """As in its acts, and so is the next."""
    carried_days: Sequence[Day] = ()

    @property
    def key(self) -> str:
        return self.month


class BillingWarning(Model):
    """Something in the register that would spoil a month's invoices."""

    code: Literal["card_incomplete", "voltage_group_unknown"]
    subject: Id
    """The participant or operator, or the point."""
    missing: list[str]
    """The card's empty fields, or the voltage groups that have no tariff."""
    message: str


class SettlementWarningRaised(Message):
    """The operator should mend the register before a month's invoices go out."""

    topic = "settlement.warning.raised"
    roles = MARKET_OVERSIGHT

    month: Month
    count: int
    warnings: list[BillingWarning]
    """The first hundred."""

    @property
    def key(self) -> str:
        return self.month


class SettlementInvoiceIssued(Document):
    """What one payer owes one issuer for a month (§234). Below zero, it is a credit note."""

    topic = "settlement.invoice.issued"

    number: str
    """The issuer's id, a hyphen, and a count from 000001 without gaps."""
    issuer: Party
    payer: Party
    net: Money
    vat: Money
    total: Money
    confirm_by: datetime
    """Silence confirms then, with no further event."""
    due_on: Day
    """The last day to pay."""

    @property
    def key(self) -> str:
        return self.number

    def parties(self) -> set[str]:
        return {self.issuer.id, self.payer.id}


class SettlementInvoicePart(SettlementInvoiceIssued):
    """Sent in place of a `settlement.invoice.issued` that would be above 1 MB.

    Each part has some of the `lines`, and every other field of the whole invoice.
    Join the lines in order of `part`, and drop `part` and `parts`.
    """

    topic = "settlement.invoice.part"

    part: int
    """From 1 to `parts`."""
    parts: int


class InvoiceState(StrEnum):
    ISSUED = "issued"
    CONFIRMED = "confirmed"
    PARTLY_PAID = "partly_paid"
    PAID = "paid"
    OVERDUE = "overdue"
    CREDIT = "credit"


class SettlementInvoiceChanged(MoneyEvent):
    """An invoice is confirmed, paid, relieved by a correction, or falls overdue (§235)."""

    topic = "settlement.invoice.changed"

    number: str
    version: int
    issuer: Id
    payer: Id
    month: Month
    hash: str
    state: InvoiceState
    total: Money
    outstanding: Money
    credit_pending: Money = Decimal("0.00")
    """The part of `outstanding` that a correction has taken back. It is never enforced."""
    confirm_by: datetime
    confirmed_at: datetime | None
    """Null unless the payer itself confirmed."""
    due_on: Day

    @property
    def key(self) -> str:
        return self.number

    def parties(self) -> set[str]:
        return {self.issuer, self.payer}


class Unapplied(StrEnum):
    """Why money is on no invoice. The next invoices take the first two; the others are held."""

    ON_ACCOUNT = "on_account"
    CREDIT = "credit"
    OVERPAYMENT = "overpayment"
    UNKNOWN_INVOICE = "unknown_invoice"


class SettlementPaymentRecorded(MoneyEvent):
    """A payment is recorded or reversed (§200). A reference's amounts add up to what stands."""

    topic = "settlement.payment.recorded"

    reference: str
    payer: Id
    payee: Id
    day: Day
    amount: Money
    invoice: str | None
    held: Money
    """The part that pays nothing until it is assigned or refunded."""
    invoices: Sequence[str] = ()
    """In place of `invoice`, if one transfer pays several."""
    version: int = 1
    """Counts the recordings and reversals under this payer's reference."""
    reversed: bool = False
    """It undoes the version before it, so `amount` and `held` are negated."""

    @property
    def key(self) -> str:
        return self.payer

    def parties(self) -> set[str]:
        return {self.payer, self.payee}


class SpecialAccountReported(AccountEvent):
    """A month's movements on the guaranteed supplier's special account (§212)."""

    topic = "special.account.reported"

    month: Month
    opening: Money
    consumer_payments: Money
    transfers_in: Money
    market_payments: Money
    transfers_out: Money
    closing: Money
