"""Granting, listing, revoking and declining mandates."""

from typing import Any, Literal

from fastapi import Response
from pydantic import Field
from sqlalchemy import ColumnElement, true

from shuka_contracts.access import Owner
from shuka_contracts.events.registry import MandateChanged
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import MARKET_OVERSIGHT, Actor, Day, Id, Input, Power, Text
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Forbidden, refuse
from shuka_kit.http.access import REVOKES, Undelegated
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import party_reader
from shuka_kit.work import Work
from shuka_registry.cases import Number
from shuka_registry.keys import new_session, require_live
from shuka_registry.mandates.records import STORED, Mandate, as_of_now, find, reader_of
from shuka_registry.messages import OPERATOR, give_notice
from shuka_registry.particulars import LastDay, Powers
from shuka_registry.rules.mandates import party_faults, term_faults
from shuka_registry.tables import mandate_endings, mandates

router = new_router("Mandates")


class NewMandate(Input):
    delegate: Id = Field(examples=["market_operator"])
    """A participant, or `market_operator`."""
    powers: Powers = Field(default_factory=list, examples=[["trade"]])
    """Of `trade`, `meter` and `settle`. With none, the delegate only reads.

    Only `trade` shows the delegate your bids' prices before the gate closes (§147).
    """
    valid_from: Day | None = None
    """The first day on which the delegate may act; by default today."""
    valid_to: LastDay | None = None
    """The last such day. By default it holds until it is revoked."""


class ListedMandate(Mandate):
    moves: list[str]
    """Of `act`, `decline` and `revoke`, those open to the caller."""


class Ending(Input):
    reason: Text | None = None


@router.post("/participants/{participant}/mandates", status_code=201)
async def grant_mandate(
    participant: Id, body: NewMandate, caller: Owner, work: Writing, response: Response
) -> Mandate:
    """Let another participant or the market operator read your data, and act by some powers."""
    await require_live(work, caller)
    await _lock(work, participant)
    register, today = await REGISTER.read(work), work.use(Rulebook).day_of(work.now)
    valid_from = body.valid_from or today
    faults = [*party_faults(register, participant, body.delegate, today, valid_from)]
    refuse([*faults, *term_faults(body.powers, today, valid_from, body.valid_to)])
    delegate = reader_of(body.delegate)
    same_two = await find(
        work, mandates.c.principal == participant, mandates.c.delegate == delegate
    )
    for other in same_two.values():
        if other.covers(valid_from, body.valid_to):
            message = (
                f"{body.delegate} has mandate {other.id} for some of these days: revoke it first"
            )
            raise Conflict.because("mandate_overlaps", message, valid_from=other.valid_from)
    granting = mandates.insert().values(
        principal=participant,
        delegate=delegate,
        powers=[each for each in Power if each in body.powers],
        valid_from=valid_from,
        valid_to=body.valid_to,
        session=new_session(),
        granted_at=work.now,
        granted_by=caller.subject,
    )
    number = await work.scalar(granting.returning(mandates.c.id))
    response.headers["Location"] = f"/registry/v1/mandates/{number}"
    return await _announce(work, await _visible(work, caller, number), "granted")


@router.get("/mandates")
async def list_mandates(caller: Undelegated, work: Reading, paging: Paged) -> Page[ListedMandate]:
    """The mandates that the caller has granted or been given; for an overseer, everyone's."""
    register = await REGISTER.read(work)

    def read(row: Any) -> ListedMandate:
        mandate, is_delegate = as_of_now(work, register, row), row.delegate in caller.readers
        may_end = mandate.is_open and work.may_write(caller)
        allowed = {
            "act": is_delegate and mandate.state == "active",
            "decline": is_delegate and may_end,
            "revoke": mandate.principal == caller.party and may_end,
        }
        return ListedMandate(**dict(mandate), moves=[move for move in allowed if allowed[move]])

    return await paging.query(work, STORED.where(_is_visible(caller)), [mandates.c.id], read)


@router.get("/mandates/{mandate}")
async def read_mandate(mandate: Number, caller: Undelegated, work: Reading) -> Mandate:
    """One mandate, for its two parties and the overseers."""
    return await _visible(work, caller, mandate)


@router.post("/mandates/{mandate}/revocation", dependencies=REVOKES)
async def revoke_mandate(
    mandate: Number, caller: Undelegated, work: Writing, body: Ending | None = None
) -> Mandate:
    """As the principal, end a mandate and its tokens now. What was done under it stands."""
    found = await _visible(work, caller, mandate)
    if party_reader(found.principal) not in caller.readers:
        raise Forbidden.because("forbidden", f"Only {found.principal} can revoke its mandate")
    return await _end(work, caller, found, "revoked", body)


@router.post("/mandates/{mandate}/refusal", dependencies=REVOKES)
async def decline_mandate(
    mandate: Number, caller: Undelegated, work: Writing, body: Ending | None = None
) -> Mandate:
    """As the delegate, decline a mandate, at once or after using it."""
    found = await _visible(work, caller, mandate)
    if reader_of(found.delegate) not in caller.readers:
        raise Forbidden.because("forbidden", f"Only {found.delegate} can decline this mandate")
    return await _end(work, caller, found, "declined", body)


async def _lock(work: Work, principal: str) -> None:
    await work.lock(f"mandates/{principal}")


def _is_visible(caller: Caller) -> ColumnElement[bool]:
    if caller.role in MARKET_OVERSIGHT:
        return true()
    return (mandates.c.principal == caller.party) | mandates.c.delegate.in_(caller.readers)


async def _visible(work: Work, caller: Caller, number: int) -> Mandate:
    """A mandate that is another's is refused just as one that does not exist."""
    for found in (await find(work, mandates.c.id == number, _is_visible(caller))).values():
        return found
    raise Forbidden.because("forbidden", f"You have no mandate {number}", "§77-83")


async def _end(
    work: Work,
    caller: Caller,
    mandate: Mandate,
    ending: Literal["revoked", "declined"],
    body: Ending | None,
) -> Mandate:
    await _lock(work, mandate.principal)
    state = (await _visible(work, caller, mandate.id)).state
    # One that ended because a party left can be revoked, lest a restoration bring it back.
    if state in ("revoked", "declined"):
        raise Conflict.because("wrong_state", f"Mandate {mandate.id} is already {state}")
    made = {"ended_at": work.now, "ended_by": caller.subject, "reason": body and body.reason}
    await work.insert(mandate_endings, {"mandate": mandate.id, "ending": ending, **made})
    return await _announce(work, await _visible(work, caller, mandate.id), ending)


async def _announce(work: Work, mandate: Mandate, change: str) -> Mandate:
    work.emit(MandateChanged.model_validate({**dict(mandate), "change": change}))
    is_operator = mandate.delegate == Actor.MARKET_OPERATOR
    delegate = "the market operator" if is_operator else mandate.delegate
    subject = f"The mandate of {mandate.principal} to {delegate} is {change}"
    if change == "granted":
        may = ", ".join(["read", *mandate.powers])
        end = mandate.valid_to or "it is revoked"
        text = (
            f"Under mandate {mandate.id}, {delegate} may act for {mandate.principal} "
            f"from {mandate.valid_from} until {end}. Its powers: {may}."
        )
    else:
        text = f"Mandate {mandate.id} has ended. What was done under it stands. "
        text = (text + (mandate.reason or "")).strip()
    for recipient in (mandate.principal, OPERATOR if is_operator else mandate.delegate):
        await give_notice(work, OPERATOR, recipient, subject, text)
    return mandate
