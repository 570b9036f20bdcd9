"""One act, with what its reader may do about it."""

from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Id, Month
from shuka_finance_guarantees.access import HolderOrOverseer
from shuka_finance_guarantees.billing import acts, dissent, documents
from shuka_finance_guarantees.billing.acts import SIGNING, Act
from shuka_finance_guarantees.moves import refusal_of
from shuka_kit.faults import Fault
from shuka_kit.http.routing import Reading, new_router

router = new_router("Acts")


class ActWithMoves(Act):
    moves: list[str]
    """Of `sign`, `object`, `dissent`, `reopen`, `uphold` and `dismiss`."""
    invoiced: list[Id]
    """The parties whose lines are invoiced, and so are beyond an objection."""
    answer_fault: Fault | None
    """For the operator: why a dissent cannot be answered yet."""


@router.get("/months/{month}/acts/{participant}")
async def read_act(
    month: Month, participant: Id, caller: HolderOrOverseer, work: Reading
) -> ActWithMoves:
    """Where an act stands, and who moved it there."""
    act, fault = await acts.read(work, month, participant), None
    case = await SIGNING.find(work, documents.act_id(month, participant))
    moves = [move.name for move in SIGNING.open_moves(work, case, caller)] if case else []
    invoiced = await acts.invoiced_parties(work, month, participant)
    barred = set() if work.use(Rulebook).billing.dissent_day else {"dissent"}
    if "reopen" in moves and invoiced:
        others = (await documents.read_act(work, month, participant)).names
        barred |= {"reopen"} if invoiced.issuperset(others) else set()
    is_answerable = act.state in dissent.STATES and moves
    if is_answerable and (refusal := await refusal_of(dissent.require_paid(work, act))):
        barred, fault = {*barred, "uphold", "dismiss"}, refusal.faults[0]
    moves = [move for move in moves if move not in barred]
    return ActWithMoves(**dict(act), moves=moves, invoiced=sorted(invoiced), answer_fault=fault)
