"""What `up`, `serve` and `migrate` share: settings from the environment, and the web server."""

import asyncio
import signal
import socket
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import asyncpg
import uvicorn
from aiokafka.errors import KafkaError
from fastapi import FastAPI
from pydantic import ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy.exc import DBAPIError
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from shuka_cli.console import BadInput
from shuka_contracts.rulebooks import AM_2019, RULEBOOKS, Rulebook
from shuka_kit.database import describe
from shuka_kit.faults import Fault
from shuka_kit.http.problems import problem
from shuka_kit.runtime import Runtime
from shuka_kit.schema import Misconfigured

S = TypeVar("S", bound=BaseSettings)


class MarketSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SHUKA_")

    rulebook: str = AM_2019.name
    registry_url: str | None = None


def from_environment(kind: type[S], **given: Any) -> S:
    try:
        return kind(**given)
    except ValidationError as error:
        prefix = kind.model_config.get("env_prefix")
        lines = (f"{prefix}{str(each['loc'][0]).upper()}: {each['msg']}" for each in error.errors())
        raise BadInput("\n".join(lines)) from None


def chosen_rulebook() -> Rulebook:
    name = from_environment(MarketSettings).rulebook
    if name not in RULEBOOKS:
        raise BadInput(f"SHUKA_RULEBOOK: {name} is not one of {', '.join(RULEBOOKS)}")
    return RULEBOOKS[name]


@contextmanager
def plain_errors() -> Iterator[None]:
    """Report a database or broker that cannot be used in a line, not a traceback."""
    try:
        yield
    except Misconfigured as error:
        raise BadInput(str(error)) from None
    except (OSError, DBAPIError, asyncpg.PostgresError, asyncpg.InterfaceError) as error:
        raise BadInput(f"cannot use the database: {describe(error)}") from None
    except KafkaError as error:
        raise BadInput(f"cannot use Kafka: {error}") from None


def add_port(parser: ArgumentParser) -> None:
    def port(text: str) -> int:
        if not 0 <= int(text) <= 65535:
            raise ValueError(text)
        return int(text)

    parser.add_argument("--port", type=port, default=8000, metavar="N", help="default: %(default)s")


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise BadInput(f"cannot listen: {error.strerror}; choose another --port") from None


def _answering_when_cut_short(app: ASGIApp) -> ASGIApp:
    """A request that outlasts the draining is told to try again, where uvicorn would say 500."""

    async def call(scope: Scope, receive: Receive, send: Send) -> None:
        started = False

        async def watched(message: Message) -> None:
            nonlocal started
            started = True
            await send(message)

        try:
            await app(scope, receive, watched)
        except asyncio.CancelledError:
            if started:
                return  # Its client has stopped reading.
            fault = Fault("stopping", "The server is stopping. Repeat it with its Idempotency-Key")
            await problem(503, fault, headers={"Retry-After": "1"})(scope, receive, send)

    return call


class _Server(uvicorn.Server):
    """It ends streams and waits first, as uvicorn would wait for them in vain."""

    def __init__(self, config: uvicorn.Config, runtimes: Sequence[Runtime]) -> None:
        super().__init__(config)
        self._runtimes = runtimes

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for runtime in self._runtimes:
            runtime.drain()
        await super().shutdown(sockets)


async def serve_until_stopped(app: FastAPI, listening: socket.socket) -> None:
    config = uvicorn.Config(
        _answering_when_cut_short(app),
        log_config=None,
        access_log=False,
        lifespan="off",
        timeout_graceful_shutdown=10,
    )
    # uvicorn raises the signal that stopped it once more, which would cut the draining short.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: None)
    await _Server(config, getattr(app.state, "runtimes", ())).serve([listening])
