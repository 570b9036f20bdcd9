"""The dispatch licensee's plans, border selection and readiness log under ge-2006."""

from collections.abc import Sequence
from typing import Any

from shuka_contracts.events.papers import PaperChanged
from shuka_contracts.ge_2006.auctions import Award
from shuka_contracts.ge_2006.contracts import BorderContract
from shuka_contracts.ge_2006.planning import (
    AnnualRequest,
    HourlyPlan,
    LineLimit,
    ReadinessDeclaration,
    ReadinessIncident,
    ReadinessTest,
    ReadyDays,
    Shortage,
    TradeGrant,
    TradeRequest,
)
from shuka_contracts.ge_2006.prices import GuaranteedSource
from shuka_contracts.ge_2006.security import ExportGuarantee
from shuka_contracts.ge_2006.steps import until, withdrawal
from shuka_contracts.ge_2006.values import COMMISSION, DL, days_before
from shuka_contracts.papers.cabinets import open_context
from shuka_contracts.papers.duties import Duty
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.wiring import paper_part
from shuka_contracts.rulebooks import ONE_DAY
from shuka_kit.messages import EVERYONE
from shuka_kit.service import Part, job
from shuka_kit.work import Work
from shuka_kit.workflow import Move, Wait
from shuka_planning.rules.ge_2006 import owed, plans, readiness

ANNUAL = Procedure(
    AnnualRequest,
    "§30",
    filed_by=["participant", DL],
    parties=["participant"],
    first_state="requested",
    moves=[
        Move("forecast", ["requested"], "forecast", by=[DL]),
        Move("approve", ["forecast"], "approved", by=[COMMISSION]),
        Move("return", ["requested", "forecast"], "returned", [DL, COMMISSION], needs_note=True),
    ],
    check=plans.annual_faults,
    owed=owed.annual_requests,
)
HOURLY = Procedure(
    HourlyPlan,
    "§31",
    filed_by=["participant", DL],
    parties=["participant"],
    first_state="requested",
    moves=[
        Move("approve", ["requested"], "approved", by=[DL]),
        Move("return", ["requested"], "returned", by=[DL], needs_note=True),
        Move("publish", ["approved"], "published", by=[DL]),
    ],
    waits=[Wait("approved", DL, until(HourlyPlan, lambda plan: plan.day - ONE_DAY), "publish")],
    check=plans.plan_faults,
    asks={"returned": Duty("participant", "Correct the plan and file it again", HourlyPlan)},
    owed=owed.hourly_plans,
)
DECLARATIONS = Procedure(
    ReadinessDeclaration,
    "§19.2",
    filed_by=["plant"],
    parties=["plant"],
    first_state="declared",
    moves=[
        Move("list", ["declared"], "listed", by=[DL]),
        Move("refuse", ["declared"], "refused", by=[DL], needs_note=True),
    ],
    waits=[Wait("declared", DL, until(ReadinessDeclaration, lambda d: days_before(d.month, 10)))],
    check=readiness.declaration_faults,
    owed=owed.readiness_declarations,
)
GRANTS = Procedure(TradeGrant, "§14⁴", [], ["participant"])


@job("trade.select", str)
async def select_trade(work: Work, key: str) -> None:
    papers = (await open_context(work)).papers
    for filed in papers.filings(LineLimit, key)[-1:]:
        place = filed.paper.model_dump(exclude={"quantity"})
        if not (limits := papers.in_force(LineLimit, **place)):
            await GRANTS.restate(work, [], **place)
            return
        granted = {each.participant: 0 for each in papers.in_force(TradeGrant, **place)}
        granted |= plans.select(limits[0].quantity, papers.in_force(TradeRequest, **place))
        grants = [TradeGrant(**place, participant=p, quantity=kwh) for p, kwh in granted.items()]
        await GRANTS.file(work, grants)


async def _reselect(work: Work, changes: Sequence[PaperChanged]) -> None:
    for change in changes:
        work.schedule(select_trade, "~".join(change.paper[name] for name in LineLimit.identity))


def _logged(kind: type[Any]) -> Procedure[Any]:
    moves = [withdrawal(DL)]
    return Procedure(kind, "§20.5", [DL], ["plant"], moves=moves, check=readiness.event_faults)


PART = paper_part(
    "planning",
    [
        Procedure(Shortage, "§14¹.5", [DL], seen_by=[EVERYONE], moves=[withdrawal(DL)]),
        ANNUAL,
        HOURLY,
        Procedure(
            TradeRequest,
            "§14¹",
            filed_by=["participant"],
            parties=["participant"],
            moves=[withdrawal("participant")],
            check=plans.request_faults,
            owed=owed.trade_requests,
            after=[_reselect],
        ),
        Procedure(
            LineLimit, "§14⁴", [DL], seen_by=[EVERYONE], check=plans.limit_faults, after=[_reselect]
        ),
        GRANTS,
        DECLARATIONS,
        _logged(ReadinessIncident),
        _logged(ReadinessTest),
        Procedure(ReadyDays, "§20.9", [DL], ["plant"], check=readiness.confirmation_faults),
    ],
    reads=[GuaranteedSource, BorderContract, ExportGuarantee, Award],
    more=Part(jobs=[select_trade]),
)
