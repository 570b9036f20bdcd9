"""The market that `shuka demo --serve` opens on, with no server or PostgreSQL of its own."""

from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from shuka_cli.demo.folders import write_folder
from shuka_cli.demo.served import opening
from shuka_cli.demo.served.guests import one_of_each_role
from shuka_cli.folder.model import Play
from shuka_cli.folder.playing import act_out, start_of
from shuka_contracts.rulebooks import AM_2019
from shuka_contracts.values import AUTHORITIES


@asynccontextmanager
async def served_demo(new_market, rulebook=AM_2019):
    """`async with served_demo(new_market, rulebook) as (market, guests)`.

    `guests` has each role's participant, and each authority under its own name.
    """
    with TemporaryDirectory() as scratch:
        folder = write_folder(rulebook, Path(scratch), served=True)
        async with new_market(rulebook, start_of(folder)) as market:
            play = Play(market, folder, print)
            if rulebook is AM_2019:
                await opening.play_fortnight(play, Path(scratch))
            else:
                await act_out(play)
            assert not play.results.refusals
            await opening.leave_work(play)
            await market.announce()
            participants = {row["role"]: row["id"] for row in one_of_each_role(folder)}
            yield market, participants | {actor: actor for actor in AUTHORITIES}
