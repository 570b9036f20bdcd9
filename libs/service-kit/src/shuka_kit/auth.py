"""Who is calling: short-lived signed tokens, verified against their issuer's JWKS."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Any

import httpx
import jwt

from shuka_kit.delegation import Delegation
from shuka_kit.faults import NotYet, Unauthenticated
from shuka_kit.messages import EVERYONE, party_reader

ALGORITHM = "EdDSA"
AUDIENCE = "shuka"
TOKEN_PATH = "/registry/v1/token"
JWKS_PATH = "/registry/v1/jwks"
REFRESH_SECONDS = 5
"""How old a verifier's keys and revocations may be while their issuer answers."""

_CLAIMS = ("sub", "role", "party", "as_of", "exp", "powers", "confirms", "sid", "auth_time")
_ISSUER_TIMEOUT_SECONDS = 2
_SHORTEST_GAP_SECONDS = 0.1
_MOST_REMEMBERED = 10_000

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Caller:
    subject: str
    role: str
    party: str | None = None
    """The organisation it acts for, where many share the role."""
    as_of: Mapping[str, int] = field(default_factory=dict)
    """The journal versions that the token was issued under."""
    expires: float = math.inf
    """The end of the token, in wall time even in a sandbox."""
    powers: Sequence[str] | None = None
    """What a person or a delegate may change. None for a system that acts for itself."""
    confirms: str | None = None
    """The hash of a document that the person has just confirmed with a fresh code."""
    session: str | None = None
    """Shared by a holder's tokens, so that revoking it ends them all."""
    signed_in_at: float | None = None
    """When a person last gave their password."""
    is_revoked: Callable[[], bool] = field(default=lambda: False, compare=False, repr=False)
    delegation: Delegation | None = None
    """Set if it acts for `party` under a mandate."""

    @property
    def is_person(self) -> bool:
        return self.delegation.is_person if self.delegation else self.powers is not None

    def has_power(self, power: str | None) -> bool:
        return not power or self.powers is None or power in self.powers

    def outlasts_mandate(self, now: datetime | None) -> bool:
        """`now` is on the services' clock, which in a sandbox can leap past a token's mandate."""
        until = self.delegation and self.delegation.until
        return bool(now and until and now >= until)

    @property
    def has_expired(self) -> bool:
        """Whether the token has ended, by time or by revocation. A stream keeps asking."""
        return time.time() >= self.expires or self.is_revoked()

    @property
    def readers(self) -> list[str]:
        """The names under which things can be addressed to this caller."""
        return [EVERYONE, self.role, *([party_reader(self.party)] if self.party else [])]

    def claims(self) -> dict[str, Any]:
        identity: dict[str, Any] = {
            "sub": self.subject,
            "role": self.role,
            "party": self.party,
            "sid": self.session,
        }
        person = {"powers": self.powers, "confirms": self.confirms, "auth_time": self.signed_in_at}
        validity = {"as_of": dict(self.as_of), "aud": AUDIENCE, "exp": self.expires}
        if self.delegation:
            actor = self.delegation.model_dump(mode="json")
            identity |= {"sub": party_reader(self.party or ""), "act": actor}
        return identity | person | validity


def mandate_ended() -> Unauthenticated:
    return Unauthenticated.because("token_revoked", "The mandate of this token has ended")


class Verifier:
    """Checks tokens against a copy of the issuer's keys and revoked sessions.

    While the issuer is down the last copy stands, so that its outage stops no other service.
    """

    def __init__(self, issuer: httpx.AsyncClient) -> None:
        self._issuer = issuer
        self._keys: dict[str | None, jwt.PyJWK] = {}
        self._revoked: set[str] = set()
        self._asked_at = -math.inf
        self._issuer_answers = True
        self._fetching: asyncio.Task[None] | None = None
        self._verified: dict[str, Caller] = {}

    async def caller(self, token: str) -> Caller:
        if self._is_stale and self._issuer_answers:
            await asyncio.wait([self._fetch()], timeout=_ISSUER_TIMEOUT_SECONDS)
        caller = self._verified.get(token)
        if caller is None or time.time() >= caller.expires:
            caller = await self._verify(token)
        if caller.is_revoked():
            raise Unauthenticated.because("token_revoked", "This token has been revoked")
        return caller

    async def refresh(self) -> None:
        """Take in all that the issuer has committed by now. One request serves all who wait."""
        if self._fetching:
            await asyncio.shield(self._fetching)
        await asyncio.shield(self._fetch())

    async def _verify(self, token: str) -> Caller:
        try:
            key_id = jwt.get_unverified_header(token).get("kid")
            claims = jwt.decode(
                token,
                await self._key(key_id),
                [ALGORITHM],
                audience=AUDIENCE,
                options={"require": ["exp", "sub", "role", "as_of"]},
            )
        except jwt.PyJWTError as error:
            raise Unauthenticated.because("token_invalid", f"Bad token: {error}") from None
        values: list[Any] = [claims.get(name) for name in _CLAIMS]
        caller = Caller(*values)
        sessions = [caller.session]
        if "act" in claims:
            acting = Delegation.model_validate(claims["act"])
            caller = replace(caller, subject=acting.subject_for(caller.party), delegation=acting)
            sessions.append(acting.session)
        caller = replace(caller, is_revoked=partial(self._is_revoked, key_id, sessions))
        if len(self._verified) >= _MOST_REMEMBERED:
            self._verified.clear()
        self._verified[token] = caller
        return caller

    async def _key(self, key_id: str | None) -> jwt.PyJWK:
        if key_id not in self._keys:
            await self.refresh()
        if key_id in self._keys:
            return self._keys[key_id]
        if not self._issuer_answers:
            raise NotYet("the issuer of tokens does not answer")
        raise jwt.InvalidTokenError("its signing key is unknown")

    def _is_revoked(self, key_id: str | None, sessions: Sequence[str | None]) -> bool:
        if self._is_stale:
            self._fetch()
        return key_id not in self._keys or not self._revoked.isdisjoint(sessions)

    @property
    def _is_stale(self) -> bool:
        return time.monotonic() - self._asked_at > REFRESH_SECONDS

    def _fetch(self) -> asyncio.Task[None]:
        self._fetching = self._fetching or asyncio.create_task(self._ask_issuer())
        return self._fetching

    async def _ask_issuer(self) -> None:
        try:
            # Tokens with made-up key ids must not use up our share of the issuer's attention.
            await asyncio.sleep(max(self._asked_at + _SHORTEST_GAP_SECONDS - time.monotonic(), 0))
            response = await self._issuer.get(JWKS_PATH, timeout=_ISSUER_TIMEOUT_SECONDS)
            published = response.raise_for_status().json()
            self._keys = {key.key_id: key for key in jwt.PyJWKSet(published["keys"]).keys}
            self._revoked, self._issuer_answers = set(published["revoked"]), True
        except Exception as error:  # On uvloop, httpx lets a reset connection out as any error.
            log.warning("the issuer of tokens does not answer: %r", error)
            self._issuer_answers = False
        finally:
            self._asked_at, self._fetching = time.monotonic(), None
