"""A participant's guarantees, each with its state and what the operator may do to it."""

from datetime import date
from typing import Any, Literal

from sqlalchemy import select

from shuka_contracts.access import OwnerOrOverseer
from shuka_contracts.events.finance_guarantees import GuaranteeChanged
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Id
from shuka_finance_guarantees.guarantees import release_check
from shuka_finance_guarantees.moves import is_operator, open_moves
from shuka_finance_guarantees.tables import guarantees
from shuka_kit.faults import Fault
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, new_router

router = new_router("Guarantees")
State = Literal["not_started", "active", "ended", "released", "withdrawn"]


class LodgedGuarantee(GuaranteeChanged):
    state: State
    moves: list[str]
    """Of `amend`, `correct`, `release`, `withdraw` and `reinstate`."""
    release_fault: Fault | None
    """For the operator: why a release would be refused."""


@router.get("/accounts/{participant}/guarantees")
async def list_guarantees(
    participant: Id, caller: OwnerOrOverseer, work: Reading, paging: Paged
) -> Page[LodgedGuarantee]:
    """A participant's guarantees, past and future too."""
    today = work.use(Rulebook).day_of(work.now)
    check = await release_check(work, participant) if is_operator(caller) else None

    def shown(row: Any) -> LodgedGuarantee:
        may_change = is_operator(caller) and not row.released_at
        fault = check(row) if check and may_change else None
        moves = open_moves(
            work,
            caller,
            amend=may_change,
            correct=may_change,
            release=may_change and not fault,
            withdraw=may_change and not row.drawn,
            reinstate=is_operator(caller) and row.released_at,
        )
        state = _state(row, today)
        return LodgedGuarantee(**row._mapping, state=state, moves=moves, release_fault=fault)

    own = select(guarantees).where(guarantees.c.participant == participant)
    return await paging.query(work, own, [guarantees.c.valid_from, guarantees.c.id], shown)


def _state(row: Any, today: date) -> State:
    if row.released_at:
        return "withdrawn" if row.withdrawn else "released"
    if today < row.valid_from:
        return "not_started"
    return "ended" if row.valid_to < today else "active"
