"""What an import would write, worked out on a copy of the market's register and tariffs."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import partial
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from shuka_cli.client import Session
from shuka_cli.folder.model import Folder, Row
from shuka_cli.folder.requests import blaming, filled, in_rows
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.tariff_book import TariffBook
from shuka_contracts.terms import Terms
from shuka_contracts.values import Actor
from shuka_formats.errors import FileFault
from shuka_kit.faults import Fault, Refusal
from shuka_registry.rules.dating import first_untraded_day

REGULATOR_CREDENTIAL = "SHUKA_REGULATOR_CREDENTIAL"
REASON = "Entered when the market was taken over"
_ATTEMPTS = 60

M = TypeVar("M", bound=BaseModel)
T = TypeVar("T")


class Step(NamedTuple):
    """Requests that enter some rows of one file. After any step, planning again finds the rest."""

    sheet: str
    rows: list[Row]
    do: Callable[[], Awaitable[object]]
    change: str | None = None
    """What it alters, unless the rows are new to the market."""


@dataclass
class Plan:
    folder: Folder
    sessions: Mapping[Actor, Session]
    now: datetime
    start: date
    """The first day of new points and long-term contracts."""
    register: Register = field(default_factory=Register)
    tariffs: TariffBook = field(default_factory=TariffBook)
    """Both as they will be after the steps so far."""
    steps: list[Step] = field(default_factory=list)
    already_right: Counter[str] = field(default_factory=Counter)
    faults: list[FileFault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    needing_regulator: list[Row] = field(default_factory=list)

    @property
    def rulebook(self) -> Rulebook:
        return self.folder.rulebook

    @property
    def terms(self) -> Terms:
        return Terms(self.rulebook, self.register, self.tariffs)

    @property
    def today(self) -> date:
        return self.rulebook.day_of(self.now)

    @property
    def untraded(self) -> date:
        return first_untraded_day(self.rulebook, self.now)

    async def listed(self, path: str, **query: Any) -> list[Any]:
        """All of a list, as the operator sees it."""

        async def read() -> list[Any]:
            operator = self.sessions[Actor.MARKET_OPERATOR]
            return [item async for item in operator.items(path, **query)]

        return await patiently(read)

    def parse(self, model: type[M], row: Row, fields: Mapping[str, Any]) -> M | None:
        """A request as its service reads it, unless it has faults."""
        try:
            return model.model_validate(fields)
        except ValidationError as error:
            for each in error.errors():
                name = ".".join(map(str, each["loc"]))
                cause = each["msg"].removeprefix("Value error, ")
                self.check(row, [Fault("field_invalid", cause, field=name)])
            return None

    def check(self, row: Row, faults: Iterable[Fault], *, cited: bool = False) -> None:
        """Hold what a service's rule finds against a row.

        Shared rules cite am-2019. `cited` says that these cite the market's own rulebook.
        """
        if not (cited or self.rulebook.day_ahead):
            faults = (replace(fault, paragraph=None) for fault in faults)
        self.faults += in_rows([row], faults)

    def refuse(self, row: Row, column: str | None, cause: str) -> None:
        self.check(row, [Fault("conflict", cause, field=column)])

    def note(self, row: Row, text: str) -> None:
        self.notes.append(str(FileFault(row.file, text, row.number)))

    def need(self, actor: Actor, row: Row) -> None:
        if actor not in self.sessions:
            self.needing_regulator.append(row)

    def add(
        self,
        sheet: str,
        row: Row,
        request: str,
        body: Any,
        *,
        by: Actor = Actor.MARKET_OPERATOR,
        change: str | None = None,
    ) -> None:
        """A step of one request, whose path the row fills in."""
        self.need(by, row)
        self.steps.append(Step(sheet, [row], partial(self.send, by, request, body, [row]), change))

    async def send(
        self, by: Actor, request: str, body: Any, rows: list[Row], key: str | None = None
    ) -> Any:
        """`key` is for what a service would store twice, if two imports sent it at once."""
        method, path = filled(request, rows[0])
        headers = {"Idempotency-Key": key} if key else {}
        with blaming(rows):
            return await patiently(
                partial(self.sessions[by].call, method, path, body, headers=headers)
            )


async def patiently(call: Callable[[], Awaitable[T]]) -> T:
    """Wait for a service whose copy of the register is behind. It has stored nothing."""
    for _ in range(_ATTEMPTS):
        try:
            return await call()
        except Refusal as refusal:
            if refusal.faults[0].code != "not_yet":
                raise
        await asyncio.sleep(1)
    return await call()


def differences(held: object, wanted: Mapping[str, Any]) -> dict[str, Any]:
    """The wanted values that the market's record does not have."""
    return {name: value for name, value in wanted.items() if getattr(held, name) != value}


def described(held: BaseModel, wanted: BaseModel, names: Iterable[str]) -> str:
    old, new = (each.model_dump(mode="json") for each in (held, wanted))
    shown = {name: ["none" if e[name] is None else e[name] for e in (old, new)] for name in names}
    return "; ".join(f"{name} {before} → {after}" for name, (before, after) in shown.items())
