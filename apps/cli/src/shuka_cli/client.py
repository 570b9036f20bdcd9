"""Calling a market's HTTP APIs as its operator, its regulator and each of its participants."""

import time
from collections.abc import AsyncIterator, Sequence
from typing import Any

import httpx
from pydantic_core import to_json

from shuka_cli.services import NAMES
from shuka_contracts.values import Actor
from shuka_kit.auth import TOKEN_PATH
from shuka_kit.faults import Fault, Refusal
from shuka_kit.http.routing import AS_OF
from shuka_kit.runtime import Runtime
from shuka_kit.sandbox import EmbeddedSandbox, RemoteSandbox
from shuka_registry.credentials import FIRST_OPERATOR


class Endpoint:
    """What the sessions with one market share."""

    def __init__(self, http: httpx.AsyncClient) -> None:
        self.http = http
        self.as_of: dict[str, int] = {}


class Session:
    """One credential's calls."""

    def __init__(self, market: Endpoint, client_id: str, secret: str) -> None:
        self._market = market
        self._credential = client_id, secret
        self._token, self._renew_at = "", 0.0

    async def authorization(self) -> dict[str, str]:
        if time.monotonic() >= self._renew_at:
            form = {"grant_type": "client_credentials"}
            granted = _body(
                await self._market.http.post(TOKEN_PATH, data=form, auth=self._credential)
            )
            self._token = granted["access_token"]
            self._renew_at = time.monotonic() + granted["expires_in"] / 2
        return {"Authorization": f"Bearer {self._token}"}

    async def send(
        self, method: str, path: str, body: Any = None, **options: Any
    ) -> httpx.Response:
        """The raw reply. Each request insists on all reference data that the market was given."""
        as_of = self._market.as_of
        headers = {
            **await self.authorization(),
            "Content-Type": "application/json",
            AS_OF: ", ".join(f"{name}={version}" for name, version in as_of.items()),
            **options.pop("headers", {}),
        }
        content = options.pop("content", None if body is None else to_json(body))
        reply = await self._market.http.request(
            method, path, content=content, headers=headers, **options
        )
        for appended in filter(None, reply.headers.get(AS_OF, "").split(", ")):
            name, version = appended.split("=")
            as_of[name] = max(int(version), as_of.get(name, 0))
        return reply

    async def call(self, method: str, path: str, body: Any = None, **options: Any) -> Any:
        """The reply's JSON. Raises `Refusal` on a problem."""
        return _body(await self.send(method, path, body, **options))

    async def get(self, path: str, **query: Any) -> Any:
        return await self.call("GET", path, params=query)

    async def verdict(self, method: str, path: str, body: Any = None) -> Any:
        """Send a bid or a contract, and wait for the guarantee check."""
        return await self.call(method, path, body, headers={"Prefer": "wait=60"})

    async def items(self, path: str, **query: Any) -> AsyncIterator[Any]:
        while True:
            page = await self.get(path, limit=1000, **query)
            for item in page["items"]:
                yield item
            if not page["next"] or not page["items"]:
                return
            query["after"] = page["next"]


class Market(Endpoint):
    """A sandbox as its driver sees it: it holds every party's credential, and the clock."""

    def __init__(
        self, http: httpx.AsyncClient, operator_secret: str, runtimes: Sequence[Runtime] = ()
    ) -> None:
        """`runtimes` are the services, if they run in this process."""
        super().__init__(http)
        self.operator = Session(self, FIRST_OPERATOR, operator_secret)
        self.sandbox = (
            EmbeddedSandbox(runtimes) if runtimes else RemoteSandbox(self.operator.call, NAMES)
        )
        self._sessions: dict[tuple[Actor, str | None], Session] = {}

    async def session(self, who: str) -> Session:
        """Of an `Actor` or, for plain text, a participant."""
        if who is Actor.MARKET_OPERATOR:
            return self.operator
        return await (self.actor(who) if isinstance(who, Actor) else self.party(who))

    async def party(self, participant: str) -> Session:
        return await self.actor(Actor.PARTICIPANT, participant)

    async def actor(self, actor: Actor, participant: str | None = None) -> Session:
        if (actor, participant) not in self._sessions:
            holder = {"actor": actor, "participant": participant}
            issued = await self.operator.call("POST", "/registry/v1/credentials", holder)
            session = Session(self, issued["client_id"], issued["client_secret"])
            self._sessions[actor, participant] = session
        return self._sessions[actor, participant]


def _body(reply: httpx.Response) -> Any:
    try:
        if reply.is_success:
            return reply.json() if reply.content else None
        refusal = Refusal(*(Fault(**fault) for fault in reply.json()["faults"]))
    except (ValueError, KeyError, TypeError):  # A proxy's page, or another server's.
        answer = f"{reply.status_code} {reply.reason_phrase}"
        message = f"{reply.url.path} answered {answer}, and not as Shuka does"
        refusal = Refusal.because("unexpected_reply", message)
    refusal.status = reply.status_code
    raise refusal
