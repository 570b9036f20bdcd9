"""The `market` fixture: every service, on its own database, with the usual cast registered."""

import asyncio
import logging
from contextlib import AsyncExitStack, aclosing, asynccontextmanager

import pytest

from shuka_cli import services
from shuka_cli.embedded import new_secret
from shuka_contracts.rulebooks import AM_2019
from shuka_contracts.values import Actor
from shuka_kit.http.app import create_app, local_client
from shuka_kit.runtime import running
from shuka_kit.schema import CHASSIS, migrate
from shuka_kit.settings import Settings
from shuka_kit.transports.embedded import embed
from tests.support.papers import PaperStage
from tests.support.postgres import execute, prefixed
from tests.support.reuse import DatabaseLender, reuse_routes
from tests.support.stage import EVE, Stage, instant

SECRET = new_secret()
_COPY = "CREATE DATABASE {} TEMPLATE {} STRATEGY FILE_COPY"


def settings_for(url, start=None):
    start = start or instant(EVE, "10:30")
    # A test that wants notices of attention items asks for them, with `Stage.announce`.
    return Settings(
        database_url=url,
        operator_secret=SECRET,
        sandbox=True,
        sandbox_start=start,
        attention_seconds=0,
    )


def staged(url, rulebook=AM_2019, start=None, stage=Stage):
    """`async with staged(url) as market`: every service, on databases of the caller's."""
    return _running_stage(_runtimes(url, rulebook, start), stage)


def _runtimes(url, rulebook, start):
    every = [services.load(name, rulebook) for name in services.NAMES]
    return embed(every, settings_for(url, start), [rulebook])


@asynccontextmanager
async def _running_stage(runtimes, stage):
    app = reuse_routes(create_app(runtimes, Actor.MARKET_OPERATOR))
    async with running(runtimes), local_client(app) as http:
        yield stage(http, SECRET, runtimes)


@asynccontextmanager
async def staged_on_loan(lender, copy_of, rulebook=AM_2019, start=None, stage=Stage):
    """As `staged`, on lent databases that hold what the set named `copy_of` does."""
    async with lender.lend(copy_of) as kept, AsyncExitStack() as started:
        with kept.keeping_engines():
            runtimes = _runtimes(kept.url, rulebook, start)
        yield await started.enter_async_context(_running_stage(runtimes, stage))
        with kept.keeping_connections():
            await started.aclose()


@pytest.fixture(autouse=True)
async def no_task_left():
    """Tests share an event loop, so the tasks that one leaves behind are cancelled."""
    before = asyncio.all_tasks()
    yield
    if left := asyncio.all_tasks() - before - {asyncio.current_task()}:
        for task in left:
            task.cancel()
        await asyncio.wait(left, timeout=10)


@pytest.fixture(scope="session")
async def lender(postgres):
    async with aclosing(DatabaseLender(postgres)) as lender:
        yield lender


@pytest.fixture(scope="session")
def empty_market(postgres):
    """The prefix of migrated databases that no service has run on, to be copied."""

    async def build():
        await execute(postgres, _COPY.format("chassis", "template1"))
        await migrate(settings_for(postgres).database_of("chassis"), CHASSIS)
        for name in services.NAMES:
            await execute(postgres, _COPY.format(f"empty_{name.replace('-', '_')}", "chassis"))
            url = settings_for(prefixed(postgres, "empty")).database_of(name)
            await migrate(url, services.load(name).schema)

    asyncio.run(build())
    return "empty"


@pytest.fixture(scope="session")
def cast_market(postgres, empty_market):
    """The prefix of databases that hold the cast, to be copied for each test."""

    async def build():
        for name in (name.replace("-", "_") for name in services.NAMES):
            await execute(postgres, _COPY.format(f"cast_{name}", f"{empty_market}_{name}"))
        async with staged(prefixed(postgres, "cast")) as market:
            await market.cast()
            await market.sandbox.drain()

    asyncio.run(build())
    return "cast"


@pytest.fixture
def new_market(lender, empty_market, caplog):
    """`async with new_market(rulebook, start) as market`: a sandbox with nobody registered."""

    @asynccontextmanager
    async def new(rulebook, start):
        async with staged_on_loan(lender, empty_market, rulebook, start, PaperStage) as market:
            yield market
        assert_no_errors(caplog)

    return new


def assert_no_errors(caplog, phase="call"):
    errors = [each for each in caplog.get_records(phase) if each.levelno >= logging.ERROR]
    assert not [error.getMessage() for error in errors]


@pytest.fixture
async def market(lender, cast_market, caplog):
    """It is 10:30 on the eve of `DAY`. A test fails if a service logs an error during it."""
    async with staged_on_loan(lender, cast_market) as stage:
        yield stage
    assert_no_errors(caplog)
