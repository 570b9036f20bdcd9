"""A sandbox's databases as SQL, and everything that its APIs show of them."""

import re
import subprocess
from contextlib import asynccontextmanager
from datetime import datetime, timedelta
from itertools import product

from shuka_cli import services
from shuka_cli.client import Market
from shuka_cli.embedded import embedded_market
from shuka_kit.http.app import local_client
from shuka_kit.postgres import programs
from shuka_kit.settings import Settings

FINANCE = "/finance-guarantees/v1"
OPERATOR_SECRET = "the operator's secret in a recorded sandbox"
PASSWORD = "the password of a recorded user"

_MOST_DAYS_TO_INVOICE = 60
_NOT_RECORDS = re.compile(r"/(health|ready|clock|jobs|audit|stream|backlog|published/papers)$")
"""They tell of the running code, or grow with each sign-in."""


@asynccontextmanager
async def opened(url, rulebook, start=None):
    """Migrate the databases and run the services, as `shuka up --sandbox` does."""
    settings = Settings(
        database_url=url, operator_secret=OPERATOR_SECRET, sandbox=True, sandbox_start=start
    )
    # New notices would join the recorded ones. The first release does not know the setting.
    settings = settings.model_copy(update={"attention_seconds": 0})
    async with embedded_market(settings, rulebook) as app, local_client(app) as http:
        market = Market(http, OPERATOR_SECRET, app.state.runtimes)
        market.runtimes = app.state.runtimes
        yield market


def dump(url, service):
    sql = _run("pg_dump", url, service, "--no-owner", "--no-privileges")
    # Only the later builds of psql know these lines.
    return re.sub(r"(?m)^\\(un)?restrict .*\n", "", sql)


def run_sql(url, service, sql):
    flags = "--no-psqlrc", "--quiet", "--tuples-only", "--no-align", "--set=ON_ERROR_STOP=1"
    return _run("psql", url, service, *flags, given=sql)


def _run(program, url, service, *flags, given=None):
    database = url.replace("{service}", service.replace("-", "_"))
    command = [programs() / program, "--dbname", database, *flags]
    done = subprocess.run(command, input=given, capture_output=True, encoding="utf-8")
    assert not done.returncode, done.stderr
    return done.stdout


async def now_in(market):
    return datetime.fromisoformat((await market.operator.get("/sandbox/v1/clock"))["now"])


async def wait_for_invoices(market, month):
    """Step day by day until a month has invoices; returns those of all months."""
    for _ in range(_MOST_DAYS_TO_INVOICE):
        await market.sandbox.advance(await now_in(market) + timedelta(days=1))
        invoices = await read(market.operator, f"{FINANCE}/invoices")
        if any(invoice["month"] == month for invoice in invoices):
            return invoices
    raise AssertionError(f"{month} was not invoiced")


async def read(session, path):
    """A path's JSON with all its pages, or its status if it gives none."""
    reply = await session.send("GET", path)
    if reply.status_code != 200 or "json" not in reply.headers["Content-Type"]:
        return reply.status_code
    body = reply.json()
    if isinstance(body, dict) and body.keys() >= {"items", "next"}:
        return [item async for item in session.items(path)]
    return body


async def read_all(market, values):
    """What the operator gets from each GET route. `values` has those of the paths' parameters."""
    replies = {}
    for service in services.NAMES:
        document = (await market.http.get(f"/{service}/openapi.json")).json()
        for route, operations in document["paths"].items():
            if "get" not in operations or _NOT_RECORDS.search(route):
                continue
            names = re.findall(r"{(\w+)}", route)
            for chosen in product(*(values.get(name, ()) for name in names)):
                path = f"/{service}" + route.format(**dict(zip(names, chosen, strict=True)))
                if not isinstance(body := await read(market.operator, path), int):
                    replies[path] = body
    return replies
