"""Token exchange (RFC 8693): a delegate's own token for one that acts for its principal."""

import math
import time
from dataclasses import replace

from fastapi import Request
from sqlalchemy.dialects.postgresql import insert

from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_kit.auth import Caller
from shuka_kit.delegation import ACCESS_TOKEN, Delegation
from shuka_kit.faults import Fault, Refusal, Unauthenticated, refuse
from shuka_kit.work import Work
from shuka_registry.keys import LAST_TOKEN_ENDS
from shuka_registry.mandates.records import NOT_TAKEN_BACK, find
from shuka_registry.tables import mandates, mandates_in_use


async def presented(request: Request, token: str, token_type: str, principal: str) -> Caller:
    """The delegate. A token that will not do is `invalid_request`, and so 400 (§2.2.2)."""
    given = {"subject_token": token, "requested_subject": principal}
    faults = [
        Fault("field_missing", f"{name}: is required", field=name)
        for name, value in given.items()
        if not value
    ]
    if token_type != ACCESS_TOKEN:
        message = f"subject_token_type: must be {ACCESS_TOKEN}"
        faults.append(Fault("field_invalid", message, field="subject_token_type"))
    refuse(faults)
    try:
        caller: Caller = await request.app.state.verifier.caller(token)
    except Unauthenticated as refusal:
        raise Refusal(*refusal.faults) from None
    if caller.delegation:
        message = "This token already acts for another. Exchange your own"
        raise Refusal.because("token_delegated", message)
    return caller


async def acting_for(work: Work, delegate: Caller, principal: str) -> tuple[Caller, int] | None:
    """The caller that acts for the principal, and its seconds to live. None without a mandate.

    It never outlives the token that was given for it, so it prolongs no sign-in or confirmation.
    """
    if not principal.isprintable():
        return None
    given = mandates.c.principal == principal, mandates.c.delegate.in_(delegate.readers)
    found = await find(work, *given, NOT_TAKEN_BACK)
    session = next((name for name, each in found.items() if each.state == "active"), None)
    if session is None:
        return None
    mandate, seconds = found[session], int(delegate.expires) - int(time.time())
    until = work.use(Rulebook).end_of(mandate.last_day) if mandate.last_day else None
    if until:
        seconds = min(seconds, math.ceil((until - work.now).total_seconds()))
    listing = insert(mandates_in_use).values(mandate=mandate.id, listed_until=LAST_TOKEN_ENDS)
    later = {"listed_until": LAST_TOKEN_ENDS}
    await work.execute(listing.on_conflict_do_update(index_elements=["mandate"], set_=later))
    delegation = Delegation(
        holder=delegate.subject,
        role=delegate.role,
        party=delegate.party,
        is_person=delegate.is_person,
        mandate=mandate.id,
        session=session,
        until=until,
    )
    own_powers = mandate.powers if delegate.powers is None else delegate.powers
    acting = replace(
        delegate,
        subject=delegation.subject_for(principal),
        role=Actor.PARTICIPANT,
        party=principal,
        powers=[each for each in mandate.powers if each in own_powers],
        signed_in_at=None,
        delegation=delegation,
    )
    return acting, seconds
