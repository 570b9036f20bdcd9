"""Uploading a file of bids or contracts, and showing the verdict on each of them."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from shuka_kit.faults import Fault, Refusal
from shuka_portal.api import Record
from shuka_portal.language import Phrase, _
from shuka_portal.ui.blocks import Block, Link, Notice, Tone
from shuka_portal.ui.file_forms import FileForm
from shuka_portal.ui.forms import Form, send
from shuka_portal.ui.glossary import fields
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit

_WAIT_SECONDS, _PAUSE_SECONDS = 20, 0.2


@dataclass(frozen=True)
class Verdicts:
    """How the things that a file held are listed."""

    shown: str
    """The columns that name one. Its state and remarks follow them."""
    link: Callable[[Record], str]
    summary: Callable[[Record], Record] = dict
    """From the service's record to its row."""


@dataclass(kw_only=True)
class TradeFile(FileForm):
    verdicts: Verdicts | None = None
    says_done: bool = False

    def __post_init__(self) -> None:
        if self.verdicts:
            self.sender, self.then = self._send, list

    def places_of(self, visit: Visit, fault: Fault) -> list[tuple[str, Phrase | str]]:
        # A fault of the file's reader names the row in its own sentence.
        if "file" not in fault.figures and (row := fault.figures.get("row")):
            return [("file", _("Row {n}", n=row))]
        return super().places_of(visit, fault)

    async def _send(self, visit: Visit, form: Form, values: Record) -> list[Block]:
        assert self.verdicts
        return await verdicts_of(visit, await send(visit, form, values), self.verdicts)


async def verdicts_of(visit: Visit, receipt: Record, verdicts: Verdicts) -> list[Block]:
    """A file's receipt as a page, once the guarantee check has decided or has taken too long."""
    items, shown = receipt["items"], f"{verdicts.shown} state faults"
    records = await _decided(visit, [each["location"] for each in items])
    unread = dict.fromkeys(each.key for each in fields(shown))
    rows = [verdicts.summary(each) if each else unread for each in records]
    states = [each["state"] for each in rows]
    rejected, waiting = states.count("rejected"), states.count("pending") + states.count(None)
    tone: Tone = "warning" if waiting or any(each["faults"] for each in rows) else "good"
    text = _(
        "The file is read. Taken: {taken}. Rejected: {rejected}. Awaiting a verdict: {waiting}.",
        taken=len(rows) - rejected - waiting,
        rejected=rejected,
        waiting=waiting,
    )
    blocks: list[Block] = [
        Notice(text, "bad" if rejected else tone, link=Link(_("Continue"), visit.here))
    ]
    if known := sum(not each["is_new"] for each in items):
        blocks.append(Notice(_("Received before, and left as they were: {n}.", n=known)))
    table = Table(
        "",  # A download needs an address, and an outcome has none.
        _("What the file held"),
        rows,
        shown,
        link=lambda row: verdicts.link(row) if row["state"] else None,
    )
    return [*blocks, table]


async def _decided(visit: Visit, locations: list[str]) -> list[Record | None]:
    """The file is stored by now, so a failure to read must not look like its refusal."""
    found: dict[str, Record] = {}
    deadline = time.monotonic() + _WAIT_SECONDS
    with suppress(Refusal):
        for location in locations:
            found[location] = await visit.api.get(location)
            while found[location]["state"] == "pending" and time.monotonic() < deadline:
                await asyncio.sleep(_PAUSE_SECONDS)
                found[location] = await visit.api.get(location)
    return [found.get(location) for location in locations]
