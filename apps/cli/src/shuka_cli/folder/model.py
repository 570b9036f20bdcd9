"""What a market folder holds, and what playing it gives."""

from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from shuka_cli.client import Market
from shuka_contracts.calendar import month_of
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.rulebooks import Rulebook
from shuka_formats.errors import FileFault
from shuka_formats.tables import Table

Reader = Callable[[Table, str], list[Any]]


@dataclass(frozen=True)
class Row:
    """One row's values by column, and its place, to name if a service refuses it."""

    file: str
    number: int | None
    values: dict[str, Any]

    def __getitem__(self, column: str) -> Any:
        return self.values[column]

    def given(self, *columns: str) -> dict[str, Any]:
        """The values that are not empty, of some columns or of all."""
        return {name: self[name] for name in columns or self.values if self[name] is not None}


class Act(NamedTuple):
    """Something that a party does. With no time, it is part of setting the market up."""

    at: datetime | None
    do: Callable[["Play", list[Row]], Awaitable[None]]
    rows: list[Row]
    may_wait: bool = False
    """If it is refused, it is tried again after the other acts of its moment."""


@dataclass(frozen=True)
class Sheet:
    """One kind of file: its columns, and what its rows make the parties do."""

    name: str
    columns: Mapping[str, Reader]
    acts: Callable[["Folder", list[Row]], Iterable[Act]]
    optional: Mapping[str, Reader] = field(default_factory=dict)
    """Columns that may be absent."""
    unique: Sequence[str] = ()
    check: Callable[["Folder", list[Row]], Iterable[FileFault]] = lambda *_: ()
    sets_start: bool = False
    """Whether the clock starts early for its acts. If not, earlier ones happen at the start."""


@dataclass(frozen=True)
class Folder:
    rulebook: Rulebook
    tariffs: dict[TariffKind, Row]
    sheets: Sequence[Sheet]
    files: Mapping[str, list[Row]]
    reserve_kw: int = 0
    """For the annual balance."""
    notes: Sequence[str] = ()
    """What was inferred or left out in reading it."""
    as_traded: bool = False
    """A market accepted all its trades, so the replay does not judge them again."""

    def __getitem__(self, name: str) -> list[Row]:
        return self.files.get(name, [])

    @property
    def participants(self) -> list[Row]:
        return self["participants"]

    @cached_property
    def days(self) -> list[date]:
        """The delivery days that are played."""
        return sorted(
            {row["day"] for name in ("contracts", "bids", "readings") for row in self[name]}
        )

    @cached_property
    def months(self) -> list[str]:
        return sorted(
            {*map(month_of, self.days), *(row["month"] for row in self["monthly_readings"])}
        )

    def with_role(self, role: str) -> list[str]:
        return [row["id"] for row in self.participants if row["role"] == role]


@dataclass
class Results:
    """The rows of each result file, as the services' APIs gave them."""

    prices: list[dict[str, Any]] = field(default_factory=list)
    awards: list[dict[str, Any]] = field(default_factory=list)
    refusals: list[dict[str, Any]] = field(default_factory=list)
    imbalances: list[dict[str, Any]] = field(default_factory=list)
    deviations: list[dict[str, Any]] = field(default_factory=list)
    statements: list[dict[str, Any]] = field(default_factory=list)
    papers: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """What the services filed themselves, by kind."""
    unsettled: list[str] = field(default_factory=list)
    """Why some days or months are not settled."""


@dataclass(frozen=True)
class Play:
    """What an act has to hand."""

    market: Market
    folder: Folder
    progress: Callable[[str], None]
    results: Results = field(default_factory=Results)


def grouped(rows: list[Row], *columns: str) -> dict[tuple[Any, ...], list[Row]]:
    """Rows by the values of some columns, in order of first appearance."""
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[column] for column in columns), []).append(row)
    return groups


def acts(
    do: Callable[[Play, list[Row]], Awaitable[None]],
    *by: str,
    at: Callable[[Folder, list[Row]], datetime] | None = None,
) -> Callable[[Folder, list[Row]], Iterator[Act]]:
    """An act for each group of rows that agree in some columns."""

    def each(folder: Folder, rows: list[Row]) -> Iterator[Act]:
        for group in grouped(rows, *by).values():
            yield Act(at(folder, group) if at else None, do, group)

    return each


def total(rows: list[dict[str, Any]], column: str) -> Decimal:
    return sum((Decimal(row[column]) for row in rows), Decimal(0))
