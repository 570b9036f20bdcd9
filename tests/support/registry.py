"""The registry alone, which a test can stop and start again with other settings."""

from contextlib import asynccontextmanager
from dataclasses import replace

import pytest

from shuka_cli import services
from shuka_contracts.rulebooks import AM_2019
from shuka_contracts.values import Actor
from shuka_kit.http.app import create_app, local_client
from shuka_kit.runtime import running
from shuka_kit.schema import migrate
from shuka_kit.settings import Settings
from shuka_kit.transports.embedded import embed
from tests.support.fixtures import SECRET
from tests.support.postgres import databases
from tests.support.stage import EVE, Stage, instant


class Registry:
    def __init__(self, url):
        # The other services are not there to be followed.
        self.service = replace(services.load("registry"), subscriptions=())
        self.url = url.replace("{service}", "registry")

    @asynccontextmanager
    async def __call__(self, operator_secret=SECRET, **more):
        settings = Settings(
            database_url=self.url,
            operator_secret=operator_secret,
            sandbox=True,
            sandbox_start=instant(EVE, "10:30"),
            attention_seconds=0,
            **more,
        )
        await migrate(self.url, self.service.schema)
        runtimes = embed([self.service], settings, [AM_2019])
        app = create_app(runtimes, Actor.MARKET_OPERATOR)
        async with running(runtimes), local_client(app) as http:
            yield Stage(http, operator_secret, runtimes)


@pytest.fixture
async def registry(postgres):
    """`async with registry(**settings) as market`, any number of times on one database."""
    async with databases(postgres, ["registry"]) as url:
        yield Registry(url)
