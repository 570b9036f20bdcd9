"""What other services verify tokens with: the signing keys and the revoked sessions.

Tokens keep wall time even in a sandbox, so how long these stay listed is the database's time.
"""

import secrets
from datetime import datetime, timedelta
from typing import Any

import jwt
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from jwt.algorithms import OKPAlgorithm
from sqlalchemy import func, select

from shuka_contracts.access import MarketOperator
from shuka_contracts.values import Input
from shuka_kit.auth import ALGORITHM, Caller
from shuka_kit.faults import Unauthenticated
from shuka_kit.http.access import REVOKES
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_registry.encryption import decrypt_signing_key, encrypt_signing_key
from shuka_registry.mandates.records import ended_sessions
from shuka_registry.tables import revoked_sessions, signing_keys

router = new_router("Signing keys")

LIFETIME_SECONDS = 900
# The extra minute covers clocks that differ, and a token that is being signed right now.
LAST_TOKEN_ENDS = func.now() + timedelta(seconds=LIFETIME_SECONDS + 60)
_SIGNS = signing_keys.c.listed_until.is_(None)


class KeySet(Model):
    keys: list[dict[str, Any]]
    revoked: list[str]
    """A token whose `sid` or `act.sid` is here is revoked. They are random, and name nobody."""


class Rotation(Input):
    revoke_earlier: bool = False
    """End every token of the earlier keys now, as after a leak. Otherwise they run out."""


class SigningKey(Model):
    id: str
    created_at: datetime


@router.get("/jwks")
async def read_keys(work: Reading) -> KeySet:
    """The public keys of all live tokens, and which of those tokens are revoked."""
    listed = select(signing_keys).where(_SIGNS | (signing_keys.c.listed_until > func.now()))
    keys = [
        OKPAlgorithm.to_jwk(Ed25519PublicKey.from_public_bytes(row.public_key), as_dict=True)
        | {"kid": row.id, "alg": ALGORITHM, "use": "sig"}
        for row in await work.rows(listed)
    ]
    revoked = select(revoked_sessions).where(revoked_sessions.c.listed_until > func.now())
    of_holders = [row.session for row in await work.rows(revoked)]
    return KeySet(keys=keys, revoked=[*of_holders, *await ended_sessions(work)])


@router.post("/signing-keys", status_code=201, dependencies=REVOKES)
async def rotate_key(body: Rotation, _: MarketOperator, work: Writing) -> SigningKey:
    """Sign with a new key from now on, and erase the private half of the last one."""
    await work.lock("signing-keys")
    await (work.execute(signing_keys.delete()) if body.revoke_earlier else retire_key(work))
    return await _create_key(work)


async def retire_key(work: Work) -> None:
    """Erase the key that signs. Its public half stays listed until its tokens have run out."""
    retired = signing_keys.update().values(private_key=None, listed_until=LAST_TOKEN_ENDS)
    await work.execute(retired.where(_SIGNS))


async def create_first_key(work: Work) -> None:
    if not await work.first(select(signing_keys).where(_SIGNS)):
        await _create_key(work)


async def sign(work: Work, caller: Caller) -> str:
    row = await work.first(select(signing_keys).where(_SIGNS))
    key = Ed25519PrivateKey.from_private_bytes(decrypt_signing_key(work, row.id, row.private_key))
    return jwt.encode(caller.claims(), key, ALGORITHM, {"kid": row.id})


def new_session() -> str:
    return secrets.token_urlsafe(12)


async def revoke_session(work: Work, session: str) -> None:
    listing = revoked_sessions.insert().values(session=session, listed_until=LAST_TOKEN_ENDS)
    await work.execute(listing)


async def require_live(work: Work, caller: Caller) -> None:
    """For what would outlast the token: a replica's copy of the revocations may be behind."""
    revoked = select(revoked_sessions).where(revoked_sessions.c.session == caller.session)
    if await work.first(revoked):
        raise Unauthenticated.because("token_revoked", "This token has been revoked")


async def _create_key(work: Work) -> SigningKey:
    key, private = (
        SigningKey(id=secrets.token_hex(8), created_at=work.now),
        Ed25519PrivateKey.generate(),
    )
    halves = {
        "private_key": encrypt_signing_key(work, key.id, private.private_bytes_raw()),
        "public_key": private.public_key().public_bytes_raw(),
    }
    await work.insert(signing_keys, dict(key) | halves)
    return key
