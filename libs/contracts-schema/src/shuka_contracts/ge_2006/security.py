"""Export guarantees and the default procedure (§14⁵.6, 25, 25¹)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Literal

from shuka_contracts.calendar import month_of
from shuka_contracts.ge_2006.contracts import BorderContract, in_force_on
from shuka_contracts.ge_2006.values import Direction, Sum, days_after
from shuka_contracts.papers.guidance import named_in, party
from shuka_contracts.papers.model import Context, Paper
from shuka_contracts.values import Day, Id, Month, Role, Text
from shuka_kit.faults import Fault

_GUARANTEED_SHARE = Decimal("0.1")


class Surety(StrEnum):
    PREPAYMENT = "prepayment"
    GEORGIAN_BANK = "georgian_bank"
    OECD_BANK = "oecd_bank"


class ExportGuarantee(Paper):
    """An exporter's unconditional, irrevocable security to the market operator (§14⁵.6)."""

    kind, service = "export_guarantees", "finance-guarantees"
    identity, effective = ("exporter", "contract"), ("accepted",)
    is_standing = True
    choices = {
        "exporter": party(Role.EXPORTER),
        "contract": named_in("bidding/border_contracts/number"),
    }

    exporter: Id
    contract: Id
    """The number of the export contract."""
    amount: Sum
    surety: Surety
    bank: Text | None = None
    backing_bank: Text | None = None
    """The Georgian bank behind an OECD one."""
    valid_to: Day


class GuaranteeDemand(Paper):
    """A creditor that is paid five days late demands a guarantee for the next month (§25)."""

    kind, service = "guarantee_demands", "finance-guarantees"
    identity, effective = ("month", "debtor", "creditor", "operator"), ("demanded",)

    month: Month
    """Of the late invoice."""
    debtor: Id
    creditor: Id | None = None
    """A participant. With none, it is the `operator`."""
    operator: Literal["market_operator", "system_operator"] = "market_operator"
    amount: Sum
    for_own_fee: bool = False
    """The market operator needs no late invoice for that (§16.5)."""


class Breach(StrEnum):
    UNPAID = "unpaid"
    OTHER = "other"


class Disconnection(Paper):
    """A debtor is cut off, with its retail points, on 72 hours' notice (§25¹)."""

    kind, service = "disconnections", "finance-guarantees"
    identity, effective = ("debtor", "number"), ("notified", "cut")
    choices = {"transmitter": party(Role.TRANSMITTER)}

    debtor: Id
    number: Id
    transmitter: Id | None = None
    """The licensee that asks for it, unless an operator does."""
    breach: Breach = Breach.UNPAID
    reason: Text


def cover_faults(context: Context, contract: BorderContract) -> Iterator[Fault]:
    """§14⁵.6: a tenth of an export contract's value, unless the firm generates or distributes."""
    if contract.direction == Direction.IMPORT or _is_licensee(context, contract):
        return
    needed = contract.value * _GUARANTEED_SHARE
    lodged = context.papers.in_force(
        ExportGuarantee, exporter=contract.participant, contract=contract.number
    )
    first, last = contract.ends, days_after(month_of(contract.ends), 45)
    if not any(each.amount >= needed and first <= each.valid_to <= last for each in lodged):
        message = f"{contract.number} needs a guarantee of {needed:.2f} ending {first} to {last}"
        yield Fault(
            "export_guarantee_missing",
            message,
            "§14⁵.6",
            figures={
                "reference": contract.number,
                "amount": f"{needed:.2f}",
                "first_day": first,
                "last_day": last,
            },
        )


def export_faults(context: Context, exporter: str, days: list[date]) -> Iterator[Fault]:
    """Why it may not export on these days."""
    binding = (each[-1] for each in in_force_on(context, BorderContract, days).values())
    own = [c for c in binding if (c.participant, c.direction) == (exporter, Direction.EXPORT)]
    if not own:
        message = f"{exporter} has no registered export contract for that time"
        yield Fault("export_contract_missing", message, "§14⁵.1", figures={"participant": exporter})
    for contract in own:
        yield from cover_faults(context, contract)
    yield from restriction_faults(context, exporter)


def restriction_faults(context: Context, participant: str) -> Iterator[Fault]:
    demands = context.papers.latest(GuaranteeDemand, debtor=participant)
    cuts = context.papers.latest(Disconnection, debtor=participant)
    states = {each.state for each in demands} | {each.state for each in cuts}
    if states & {"barred", "in_default", "cut"}:
        message = f"{participant} is restricted for a default"
        yield Fault("restricted", message, "§25", figures={"participant": participant})


def _is_licensee(context: Context, contract: BorderContract) -> bool:
    everyone = context.terms.register.participants_on(contract.starts)
    firm = next((each.tax_number for each in everyone if each.id == contract.participant), None)
    roles = {each.role for each in everyone if firm and each.tax_number == firm}
    return bool(roles & {Role.PRODUCER, Role.DISTRIBUTOR})
