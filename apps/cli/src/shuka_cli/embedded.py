"""The whole market in this process, on a PostgreSQL of its own."""

import secrets
from collections.abc import AsyncIterator, Iterator
from contextlib import AbstractContextManager, asynccontextmanager, contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import FastAPI
from pydantic import SecretStr

from shuka_cli import services
from shuka_cli.client import Market
from shuka_cli.console import BadInput
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_kit.http.app import create_app, local_client
from shuka_kit.postgres import create_databases, local_postgres
from shuka_kit.runtime import running
from shuka_kit.schema import migrate
from shuka_kit.settings import Settings
from shuka_kit.transports.embedded import embed


def new_secret() -> str:
    return secrets.token_urlsafe(32)


@asynccontextmanager
async def embedded_market(settings: Settings, rulebook: Rulebook) -> AsyncIterator[FastAPI]:
    """Create or upgrade every service's database, and run the services."""
    every = [services.load(name, rulebook) for name in services.NAMES]
    await create_databases(settings.database_url.get_secret_value(), services.NAMES)
    for service in every:
        await migrate(settings.database_of(service.name), service.schema)
    runtimes = embed(every, settings, [rulebook])
    async with running(runtimes):
        yield create_app(runtimes, Actor.MARKET_OPERATOR)


def stored_postgres(data: Path) -> AbstractContextManager[str]:
    """The server of the market that `shuka up` keeps in a folder, whether or not that runs."""
    if not (data / "postgres").is_dir():
        raise BadInput(f"--data: {data} holds no market")
    return local_postgres(data / "postgres", may_be_running=True)


@contextmanager
def scratch_postgres(parent: Path | None = None) -> Iterator[str]:
    with (
        TemporaryDirectory(prefix="shuka-", dir=parent) as folder,
        local_postgres(Path(folder, "pg")) as url,
    ):
        yield url


@asynccontextmanager
async def scratch_market(
    rulebook: Rulebook, start: datetime, driver: type[Market] = Market
) -> AsyncIterator[Market]:
    """A fresh sandbox that leaves nothing behind."""
    secret = new_secret()
    with scratch_postgres() as url:
        settings = Settings(
            database_url=SecretStr(url),
            operator_secret=SecretStr(secret),
            encryption_key=SecretStr(new_secret()),
            sandbox=True,
            sandbox_start=start,
            attention_seconds=0,  # Nobody would read the notices.
            smtp_url=None,
        )
        async with embedded_market(settings, rulebook) as app, local_client(app) as http:
            yield driver(http, secret, app.state.runtimes)
