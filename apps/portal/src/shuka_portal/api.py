"""Calling the services with the visitor's own token. The portal has no rights of its own."""

from typing import Any

import httpx

from shuka_kit.faults import Fault, Refusal
from shuka_kit.http.network import NetworkTransport

REGISTRY = "/registry/v1"
TARIFFS = "/tariffs/v1"
BIDDING = "/bidding/v1"
CLEARING = "/clearing/v1"
PLANNING = "/planning/v1"
METERING = "/metering/v1"
LOSSES = "/losses/v1"
IMBALANCE = "/imbalance/v1"
FINANCE = "/finance-guarantees/v1"
SERVICES = (REGISTRY, TARIFFS, BIDDING, CLEARING, PLANNING, METERING, LOSSES, IMBALANCE, FINANCE)

READ_SECONDS = 20.0
"""How long a page waits for a silent service. A write, such as an upload, may take two minutes."""

Record = dict[str, Any]


class Unavailable(Refusal):
    status = 503


def services_client(url: str) -> httpx.AsyncClient:
    """A client for paths such as `/bidding/v1/…`. In `url`, `{service}` stands for the name."""

    async def address(request: httpx.Request) -> None:
        base = url.replace("{service}", request.url.path.split("/")[1]).rstrip("/")
        request.url = httpx.URL(base + request.url.raw_path.decode())
        request.headers["Host"] = request.url.netloc.decode()

    return httpx.AsyncClient(
        base_url="http://services",
        event_hooks={"request": [address]},
        timeout=httpx.Timeout(120, connect=5),
        transport=NetworkTransport(trust_env=False),
        trust_env=False,
    )


class Api:
    def __init__(
        self, http: httpx.AsyncClient, headers: dict[str, str], read_seconds: float = READ_SECONDS
    ) -> None:
        self._http, self._headers, self._read_seconds = http, headers, read_seconds

    async def send(self, method: str, path: str, **options: Any) -> httpx.Response:
        """Raises `Refusal`, with the service's status and faults, on a problem."""
        headers = self._headers | options.pop("headers", {})
        if method == "GET":
            options.setdefault("timeout", httpx.Timeout(self._read_seconds, connect=5))
        try:
            reply = await self._http.request(method, path, headers=headers, **options)
        except httpx.TransportError:
            raise _silent(path) from None
        if not reply.is_error:
            return reply
        try:
            refusal = Refusal(*(Fault(**fault) for fault in reply.json()["faults"]))
        except (ValueError, KeyError, TypeError):
            raise _silent(path) from None
        refusal.status = reply.status_code
        raise refusal

    async def call(self, method: str, path: str, **options: Any) -> Any:
        reply = await self.send(method, path, **options)
        return reply.json() if reply.content else None

    async def get(self, path: str, **query: Any) -> Any:
        given = {name: str(value) for name, value in query.items() if value is not None}
        return await self.call("GET", path, params=given)

    async def find(self, path: str, **query: Any) -> Any:
        """None for what does not exist, or not yet."""
        try:
            return await self.get(path, **query)
        except Refusal as refusal:
            if refusal.status == 404:
                return None
            raise

    async def items(self, path: str, **query: Any) -> list[Record]:
        """Every page of a list."""
        found: list[Record] = []
        after = None
        while True:
            page = await self.get(path, limit=1000, after=after, **query)
            if isinstance(page, list):  # A list that is always short is not paged.
                return page
            found += page["items"]
            if not (after := page["next"]):
                return found


def _silent(path: str) -> Unavailable:
    name = path.split("/")[1]
    return Unavailable.because("unavailable", f"The {name} service does not answer", service=name)
