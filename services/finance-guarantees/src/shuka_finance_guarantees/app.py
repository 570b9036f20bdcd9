from pathlib import Path

from shuka_contracts.attention import STUCK_WORK
from shuka_contracts.events import finance_guarantees as events
from shuka_contracts.events.attention import FinanceAttentionRaised
from shuka_contracts.events.corrections import FinanceRecordCorrected
from shuka_contracts.reference import REGISTER, TARIFFS
from shuka_contracts.values import SERVICE_POWERS
from shuka_finance_guarantees import (
    accounts,
    adjustments,
    call_answers,
    calls,
    day_accounts,
    funds,
    guarantee_list,
    guarantees,
    payment_items,
    payment_reports,
    payments,
    special_account,
    tables,
)
from shuka_finance_guarantees.billing import (
    act_moves,
    acts,
    corrections,
    invoice_moves,
    invoices,
    issuing,
    left_out,
    month_to_date,
    months,
    warnings,
)
from shuka_finance_guarantees.billing.attention import SOURCES as BILLING_ATTENTION
from shuka_finance_guarantees.credit import cover_items, debtor_calls, default_items, ranking
from shuka_finance_guarantees.credit.warnings import review_credit
from shuka_finance_guarantees.statements import lines as statement_lines
from shuka_finance_guarantees.statements import uploads as statement_uploads
from shuka_kit.schema import Schema
from shuka_kit.service import Service

SERVICE = Service(
    name="finance-guarantees",
    summary="Guarantees and holds, the ledger, acts, invoices, payments and the special account.",
    schema=Schema(tables.metadata, Path(__file__).parent / "migrations"),
    routers=[
        accounts.router,
        ranking.router,
        day_accounts.router,
        month_to_date.router,
        guarantees.router,
        guarantee_list.router,
        calls.router,
        debtor_calls.router,
        call_answers.router,
        months.router,
        warnings.router,
        acts.router,
        act_moves.router,
        invoices.router,
        invoice_moves.router,
        payments.router,
        payment_reports.router,
        statement_uploads.router,
        statement_lines.router,
        funds.router,
        adjustments.router,
        special_account.router,
    ],
    publishes=[
        FinanceRecordCorrected,
        FinanceAttentionRaised,
        events.GuaranteeHoldDecided,
        events.GuaranteeLimitChanged,
        events.GuaranteeChanged,
        events.GuaranteeWarningRaised,
        events.GuaranteeCallChanged,
        events.SettlementMonthClosed,
        events.SettlementWarningRaised,
        events.SettlementActIssued,
        events.SettlementActPart,
        events.SettlementActChanged,
        events.SettlementInvoiceIssued,
        events.SettlementInvoicePart,
        events.SettlementInvoiceChanged,
        events.SettlementPaymentRecorded,
        events.SpecialAccountReported,
    ],
    subscriptions=[
        *REGISTER.subscriptions,
        *TARIFFS.subscriptions,
        corrections.on_card,
        left_out.on_start_set,
    ],
    jobs=[
        guarantees.announce_limits,
        guarantees.warn_of_expiry,
        review_credit,
        months.close_month,
        warnings.warn_ahead,
        acts.SIGNING.silence,
        acts.dissent_by_silence,
        issuing.issue_invoices,
        invoices.announce_overdue,
        corrections.review_payer,
        corrections.follow_regime,
    ],
    on_start=[months.open_first_month],
    attention=[
        STUCK_WORK,
        *BILLING_ATTENTION,
        *payment_items.SOURCES,
        cover_items.cover_at_risk,
        default_items.overdue_invoices,
        default_items.open_calls,
        default_items.guarantees_to_renew,
    ],
    power=SERVICE_POWERS["finance-guarantees"],
)
