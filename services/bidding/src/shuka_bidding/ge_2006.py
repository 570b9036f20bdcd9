"""Contracts and cross-border bids under ge-2006 (§8-10¹, 14¹⁵-14¹⁶)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import dropwhile
from typing import Any

from shuka_bidding.rules.ge_2006 import bids, contracts
from shuka_contracts.events.papers import PaperChanged
from shuka_contracts.ge_2006.auctions import Award, CapacityAuction, CapacityBid
from shuka_contracts.ge_2006.contracts import (
    BorderContract,
    Contract,
    ContractNotice,
    DirectContract,
    NetworkContract,
    NoticeAction,
    PoolPurchase,
    ProjectContract,
    SaleConsent,
)
from shuka_contracts.ge_2006.planning import Shortage
from shuka_contracts.ge_2006.prices import PlantTariff
from shuka_contracts.ge_2006.security import ExportGuarantee
from shuka_contracts.ge_2006.steps import until, withdrawal
from shuka_contracts.ge_2006.values import COMMISSION, DL, MO, late_faults
from shuka_contracts.papers.cabinets import read_papers
from shuka_contracts.papers.model import VOID, Context, Filed
from shuka_contracts.papers.procedures import Procedure, case_id
from shuka_contracts.papers.wiring import paper_part
from shuka_contracts.reference import in_working_days
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_kit.faults import Fault
from shuka_kit.messages import EVERYONE
from shuka_kit.work import Work
from shuka_kit.workflow import Move, Wait

_RUNNING = ("registered", "suspended")


def _registered_by_silence(kind: type[Contract], parties: list[str], check: Any) -> Procedure[Any]:
    last_day = until(kind, lambda contract: contract.ends)
    return Procedure(
        kind,
        "§9",
        filed_by=parties,
        parties=parties,
        first_state="submitted",
        moves=[
            Move("register", ["submitted"], "registered", by=[DL]),
            Move("refuse", ["submitted"], "refused", by=[DL], needs_note=True),
            Move("withdraw", ["submitted"], "withdrawn", by=parties),
            Move("suspend", ["registered"], "suspended"),
            Move("resume", ["suspended"], "registered", by=[DL]),
            Move("terminate", _RUNNING, "terminated"),
            Move("expire", _RUNNING, "expired"),
        ],
        waits=[
            Wait("submitted", DL, in_working_days(3), silence="register"),
            *(Wait(state, DL, last_day, silence="expire") for state in _RUNNING),
        ],
        asks={"suspended": None},
        check=check,
    )


def _signing_faults(context: Context, filed: Filed[DirectContract], move: str) -> Iterator[Fault]:
    if move == "sign":
        yield from contracts.direct_faults(context, filed.paper)


_SIGNED = _registered_by_silence(DirectContract, ["seller", "buyer"], contracts.direct_faults)
# Silence must not bind a buyer to what the seller alone has written.
CONTRACTS = replace(
    _SIGNED,
    filed_by=["seller"],
    first_state="offered",
    moves=[
        Move("sign", ["offered"], "submitted", by=["buyer"]),
        Move("withdraw", ["offered"], "withdrawn", by=["seller", "buyer"]),
        *_SIGNED.moves,
    ],
    check_move=_signing_faults,
)


async def _carry_out(work: Work, changes: Sequence[PaperChanged]) -> None:
    for change in changes:
        notice = ContractNotice.from_stored(change.paper)
        case = f"{change.id}@{change.revision}"
        if change.state == "filed" and notice.action != NoticeAction.TERMINATE_JOINTLY:
            await NOTICES.workflow.move(work, case, "agree", None)
        if change.state == "carried_out":
            await _stop_contract(work, notice)
        if change.state == VOID:
            await _restore_contract(work, notice, change.reason)


async def _stop_contract(work: Work, notice: ContractNotice) -> None:
    """From the notice's day, even if the notice was filed late."""
    move = "suspend" if notice.action == NoticeAction.SUSPEND else "terminate"
    workflow = CONTRACTS.marked(counts_from=work.use(Rulebook).at(notice.day))
    for contract in (await read_papers(work)).standing(DirectContract, number=notice.contract):
        if CONTRACTS.allows(contract.state, move):
            await workflow.move(work, case_id(contract), move, None, notice.reason)


async def _restore_contract(work: Work, notice: ContractNotice, reason: str | None) -> None:
    """A notice that should never have been given takes back what it did."""
    done = work.use(Rulebook).at(notice.day), notice.reason
    reversing = CONTRACTS.marked(reason=reason, is_reversal=True)
    for contract in (await read_papers(work)).revisions(DirectContract, notice.contract):
        case, steps = case_id(contract), contract.changes
        place = next((n for n, step in enumerate(steps) if (step.at, step.note) == done), None)
        if not place:
            continue
        for step in reversed(steps[place - 1 : -1]):
            await reversing.put(work, case, "reverse", step.state, None)
        # What came after it still happened, but for the resumption that it made necessary.
        for step in dropwhile(lambda step: step.state == "registered", steps[place + 1 :]):
            again = CONTRACTS.marked(counts_from=step.at)
            await again.put(work, case, "repeat", step.state, step.note)


def _contract_parties(context: Context, notice: ContractNotice) -> Iterator[str]:
    for contract in context.papers.standing(DirectContract, number=notice.contract):
        yield from (contract.paper.seller, contract.paper.buyer)


_EVE = until(ContractNotice, lambda notice: notice.day - ONE_DAY)
NOTICES: Procedure[ContractNotice] = Procedure(
    ContractNotice,
    "§10",
    filed_by=["party", DL],
    parties=["party", "other_party"],
    shown_to=_contract_parties,
    moves=[
        Move("agree", ["filed"], "given", by=["other_party"]),
        Move("withdraw", ["filed", "given"], "withdrawn", by=["party", DL]),
        Move("lapse", ["filed"], "lapsed"),
        Move("carry_out", ["given"], "carried_out"),
    ],
    waits=[Wait("filed", "other_party", _EVE, "lapse"), Wait("given", DL, _EVE, "carry_out")],
    check=contracts.notice_faults,
    after=[_carry_out],
    carried_out=["carried_out"],
)
PROJECTS = Procedure(
    ProjectContract,
    "§10¹",
    filed_by=["buyer", DL],
    parties=["buyer"],
    first_state="submitted",
    moves=[
        Move("pre_register", ["submitted"], "pre_registered", by=[DL]),
        Move("refuse", ["submitted"], "refused", by=[DL], needs_note=True),
        Move("report_conditions_met", ["pre_registered"], "conditions_met", by=["buyer"]),
        Move("register", ["conditions_met"], "registered", by=[DL]),
        Move("list_what_lacks", ["conditions_met"], "pre_registered", by=[DL], needs_note=True),
    ],
    waits=[
        Wait("submitted", DL, in_working_days(10), silence="pre_register"),
        Wait("conditions_met", DL, in_working_days(5)),
    ],
    check=contracts.project_faults,
)
AUCTIONS = Procedure(
    CapacityAuction,
    "§14¹⁵",
    filed_by=[DL],
    parties=["owner"],
    seen_by=[EVERYONE],
    first_state="open",
    moves=[
        Move("close", ["open"], "closed"),
        Move("cancel", ["open"], "cancelled", by=[DL], needs_note=True),
    ],
    waits=[Wait("open", DL, until(CapacityAuction, lambda each: each.closes_on), "close")],
    check=bids.auction_faults,
    final=["closed"],
)


def _gate_faults(context: Context, filed: Filed[CapacityBid], _: str) -> Iterator[Fault]:
    for auction in context.papers.latest(CapacityAuction, auction=filed.paper.auction):
        yield from late_faults(context, auction.paper.closes_on, "§14¹⁵")


BIDS = Procedure(
    CapacityBid,
    "§14¹⁶",
    filed_by=["participant"],
    parties=["participant"],
    seen_by=[COMMISSION],
    moves=[withdrawal("participant")],
    check=bids.bid_faults,
    check_together=bids.total_faults,
    check_move=_gate_faults,
)

PART = paper_part(
    "bidding",
    [
        Procedure(NetworkContract, "§29", [DL], ["participant"], moves=[withdrawal(DL)]),
        Procedure(SaleConsent, "§9.4", [MO], ["seller"]),
        CONTRACTS,
        _registered_by_silence(BorderContract, ["participant"], contracts.border_faults),
        NOTICES,
        PROJECTS,
        Procedure(
            PoolPurchase,
            "§13.5",
            [MO],
            ["seller"],
            [MO, COMMISSION],
            check=contracts.purchase_faults,
        ),
        AUCTIONS,
        BIDS,
    ],
    reads=[PlantTariff, Shortage, ExportGuarantee, Award],
)
