"""Running `shuka export` against a market in this process."""

import os
from argparse import ArgumentParser
from contextlib import nullcontext
from datetime import date
from unittest.mock import patch

from shuka_cli.commands import export
from shuka_cli.export.output import Output
from shuka_cli.export.papers import read_papers, write_papers
from shuka_cli.export.source import open_source
from tests.support.fixtures import SECRET


async def exported(market, folder, first, last, credential=f"operator:{SECRET}"):
    parser = ArgumentParser()
    export.add_arguments(parser)
    arguments = [folder, "--url", "http://localhost", "--from", first, "--to", last]
    await market.sandbox.drain()
    with (
        patch("shuka_cli.remote.services_client", lambda _: nullcontext(market.http)),
        patch.dict(os.environ, SHUKA_CREDENTIAL=credential),
    ):
        return await export.export_folder(parser.parse_args(map(str, arguments)))


async def exported_papers(market, who, folder):
    """How many of each kind an export would have today, even of a market with no readings."""
    await market.sandbox.drain()
    today = date.fromisoformat((await market.operator.get("/registry/v1/me"))["today"])
    source = await open_source(await market.session(who), today, today)
    out = Output(folder, source.rulebook)
    write_papers(source, out, await read_papers(source), source.register.participants)
    return out.counts
