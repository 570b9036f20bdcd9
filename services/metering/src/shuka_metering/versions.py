"""Storing readings. Whatever changes a point's day makes a new version of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self
from uuid import UUID, uuid4

from orjson import Fragment
from pydantic_core import to_json
from sqlalchemy import exists, select

from shuka_contracts.events.base import parts_that_fit
from shuka_contracts.events.metering import MeterReadings
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_kit.faults import Fault
from shuka_kit.messages import Model, Written
from shuka_kit.work import Work
from shuka_metering.changes import LINE, MOST_WARNINGS, Changes, StoredDay
from shuka_metering.follow_up import redraw_balances, review_gaps
from shuka_metering.notices import Notices
from shuka_metering.rules.replay import Given
from shuka_metering.rules.roles import suspects
from shuka_metering.shortfalls import count_again
from shuka_metering.stored import Checker, against_role, failed_on, latest
from shuka_metering.tables import readings, resendings, uploads

_SERIES_PER_EVENT = 200
_COPIED = ("day", "upload", *LINE)


class Receipt(Model):
    upload: UUID | None
    """Null if nothing changed."""
    stored: int
    """How many days of points got a new version."""
    unchanged: int
    warnings: list[Fault]
    """The first 200. Each day's `/warnings` has them all."""


@dataclass
class Upload:
    """Changes that have one cause, such as a file. Days are locked, so store them in order."""

    work: Work
    register: Register
    source: str
    sha256: str | None = None
    billing_month: str | None = None
    id: UUID = field(default_factory=uuid4)
    stored: int = 0
    unchanged: int = 0
    warnings: list[Fault] = field(default_factory=list)
    notices: Notices = field(default_factory=Notices)
    _days: list[date] = field(default_factory=list)
    _resent: dict[date, bytes] = field(default_factory=dict)
    _against_role: dict[str, Fault] = field(default_factory=dict)
    """The first warning of each party."""

    @classmethod
    async def begin(cls, work: Work, source: str, sha256: str | None = None) -> Self:
        return cls(work, await REGISTER.read(work), source, sha256)

    @property
    def sender(self) -> str:
        return self.work.caller.subject if self.work.caller else "system"

    def warn(self, warnings: list[Fault]) -> None:
        self.warnings += warnings[: MOST_WARNINGS - len(self.warnings)]

    async def store(self, day: date, given: Mapping[str, Given]) -> None:
        await self.write((await self.open_day(day, given)).changes(given))

    async def open_day(self, day: date, points: Iterable[str]) -> StoredDay:
        """Lock a day, and read what new values of these points are weighed against."""
        work = self.work
        await work.lock(f"readings/{day}")
        # A day's first file is the large one, and need not look for each of its points.
        is_begun = await work.scalar(select(exists().where(readings.c.day == day)))
        rows = await work.rows(latest([day], points)) if is_begun else []
        failed, checker = await failed_on(work, day), await Checker.of(work, self.register, day)
        return StoredDay({row.point: row for row in rows}, failed, checker)

    async def write(self, changes: Changes) -> None:
        self.stored += len(changes.lines)
        self.unchanged += changes.unchanged
        self.warn(changes.warnings)
        if changes.lines:
            shared = f"{changes.day}\t{self.id}\t".encode()
            await self.work.copy(readings, _COPIED, shared + shared.join(changes.lines))
        if changes.resent:
            self._resent[changes.day] = to_json(changes.resent)
        self._days.append(changes.day)
        self.notices.add(changes.day, changes.overwritten)
        await self._check_roles(changes)
        terms = {"registry_version": self.register.version, "billing_month": self.billing_month}

        def make(part: int, parts: int, some: list[Any]) -> Written:
            place = {"day": changes.day, "part": part, "parts": parts, "upload": self.id}
            parties, texts = zip(*some, strict=True)
            # Making a model of each series would double a large file's time.
            empty = MeterReadings(**place, **terms, series=[])
            written = Written.of(empty, series=[*map(Fragment, texts)])
            return written._replace(readers=empty.readers_for(set().union(*parties)))

        if changes.series:
            for event in parts_that_fit(changes.series, _SERIES_PER_EVENT, make):
                self.work.emit(event)
        # A month's events would otherwise all wait in memory for the commit.
        await self.work.flush()

    async def _check_roles(self, changes: Changes) -> None:
        """Stored readings are read only for the parties that the new ones put in doubt."""
        doubted = suspects(self.register, changes.day, changes.flows).keys() - self._against_role
        if doubted and len(self._against_role) < MOST_WARNINGS:
            for party, fault in await against_role(self.work, self.register, changes.day, doubted):
                self._against_role.setdefault(party, fault)

    async def finish(self, *, even_unchanged: bool = False) -> Receipt:
        """An upload that changed nothing is not recorded, unless it must stand on its own."""
        work, is_recorded = self.work, self.stored or even_unchanged
        if is_recorded:
            origin = {"received_by": self.sender, "source": self.source, "sha256": self.sha256}
            extent = {"days": self._days, "stored": self.stored}
            await work.insert(uploads, {"id": self.id, "received_at": work.now, **origin, **extent})
            resent = self._resent.items()
            await work.insert(
                resendings, *({"day": d, "upload": self.id, "given": g.decode()} for d, g in resent)
            )
        if self.stored:
            review_gaps(work, self._days)
            count_again(work, self._days)
            redraw_balances(work, min(self._days), max(self._days))
        return Receipt(
            upload=self.id if is_recorded else None,
            stored=self.stored,
            unchanged=self.unchanged,
            warnings=[*self._against_role.values(), *self.warnings][:MOST_WARNINGS],
        )
