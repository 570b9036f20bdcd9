"""Signing in to a running market, for the commands that take `--url`."""

import asyncio
import os
from argparse import ArgumentParser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import httpx

from shuka_cli.client import Endpoint, Session
from shuka_cli.console import BadInput
from shuka_kit.faults import Refusal
from shuka_portal.api import services_client

CREDENTIAL = "SHUKA_CREDENTIAL"
_ATTEMPTS = 30
_LONGEST_PAUSE_SECONDS = 10


class PatientSession(Session):
    """Waits its turn when a service limits its rate. Nothing is stored of a refused request."""

    async def send(
        self, method: str, path: str, body: Any = None, **options: Any
    ) -> httpx.Response:
        for _ in range(_ATTEMPTS):
            reply = await super().send(method, path, body, **options)
            if reply.status_code != 429:
                break
            asked = reply.headers.get("Retry-After", "")
            await asyncio.sleep(min(int(asked) if asked.isdecimal() else 1, _LONGEST_PAUSE_SECONDS))
        return reply


class Remote(Endpoint):
    async def sign_in(self, variable: str = CREDENTIAL) -> Session:
        """With the `id:secret` in an environment variable."""
        client_id, _, secret = os.environ.get(variable, "").strip().partition(":")
        if not (client_id and secret):
            raise BadInput(f"{variable}: set it to a client id and its secret, as id:secret")
        session = PatientSession(self, client_id, secret)
        try:
            await session.authorization()
        except Refusal as refusal:
            if refusal.status == 401:
                raise BadInput(f"{variable}: the id or the secret is wrong, or revoked") from None
            raise BadInput(f"--url: no market's registry answers there: {refusal}") from None
        return session


def add_url(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--url",
        required=True,
        help="the market's address, in which {service} may stand for each service's name",
    )


@asynccontextmanager
async def connected(url: str) -> AsyncIterator[Remote]:
    """A refusal or a lost connection that leaves the block becomes `BadInput`."""
    try:
        address = httpx.URL(url.replace("{service}", "registry"))
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host:
        raise BadInput(f"--url: {url} is not an address such as http://127.0.0.1:8000")
    try:
        async with services_client(url) as http:
            yield Remote(http)
    except httpx.TransportError as error:
        reason = str(error) or type(error).__name__
        raise BadInput(
            f"--url: {error.request.url.netloc.decode()} does not answer: {reason}"
        ) from None
    except Refusal as refusal:
        raise BadInput(f"the market refused: {refusal}") from None


@asynccontextmanager
async def signed_in(url: str, variable: str = CREDENTIAL) -> AsyncIterator[Session]:
    async with connected(url) as remote:
        yield await remote.sign_in(variable)
