"""Security and the default procedure under ge-2006 (§14⁵.6, 14²¹.4², 25, 25¹)."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import select

from shuka_contracts.events.papers import PaperChanged
from shuka_contracts.ge_2006.auctions import Award, AwardSecurity
from shuka_contracts.ge_2006.security import Disconnection, ExportGuarantee, GuaranteeDemand
from shuka_contracts.ge_2006.values import DL, MO
from shuka_contracts.papers.duties import Duty
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.wiring import paper_part
from shuka_contracts.reference import in_working_days, read_calendar
from shuka_contracts.rulebooks import Rulebook
from shuka_finance_guarantees.billing.invoices import OWED
from shuka_finance_guarantees.rules import ge_2006 as rules
from shuka_finance_guarantees.tables import invoices
from shuka_kit.faults import Refusal
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait

_LATE = timedelta(days=5)
_UNMET = ("demanded", "barred", "in_default")


def _security_moves(holder: str) -> list[Move]:
    return [
        Move("accept", ["lodged"], "accepted", by=[holder]),
        Move("refuse", ["lodged"], "refused", by=[holder], needs_note=True),
        Move("call", ["accepted"], "called", by=[holder], needs_note=True),
        Move("release", ["accepted"], "released", by=[holder]),
    ]


async def _require_late_invoice(work: Work, changes: Sequence[PaperChanged]) -> None:
    """§25.1. The market operator may ask for security for its own fee at any time (§16.5)."""
    for demand in (GuaranteeDemand.from_stored(c.paper) for c in changes if c.state == "demanded"):
        if demand.for_own_fee and not demand.creditor and demand.operator == MO:
            continue
        issuer = demand.creditor or demand.operator
        late = select(invoices).filter_by(month=demand.month, payer=demand.debtor, issuer=issuer)
        due_by = work.use(Rulebook).day_of(work.now) - _LATE
        if not await work.first(late.where(OWED > 0, invoices.c.due_on <= due_by)):
            message = f"No invoice of {issuer} to {demand.debtor} for {demand.month} is 5 days late"
            raise Refusal.because(
                "not_late", message, "§25.1", debtor=demand.debtor, month=demand.month
            )


async def _cut_due(work: Work, _: Case) -> datetime:
    return rules.earliest_cut(await read_calendar(work), work.now)


EXPORT_GUARANTEES = Procedure(
    ExportGuarantee,
    "§14⁵.6",
    filed_by=["exporter"],
    parties=["exporter"],
    first_state="lodged",
    moves=_security_moves(MO),
    waits=[Wait("lodged", MO, in_working_days(3))],
    check=rules.guarantee_faults,
)
AWARD_SECURITIES = Procedure(
    AwardSecurity,
    "§14²¹.4²",
    filed_by=["participant"],
    parties=["participant"],
    first_state="lodged",
    moves=_security_moves(DL),
    waits=[Wait("lodged", DL, in_working_days(1))],
    check=rules.security_faults,
)
DEMANDS = Procedure(
    GuaranteeDemand,
    "§25",
    filed_by=["creditor", MO, DL],
    parties=["debtor", "creditor"],
    first_state="demanded",
    moves=[
        Move("confirm_met", _UNMET, "met", by=["creditor", MO, DL]),
        Move("bar", ["demanded"], "barred", by=[MO], needs_note=True),
        Move("declare_default", _UNMET[:2], "in_default", by=["creditor", MO, DL], needs_note=True),
    ],
    check_move=rules.default_faults,
    asks=dict.fromkeys(_UNMET, Duty("debtor", "Provide the guarantee that is demanded")),
    after=[_require_late_invoice],
)
DISCONNECTIONS = Procedure(
    Disconnection,
    "§25¹",
    filed_by=["transmitter", MO, DL],
    parties=["debtor", "transmitter"],
    first_state="requested",
    moves=[
        Move("notify", ["requested"], "notified", by=[DL]),
        Move("withdraw", ["requested", "notified"], "withdrawn", by=["transmitter", MO, DL]),
        Move("cut", ["notified"], "cut", by=[DL]),
        Move("restore", ["cut"], "restored", by=[DL]),
    ],
    waits=[Wait("notified", DL, _cut_due)],
    asks={"notified": "cut"},
    notice_periods=["notified"],
    check=rules.request_faults,
    check_move=rules.cut_faults,
)

PART = paper_part(
    "finance-guarantees",
    [EXPORT_GUARANTEES, AWARD_SECURITIES, DEMANDS, DISCONNECTIONS],
    reads=[Award],
)
