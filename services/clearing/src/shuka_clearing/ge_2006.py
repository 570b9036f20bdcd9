"""Allocating, securing and curtailing cross-border rights under ge-2006 (§14¹⁴-14²⁴)."""

from collections.abc import Sequence
from datetime import datetime

from shuka_clearing.rules import ge_2006 as rules
from shuka_contracts.calendar import first_day
from shuka_contracts.events.papers import PaperChanged
from shuka_contracts.ge_2006.auctions import (
    AuctionResult,
    Award,
    AwardSecurity,
    CapacityAuction,
    CapacityBid,
    Curtailment,
    Cut,
    Product,
    has_lapsed,
    is_early,
)
from shuka_contracts.ge_2006.steps import until
from shuka_contracts.ge_2006.values import DL, days_after, days_before, today, working_days_before
from shuka_contracts.papers.cabinets import CABINETS, open_context, read_papers
from shuka_contracts.papers.duties import Duty
from shuka_contracts.papers.model import VOID
from shuka_contracts.papers.procedures import Procedure, case_id
from shuka_contracts.papers.wiring import paper_part
from shuka_contracts.reference import in_working_days
from shuka_kit.compute import compute
from shuka_kit.messages import EVERYONE
from shuka_kit.service import Part, job
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait

_UNUSED = (*rules.UNSECURED, "secured")
_CALL_FOR_REVIEW = {
    (CapacityAuction.kind, "closed"),
    (Award.kind, "won"),
    (Award.kind, "forfeited"),
    (AwardSecurity.kind, "accepted"),
}


async def _on_change(work: Work, changes: Sequence[PaperChanged]) -> None:
    for change in changes:
        if (change.kind, change.state) in _CALL_FOR_REVIEW:
            work.schedule(review, f"{change.publisher}/{change.version}/{change.paper['auction']}")


async def _security_due(work: Work, case: Case) -> datetime:
    """§14²¹.4², 14²¹.8"""
    return await in_working_days(4 if case.data["round"] == 1 else 3)(work, case)


AWARDS: Procedure[Award] = Procedure(
    Award,
    "§14²¹",
    filed_by=[],
    parties=["participant"],
    first_state="won",
    moves=[
        Move("prepay", ["won"], "prepaid"),
        Move("secure", rules.UNSECURED, "secured"),
        Move("forfeit", rules.UNSECURED, "forfeited"),
        Move("renounce", _UNUSED, "forfeited", by=["participant"]),
        Move("annul", _UNUSED, "annulled", by=[DL], needs_note=True),
        Move("use", ["secured"], "used"),
        Move("settle", ["used"], "settled", by=[DL]),
    ],
    waits=[
        Wait("won", "participant", _security_due, silence="forfeit"),
        Wait("prepaid", "participant", until(Award, lambda a: days_before(a.month, 30)), "forfeit"),
        Wait("secured", "participant", until(Award, lambda a: days_before(a.month, 1)), "use"),
        Wait("used", DL, until(Award, lambda a: days_after(a.month, 40))),
    ],
    asks=dict.fromkeys(
        rules.UNSECURED,
        Duty("participant", "Lodge the security, or the right is forfeited", AwardSecurity),
    ),
    after=[_on_change],
)
RESULTS = Procedure(AuctionResult, "§14¹⁹", [], seen_by=[EVERYONE])
CUTS = Procedure(Cut, "§14¹⁴", [], ["participant"])


@job("rights.review", str)
async def review(work: Work, key: str) -> None:
    """Take an auction one step on. The key is `service/version/auction`, after a change."""
    service, version, name = key.split("/")
    # The journals have no gaps, so with an auction's closing come all of its bids.
    work.as_of[CABINETS[service].name] = int(version)
    context = await open_context(work)
    found = context.papers.latest(CapacityAuction, auction=name)
    if not found or found[0].state != "closed":
        return
    auction, bids = found[0].paper, context.papers.in_force(CapacityBid, auction=name)
    if not context.papers.latest(AuctionResult, auction=name):
        won, results = await compute(rules.allocate, auction, bids)
        await RESULTS.file(work, results)
        await AWARDS.file(work, won)
        return
    awards = context.papers.latest(Award, auction=name)
    for award, move in rules.securing(context, awards):
        await AWARDS.move(work, award.key, move)
    # §14²¹.7: what was awarded early is auctioned again instead.
    lost = [each for each in awards if each.state == "forfeited" and not has_lapsed(each)]
    if lost and not any(is_early(context, each) for each in lost):
        everything, defaulted = [e.paper for e in awards], [e.paper for e in lost]
        lapsed = [each.paper for each in awards if has_lapsed(each)]
        passed_on = await compute(rules.pass_on, auction, bids, everything, defaulted, lapsed)
        await AWARDS.file(work, passed_on)


async def _curtail(work: Work, changes: Sequence[PaperChanged]) -> None:
    context = await open_context(work)
    for change in changes:
        order = Curtailment.from_stored(change.paper)
        if change.state == VOID:
            await _restore_awards(work, order, change.reason)
            continue
        [auction] = context.papers.in_force(CapacityAuction, auction=order.auction)
        cuts_begin = working_days_before(context.calendar, first_day(auction.month), 5)
        is_general = auction.product == Product.LINE and not order.participant
        if is_general and today(context) < cuts_begin:
            for award in rules.annul(context.papers, order):
                await AWARDS.move(work, award.key, "annul", note=f"Curtailment {order.number}")
        else:
            await CUTS.file(work, rules.curtail(context.papers, auction, order))


async def _restore_awards(work: Work, order: Curtailment, reason: str | None) -> None:
    reversing = AWARDS.marked(reason=reason, is_reversal=True)
    for award in (await read_papers(work)).latest(Award, auction=order.auction):
        await CUTS.restate(work, [], award=award.paper.key, curtailment=order.number)
        if award.changes[-1].note == f"Curtailment {order.number}":
            await reversing.put(work, case_id(award), "reverse", award.changes[-2].state, None)


CURTAILMENTS = Procedure(
    Curtailment,
    "§14¹⁴",
    filed_by=[DL],
    parties=["participant"],
    check=rules.curtailment_faults,
    check_together=rules.batch_faults,
    after=[_curtail],
    carried_out=["filed"],
)
PART = paper_part(
    "clearing",
    [CURTAILMENTS, AWARDS, RESULTS, CUTS],
    reads=[CapacityBid, AwardSecurity],
    on_change=_on_change,
    more=Part(jobs=[review]),
)
