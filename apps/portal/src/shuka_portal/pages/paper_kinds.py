"""A kind of paper as its service describes it, and the inputs and rows that follow from that."""

import asyncio
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any
from urllib.parse import quote

from shuka_contracts.calendar import first_day, month_of
from shuka_kit.faults import Fault, NotFound, Refusal
from shuka_portal.api import REGISTRY, SERVICES, Record
from shuka_portal.language import Phrase
from shuka_portal.pages.common import has_auction
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.schemas import schema_fields
from shuka_portal.ui.terms import term
from shuka_portal.visit import Visit, address


def is_monthly(visit: Visit) -> bool:
    return not has_auction(visit)


@dataclass(frozen=True)
class PaperKind:
    visit: Visit
    service: str
    about: Record
    """One item of the service's `/published/papers`."""

    @property
    def name(self) -> str:
        return str(self.about["kind"])

    @property
    def title(self) -> Phrase | str:
        return term(self.name)

    @property
    def path(self) -> str:
        """Of its papers in the service."""
        return f"/{self.service}/v1{'' if self.visit.me else '/published'}/papers/{self.name}"

    @property
    def page(self) -> str:
        return f"/papers/{self.service}/{self.name}"

    def path_of(self, key: str) -> str:
        return f"{self.path}/{quote(key, '').replace('.', '%2E') or '-'}"

    def page_of(self, key: str) -> str:
        return address(f"{self.page}/history", id=key)

    @cached_property
    def fields(self) -> list[Field]:
        return schema_fields(self.about["fields"], self.about)

    @property
    def identity(self) -> list[Field]:
        return [next(e for e in self.fields if e.key == key) for key in self.about["identity"]]

    @property
    def curves(self) -> list[str]:
        """The fields that hold a figure for each hour."""
        return [key for key, unit in self.about["units"].items() if unit == "hourly kW"]

    @property
    def parties(self) -> list[str]:
        return [key for key, each in self.about["choices"].items() if each["of"] == "participants"]

    @property
    def own_fields(self) -> list[str]:
        """Those in which the visitor's participant can stand as its filer."""
        choices = self.about["choices"]
        filers = (key for key in self.about["filed_by"] if self.visit.party and key in choices)
        return [key for key in filers if _admits(choices[key], self.visit.role)]

    @property
    def is_mine_to_file(self) -> bool:
        is_authority = not self.visit.party and self.visit.actor in self.about["filed_by"]
        return bool(is_authority or self.own_fields)

    @property
    def defaults(self) -> Record:
        """A box that is left empty sends "no", so some must start ticked."""
        stated = {key: e.get("default") for key, e in self.about["fields"]["properties"].items()}
        given = {key: value for key, value in stated.items() if value not in (None, 0, "0", "")}
        return given | dict.fromkeys(self.own_fields[:1], self.visit.party)

    async def inputs(self, kept: Record | None = None) -> list[Field]:
        """Its fields, with what each can be chosen from. The values of `kept` stay on offer."""
        listed = await self.visit.api.items(f"{REGISTRY}/participants") if self.parties else []
        return [await self._input(each, listed, (kept or {}).get(each.key)) for each in self.fields]

    async def _input(self, asked: Field, participants: Sequence[Record], kept: Any) -> Field:
        if (choice := self.about["choices"].get(asked.key)) is None:
            return asked
        if choice["of"] == "values":
            own = {value: term(value) for value in choice["values"]}
            return asked.but(options=own) if self.visit.party else asked
        if choice["of"] == "participants":
            if self.own_fields == [asked.key]:
                asked = asked.but(required=True)
                participants = [each for each in participants if each["id"] == self.visit.party]
            fitting = (each for each in participants if _admits(choice, each["role"]))
            options = {each["id"]: f"{each['id']} · {each['name']}" for each in fitting}
        else:
            options = {each: each for each in sorted(await self._values(choice))}
        if choice["is_open"]:
            return asked.but(suggestions=[*options])
        return asked.but(options=({kept: kept} if kept else {}) | options)

    async def _values(self, choice: Record) -> set[str]:
        api, found = self.visit.api, set(choice["values"])
        if choice["of"] == "points":
            # Last month's papers may be about a point that has ended since.
            for day in (self.visit.today, first_day(month_of(self.visit.today), -1)):
                found |= {each["id"] for each in await api.items(f"{REGISTRY}/points", day=day)}
        for service, kind, key in (each.split("/") for each in choice["papers"]):
            found |= {
                each["paper"][key] for each in await api.items(f"/{service}/v1/papers/{kind}")
            }
        return set(filter(None, found))

    def paper(self, values: Record, prefix: str = "") -> Record:
        """From a form's values to a paper's JSON."""
        paper, properties = dict(values), self.about["fields"]["properties"]
        for key, value in values.items():
            entry = properties[key]
            if key in self.curves:
                paper[key] = " ".join(value.split())
            elif value and (entry | entry.get("anyOf", [{}])[0]).get("type") == "integer":
                paper[key] = whole(value, prefix + key)
        return paper

    def as_typed(self, paper: Record) -> Record:
        """A stored paper, as a form starts from it."""
        return {each.key: self._as_typed(each, paper[each.key]) for each in self.fields}

    def _as_typed(self, asked: Field, value: Any) -> Any:
        match asked.read(value):
            case Decimal() as number:
                is_energy = asked.kind == Kind.ENERGY
                return self.visit.language.typed(number.normalize() if is_energy else number)
            case datetime() as instant:
                return instant.astimezone(self.visit.rulebook.zone).replace(tzinfo=None).isoformat()
            case None | bool():
                return value
            case _:
                return str(value)

    def reference(self, paper: Record, fields: Iterable[Field] | None = None) -> list[object]:
        """What names a paper, in the visitor's words."""
        naming = (each for each in fields or self.identity if paper[each.key] is not None)
        return [self._named(each, paper[each.key]) for each in naming]

    def _named(self, named: Field, value: Any) -> object:
        if named.kind == Kind.MONTH:
            return self.visit.language.month(value)
        return term(value) if named.kind == Kind.TERM else named.read(value)


def _admits(choice: Record, role: str) -> bool:
    return not choice["roles"] or role in choice["roles"]


def whole(figure: str | int, place: str) -> int:
    if (number := Decimal(figure)) != int(number):
        raise Refusal(Fault("not_whole", "", field=place))
    return int(number)


async def _kinds_of(visit: Visit, service: str) -> list[PaperKind]:
    found = await visit.api.find(f"{service}/published/papers") or ()
    name = service.split("/")[1]
    return [PaperKind(visit, name, each) for each in found if visit.me or each["is_public"]]


async def every_kind(visit: Visit) -> list[PaperKind]:
    found = await asyncio.gather(*(_kinds_of(visit, service) for service in SERVICES))
    return [kind for kinds in found for kind in kinds]


async def named_kind(visit: Visit) -> PaperKind:
    """The one that the page's address names."""
    service, name = f"/{visit.named('service')}/v1", visit.named("kind")
    for kind in await _kinds_of(visit, service) if service in SERVICES else ():
        if kind.name == name:
            visit.title = kind.title
            return kind
    raise NotFound.because("page_absent", visit.request.scope["path"])
