"""One invoice, with what its reader may do about it."""

from shuka_contracts.events.finance_guarantees import InvoiceState, SettlementInvoiceChanged
from shuka_contracts.rulebooks import Rulebook
from shuka_finance_guarantees import calls
from shuka_finance_guarantees.access import account_of
from shuka_finance_guarantees.billing import invoices
from shuka_finance_guarantees.moves import is_party_or_operator, open_moves, refusal_of
from shuka_kit.faults import Conflict, Fault
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Reading, new_router

router = new_router("Invoices")


class Invoice(SettlementInvoiceChanged):
    moves: list[str]
    """Of `confirm`, `call`, `record_payment` and `report_payment`."""
    call_fault: Fault | None
    """For whoever has the right to call the guarantee: why this overdue invoice cannot be."""


@router.get("/invoices/{number}")
async def read_invoice(number: invoices.Number, caller: SignedIn, work: Reading) -> Invoice:
    """Where an invoice stands."""
    invoice = await invoices.find(work, caller, number)
    is_payer = account_of(caller) == invoice.payer
    collects = is_party_or_operator(caller, invoice.issuer)
    is_callable = invoice.state == InvoiceState.OVERDUE and work.use(Rulebook).guarantees
    refusal = await refusal_of(calls.check_invoice(work, caller, invoice)) if is_callable else None
    moves = open_moves(
        work,
        caller,
        confirm=is_payer and invoices.awaits_confirmation(work, invoice),
        call=is_callable and not refusal,
        record_payment=invoice.outstanding and collects,
        report_payment=invoice.outstanding and is_payer and not collects,
    )
    fault = refusal.faults[0] if isinstance(refusal, Conflict) else None
    return Invoice(**dict(invoice), moves=moves, call_fault=fault)
