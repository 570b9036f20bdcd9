"""Running `shuka import` against a market in this process."""

import importlib
import io
import os
from argparse import ArgumentParser
from contextlib import nullcontext, redirect_stderr, redirect_stdout
from unittest.mock import patch

from shuka_contracts.values import Actor
from shuka_kit.audit import chain
from tests.support.fixtures import SECRET

_COMMAND = importlib.import_module("shuka_cli.commands.import")


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new, 1), "utf-8")


async def credential_of(market, actor):
    issued = await market.operator.call("POST", "/registry/v1/credentials", {"actor": actor})
    return f"{issued['client_id']}:{issued['client_secret']}"


async def importer(market):
    """`out, err = await run(folder, "--dry-run")`. Keywords replace environment variables."""
    credentials = {
        "SHUKA_CREDENTIAL": f"operator:{SECRET}",
        "SHUKA_REGULATOR_CREDENTIAL": await credential_of(market, Actor.REGULATOR),
    }

    async def run(folder, *flags, **environment):
        parser = ArgumentParser()
        _COMMAND.add_arguments(parser)
        options = parser.parse_args([str(folder), "--url", "http://localhost", *flags])
        with (
            patch("shuka_cli.remote.services_client", lambda _: nullcontext(market.http)),
            patch.dict(os.environ, credentials | environment),
            redirect_stdout(io.StringIO()) as out,
            redirect_stderr(io.StringIO()) as err,
        ):
            await _COMMAND.import_folder(options)
        await market.sandbox.drain()
        return out.getvalue(), err.getvalue()

    return run


async def writes(market):
    """(request, role) of everything that changed the market, by the services' audit trails."""
    actions = []
    for name, runtime in market.runtimes.items():
        await chain(runtime)
        actions += [each["action"] async for each in market.operator.items(f"/{name}/v1/audit")]
    ignored = ("/token", "/credentials", "/clock")
    return [(e["request"], e["role"]) for e in actions if not e["request"].endswith(ignored)]
