import asyncio
import signal
from argparse import ArgumentParser, Namespace
from collections.abc import Awaitable
from contextlib import suppress
from pathlib import Path
from shlex import quote
from socket import socket

import uvloop
from pydantic import SecretStr

from shuka_cli import deployment, services
from shuka_cli.console import say
from shuka_cli.embedded import embedded_market
from shuka_cli.portal import with_portal
from shuka_cli.secret_files import OPERATOR_SECRET, encryption_key, ensure_secret
from shuka_kit import telemetry
from shuka_kit.auth import TOKEN_PATH
from shuka_kit.postgres import keep_running, local_postgres
from shuka_kit.settings import Settings
from shuka_registry.credentials import FIRST_OPERATOR


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--data", type=Path, default="shuka-data", metavar="DIR", help="default: %(default)s"
    )
    deployment.add_port(parser)
    parser.add_argument("--sandbox", action="store_true", help="with a clock that you set")


def run(options: Namespace) -> None:
    telemetry.set_up("shuka")
    with deployment.listen("127.0.0.1", options.port) as listening:
        options.data.mkdir(parents=True, exist_ok=True)
        secret_file = ensure_secret(options.data / OPERATOR_SECRET)
        key = encryption_key(options.data)
        say(f"Starting the market in {options.data}")
        with local_postgres(options.data / "postgres") as url, deployment.plain_errors():
            settings = deployment.from_environment(
                Settings,
                database_url=SecretStr(url),
                operator_secret=SecretStr(secret_file.read_text().strip()),
                encryption_key=key,
                sandbox=options.sandbox,
            )
            serving = _serve(settings, listening, secret_file)
            uvloop.run(_with_postgres_kept_running(options.data / "postgres", serving))


async def _with_postgres_kept_running(folder: Path, serving: Awaitable[None]) -> None:
    """If PostgreSQL dies and will not start again, stop with its error, for a supervisor to see."""

    async def keep() -> None:
        try:
            await keep_running(folder)
        except Exception:
            signal.raise_signal(signal.SIGTERM)
            raise

    keeper = asyncio.create_task(keep())
    try:
        await serving
    finally:
        keeper.cancel()
        with suppress(asyncio.CancelledError):
            await keeper


async def _serve(settings: Settings, listening: socket, secret_file: Path) -> None:
    rulebook = deployment.chosen_rulebook()
    async with embedded_market(settings, rulebook) as market, with_portal(market, rulebook) as app:
        url = f"http://127.0.0.1:{listening.getsockname()[1]}"
        lines = [
            f"Shuka runs {rulebook.name} at {url}. Stop it with Ctrl-C.",
            "",
            f"The portal is at {url}/. Make its first user at {url}/enrol/first,",
            f"with the client id {FIRST_OPERATOR} and the secret in {secret_file}.",
            "",
            "Get the market operator's token:",
            f'  curl -u "{FIRST_OPERATOR}:$(cat {quote(str(secret_file))})" \\',
            f"    -d grant_type=client_credentials {url}{TOKEN_PATH}",
            "",
            "API docs:",
            *(f"  {url}/{name}/docs" for name in services.NAMES),
        ]
        if settings.sandbox:
            lines += ["", f"The clock stands still until you move it: {url}/sandbox/docs"]
        print("\n".join(lines), flush=True)
        await deployment.serve_until_stopped(app, listening)
