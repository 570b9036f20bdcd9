"""The operator's correction round, between the gate and the auction (§148)."""

from collections.abc import Sequence
from datetime import date, datetime

from sqlalchemy import select

from shuka_bidding.bids.versions import BidId, standing
from shuka_bidding.gates import Gates, auction_gate, read_gates
from shuka_bidding.rules.timetable import timetable
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.bidding import BidCorrectionRequested
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, NotFound
from shuka_kit.tables import cases
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait, Workflow

REQUESTED = "correction_requested"


async def _book_closes(work: Work, case: Case) -> datetime:
    day = BidId.from_reference(case.id).day
    return timetable(work.use(Rulebook), day, (await read_gates(work, day)).delay).book_closes


# Silence confirms, so a bid has a review only if the operator acts on it. The book's closing
# drops the uncorrected: it alone knows that no final version still awaits its verdict.
REVIEW = Workflow(
    "review",
    "§148",
    moves=[
        Move("confirm", ["open"], "confirmed", by=[Actor.MARKET_OPERATOR]),
        Move("confirm", [REQUESTED], "confirmed", by=[Actor.MARKET_OPERATOR], needs_note=True),
        Move("request_correction", ["open", "confirmed"], REQUESTED, by=[Actor.MARKET_OPERATOR]),
        Move("correct", [REQUESTED, "confirmed", "corrected"], "corrected"),
        Move("drop", [REQUESTED], "dropped"),
    ],
    waits=[Wait(REQUESTED, on="bidder", deadline=_book_closes)],
)


def in_review(work: Work, day: date, gates: Gates) -> bool:
    ends = timetable(work.use(Rulebook), day, gates.delay).review_ends
    return bool(gates.gate_closed_at) and not gates.book_closed_at and work.now < ends


def unopened(bid: BidId) -> Case:
    """The case of a bid on which the operator has not acted."""
    parties = {"bidder": bid.participant}
    return Case(kind=REVIEW.kind, id=bid.reference, state="open", parties=parties, data={})


async def case_of(work: Work, bid: BidId) -> Case:
    return await REVIEW.find(work, bid.reference) or unopened(bid)


async def cases_of(work: Work, day: date) -> dict[str, Case]:
    of_day = select(cases).where(cases.c.kind == REVIEW.kind, cases.c.id.startswith(f"bid/{day}/"))
    return {row.id: Case.model_validate(row) for row in await work.rows(of_day)}


def open_moves(work: Work, caller: Caller, case: Case, gates: Gates) -> list[str]:
    if not in_review(work, BidId.from_reference(case.id).day, gates):
        return []
    return [move.name for move in REVIEW.open_moves(work, case, caller)]


async def decide(
    work: Work, operator: Caller, bid: BidId, correction: str | None, note: str | None = None
) -> Case:
    """Confirm a bid or, with a reason, ask for its correction. Each can undo the other."""
    await work.lock(auction_gate(bid.day), shared=True)
    await work.lock(bid.reference)
    gates = await read_gates(work, bid.day)
    if not in_review(work, bid.day, gates):
        message = f"The bids of {bid.day} are not in review"
        raise Conflict.because("not_in_review", message, "§148", day=bid.day)
    stands = await work.first(standing(bid.rows))
    if not stands or not stands.periods:
        raise NotFound.because("not_found", "No such bid stands")
    before = await REVIEW.find(work, bid.reference) or await REVIEW.open(
        work, bid.reference, "open", {"bidder": bid.participant}
    )
    move = "request_correction" if correction else "confirm"
    case = await REVIEW.move(work, bid.reference, move, operator, correction or note)
    if before.state != "open":
        announce_correction(
            work,
            "review",
            bid.reference,
            "corrected",
            correction or note or "",
            concerns=[bid.participant],
            before={"state": before.state},
            after={"state": case.state},
            days=(bid.day, bid.day),
        )
    if correction and case.due_at:
        work.emit(
            BidCorrectionRequested(
                **vars(bid), version=stands.version, reason=correction, due_at=case.due_at
            )
        )
    return case


async def awaits_correction(work: Work, bid: BidId, gates: Gates, at: datetime) -> bool:
    if not gates.gate_closed_at or gates.book_closed_at:
        return False
    case = await REVIEW.find(work, bid.reference)
    return bool(case and case.state == REQUESTED and case.due_at and at < case.due_at)


async def record_correction(work: Work, bid: BidId) -> None:
    """A final version also stands if its request was taken back while it awaited its verdict."""
    await REVIEW.move(work, bid.reference, "correct", None)


async def drop_uncorrected(work: Work, among: Sequence[BidId]) -> set[BidId]:
    references = await REVIEW.in_state(work, REQUESTED, [bid.reference for bid in among])
    for reference in references:
        await REVIEW.move(work, reference, "drop", None, "No final version was accepted")
    return set(map(BidId.from_reference, references))
