"""Running `shuka export` against a market in this process."""

import os
from argparse import ArgumentParser
from contextlib import nullcontext
from unittest.mock import patch

from shuka_cli.commands import export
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
