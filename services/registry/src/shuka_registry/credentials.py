"""API credentials: a client id and a secret, of which only a hash is kept."""

import hmac
import secrets
from datetime import datetime
from typing import Any

from fastapi import Response
from sqlalchemy import select

from shuka_contracts.values import Actor, Id
from shuka_kit.faults import NotFound, Unauthenticated
from shuka_kit.http.access import REVOKES, Undelegated
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import Model
from shuka_kit.settings import Settings
from shuka_kit.work import Work
from shuka_registry.keys import new_session, revoke_session
from shuka_registry.organisations import (
    NO_STORE,
    Organisation,
    digest,
    require_may_admit,
    require_own,
    visible_to,
)
from shuka_registry.tables import credentials

router = new_router("Credentials")

FIRST_OPERATOR = "operator"


class Credential(Model):
    client_id: str
    actor: Actor
    participant: Id | None
    issued_at: datetime
    issued_by: str | None
    revoked_at: datetime | None = None


class ListedCredential(Credential):
    moves: list[str]
    """`revoke`, if the caller may."""


class NewCredential(Credential):
    client_secret: str
    """Shown this once."""


@router.post("/credentials", status_code=201)
async def issue_credential(
    holder: Organisation, caller: Undelegated, work: Writing, response: Response
) -> NewCredential:
    """Issue a credential. The operator gives a participant its first access; it adds the rest."""
    await require_may_admit(work, caller, holder)
    credential = NewCredential(
        **dict(holder),
        client_id=secrets.token_hex(8),
        client_secret=secrets.token_urlsafe(32),
        issued_at=work.now,
        issued_by=caller.subject,
    )
    await work.insert(credentials, _row(credential))
    response.headers.update(NO_STORE)
    return credential


@router.get("/credentials")
async def list_credentials(
    caller: Undelegated, work: Reading, paging: Paged
) -> Page[ListedCredential]:
    """An organisation's own credentials; for the market operator, everyone's."""
    visible = select(credentials).where(visible_to(caller, credentials))

    def listed(row: Any) -> ListedCredential:
        may_revoke = work.may_write(caller) and not row.revoked_at
        moves = ["revoke"] if may_revoke else []
        return ListedCredential(**dict(Credential.model_validate(row)), moves=moves)

    return await paging.query(work, visible, [credentials.c.client_id], listed)


@router.delete("/credentials/{client_id}", status_code=204, dependencies=REVOKES)
async def revoke_credential(client_id: Id, caller: Undelegated, work: Writing) -> None:
    """Stop a credential from getting tokens, and end those it has in every service."""
    this = credentials.c.client_id == client_id
    found = await work.first(select(credentials).where(this).with_for_update())
    require_own(caller, found, or_operator=True)
    if not found:
        raise NotFound.because("not_found", f"There is no credential {client_id}")
    if not found.revoked_at:
        await work.execute(credentials.update().where(this).values(revoked_at=work.now))
        await revoke_session(work, found.session)


async def authenticate(work: Work, client_id: str, *spellings: str) -> Any:
    """The credential's row, if one of the spellings is its secret."""
    this = (credentials.c.client_id == client_id) & credentials.c.revoked_at.is_(None)
    found = await work.first(select(credentials).where(this)) if client_id.isprintable() else None
    if not (found and any(hmac.compare_digest(found.secret_hash, digest(s)) for s in spellings)):
        raise Unauthenticated.because("invalid_client", "Wrong client id or secret")
    return found


async def admit_first_operator(work: Work) -> None:
    """Make the configured secret, if it is new, that of the client `operator`."""
    secret = work.use(Settings).operator_secret
    if secret is None:
        return
    row = _row(
        NewCredential(
            client_id=FIRST_OPERATOR,
            client_secret=secret.get_secret_value(),
            actor=Actor.MARKET_OPERATOR,
            participant=None,
            issued_at=work.now,
            issued_by=None,
        )
    )
    stored = await work.first(select(credentials).where(credentials.c.client_id == FIRST_OPERATOR))
    # The same secret again must not undo a revocation.
    if stored and stored.secret_hash == row["secret_hash"]:
        return
    if stored and not stored.revoked_at:
        await revoke_session(work, stored.session)
    await work.upsert(credentials, row)


def _row(credential: NewCredential) -> dict[str, Any]:
    row = credential.model_dump(exclude={"client_secret"})
    return {**row, "secret_hash": digest(credential.client_secret), "session": new_session()}
