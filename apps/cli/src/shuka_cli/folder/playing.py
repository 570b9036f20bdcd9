"""Playing a folder through a sandbox's HTTP APIs, each party acting at its hour."""

from collections.abc import Iterable
from datetime import datetime
from itertools import groupby

from shuka_cli.folder.as_traded import extra_acts
from shuka_cli.folder.model import Act, Folder, Play
from shuka_cli.folder.sheets.common import READINGS_ARRIVE
from shuka_contracts.calendar import first_day
from shuka_contracts.rulebooks import ONE_DAY
from shuka_formats.errors import FileError


def start_of(folder: Folder) -> datetime:
    """When the sandbox's clock must start: on the eve of the first day, or for an earlier act."""
    rulebook = folder.rulebook
    first = folder.days[0] - ONE_DAY if rulebook.day_ahead else first_day(folder.months[0], -1)
    early = (act.at for act in _acts(folder, only_early=True) if act.at)
    return rulebook.at(min([first, *map(rulebook.day_of, early)]))


async def act_out(play: Play, also: Iterable[Act] = (), until: datetime | None = None) -> None:
    """Returns with the refusals filled in; the services hold every other result.

    `also` are acts that no file holds. With `until`, the clock stops there and the rest is left.
    """
    folder, sandbox, now = play.folder, play.market.sandbox, start_of(play.folder)
    start = now
    every = [*_acts(folder), *(extra_acts(folder) if folder.as_traded else ()), *also]
    every.sort(key=lambda act: (act.at is not None, act.at or start))
    for at, together in groupby(every, lambda act: act.at):
        if at and until and at > until:
            break
        if at and at > now:
            await sandbox.advance(now := at)
        await _do_all(play, list(together))
    rulebook = folder.rulebook
    over = folder.days[-1] + ONE_DAY if rulebook.day_ahead else first_day(folder.months[-1], 1)
    await sandbox.advance(until or max(now, rulebook.at(over, READINGS_ARRIVE)))


async def _do_all(play: Play, acts: list[Act]) -> None:
    """Papers that a sandbox stamped with one time have lost their order between services."""
    while acts:
        refused = []
        for act in acts:
            try:
                await act.do(play, act.rows)
            except FileError as error:
                if not act.may_wait:
                    raise
                refused.append((act, error))
        if len(refused) == len(acts):
            raise refused[0][1]
        acts = [act for act, _ in refused]


def _acts(folder: Folder, *, only_early: bool = False) -> list[Act]:
    sheets = (sheet for sheet in folder.sheets if sheet.sets_start or not only_early)
    return [act for sheet in sheets for act in sheet.acts(folder, folder[sheet.name])]
