"""The figures of a tariff year: entered for a calculation, and shown beside its result."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from shuka_contracts.values import Actor, Role
from shuka_kit.faults import Fault, Refusal, refuse
from shuka_portal.api import TARIFFS, Record
from shuka_portal.language import Phrase, _
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Block, Blocks, Facts
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Filter, Visit

_CALCULATIONS = f"{TARIFFS}/calculations"
_MOST = {"purchase.sellers": 60, "levels": 10, "groups": 30}
"""A request holds up to 1,000 inputs."""


def _optional(key: str, label: Phrase, kind: Kind = Kind.TEXT) -> Field:
    return Field(key, label, kind, required=False)


_CLOCK = _("As 23:00. Only for day and night tariffs.")
_PARTS: list[tuple[Phrase, list[Field]]] = [
    (
        _("Tariff year"),
        [
            field("year"),
            Field("energy_entering", _("Energy entering the network"), Kind.ENERGY),
            _optional("night_starts", _("Night starts")).but(hint=_CLOCK),
            _optional("night_ends", _("Night ends")),
        ],
    ),
    (
        _("Cost of purchase"),
        [
            Field("purchase.transmitted_energy", _("Transmitted energy"), Kind.ENERGY),
            Field("purchase.transmission_tariff", _("Transmission tariff"), Kind.PRICE),
            Field("purchase.system_operator_fee", _("System operator's fee"), Kind.MONEY),
            Field("purchase.market_operator_fee", _("Market operator's fee"), Kind.MONEY),
            _optional("purchase.compensation", _("Compensation of the margin"), Kind.MONEY),
        ],
    ),
    (
        _("Shared costs"),
        [
            Field("shared_costs.indirect", _("Indirect costs"), Kind.MONEY),
            Field("shared_costs.depreciation_and_profit", _("Depreciation and profit"), Kind.MONEY),
            Field("shared_costs.collection", _("Collection"), Kind.MONEY),
            Field("shared_costs.other_service", _("Other service to customers"), Kind.MONEY),
        ],
    ),
]
_LISTS: dict[str, tuple[Phrase, list[Field]]] = {
    "purchase.sellers": (
        _("Sellers"),
        [
            field("name"),
            Field("energy", _("Energy"), Kind.ENERGY),
            field("energy_price=price"),
            field("capacity=capacity_kw?"),
            _optional("capacity_price", _("Price of a kW for a month"), Kind.NUMBER),
            _optional("months", _("Months"), Kind.COUNT),
        ],
    ),
    "levels": (
        _("Voltage levels, highest first"),
        [
            field("name"),
            Field("losses", _("Energy lost"), Kind.ENERGY),
            Field("direct_cost", _("Direct costs"), Kind.MONEY),
            Field("depreciation_and_profit", _("Depreciation and profit"), Kind.MONEY),
            Field("asset_value", _("Value of assets"), Kind.NUMBER),
        ],
    ),
    "groups": (
        _("Consumer groups"),
        [
            field("name"),
            Field("level", _("Name of its voltage level")),
            Field("sales", _("Sales, with own use"), Kind.ENERGY),
            Field("customers", _("Customers"), Kind.COUNT),
            _optional("own_use", _("Own use"), Kind.ENERGY),
            _optional("qualified", _("Taken from other suppliers"), Kind.ENERGY),
            _optional("day_night.day_energy", _("Sales by day"), Kind.ENERGY),
            _optional("day_night.night_energy", _("Sales by night"), Kind.ENERGY),
            _optional("day_night.gap", _("Day tariff less night tariff"), Kind.PRICE),
        ],
    ),
}
_USUAL = {"purchase.sellers": 3, "levels": 4, "groups": 4}


def may_propose(visit: Visit) -> bool:
    return visit.actor == Actor.REGULATOR or visit.role == Role.DISTRIBUTOR


def _at(figures: Any, path: str) -> Any:
    for step in path.split("."):
        if isinstance(figures, list):
            figures = figures[int(step)] if int(step) < len(figures) else None
        else:
            figures = figures and figures.get(step)
    return figures


def tables_of(figures: Record) -> Iterator[Block]:
    def picked(record: Record, shown: Sequence[Field]) -> Record:
        return {each.key: _at(record, each.key) for each in shown}

    for title, shown in _PARTS:
        yield Facts(title, picked(figures, shown), shown, half=True)
    for path, (title, shown) in _LISTS.items():
        rows = [picked(each, shown) for each in _at(figures, path)]
        yield Table(path.rpartition(".")[2], title, rows, shown)


def _put(record: Record, path: str, value: Any) -> None:
    *outer, last = path.split(".")
    for step in outer:
        record = record.setdefault(step, {})
    record[last] = value


def _body(values: Record) -> Record:
    """Empty entries at a list's end are left out. Others would move the places of faults."""
    body: Record = {}
    for key, value in values.items():
        _put(body, key, value)
    faults: list[Fault] = []
    for path, (_title, shown) in _LISTS.items():
        given = _at(body, path) or {}
        count = max(map(int, given), default=0) + 1
        needed = (f"{path}.{n}.{e.key}" for n in range(count) for e in shown if e.required)
        faults += [Fault("unfilled", "", field=key) for key in needed if key not in values]
        _put(body, path, [given.get(str(n), {}) for n in range(count)])
    refuse(faults)
    return body


def _count(visit: Visit, path: str, known: int) -> int:
    """How many entries the form has room for: a choice in the heading."""
    title, usual = _LISTS[path][0], min(known + 1 if known else _USUAL[path], _MOST[path])
    counts = range(known or 1, _MOST[path] + 1)
    options = {str(n): _("{title}: {count}", title=title, count=n) for n in counts}
    key = path.rpartition(".")[2]
    chosen = asked if (asked := visit.request.query_params.get(key)) in options else str(usual)
    visit.filters.append(Filter(Field(key, title, options=options), chosen))
    return int(chosen)


@page("/calculations/new", _("Propose tariffs"), may_propose)
async def proposal(visit: Visit) -> Blocks:
    yield _form(visit, {"year": visit.today.year + 1})


@page("/calculations/{id}/again", _("Propose tariffs"), may_propose)
async def proposal_from_another(visit: Visit) -> Blocks:
    yield _form(visit, (await visit.api.get(f"{_CALCULATIONS}/{visit.named('id')}"))["figures"])


def _form(visit: Visit, figures: Record) -> Form:
    asks = [
        e.but(heading=None if n else title) for title, part in _PARTS for n, e in enumerate(part)
    ]
    for path, (title, shown) in _LISTS.items():
        known = len(_at(figures, path) or ())
        if known > _MOST[path]:
            raise Refusal.because("too_many_entries", f"{known} are too many", count=_MOST[path])
        for n in range(_count(visit, path, known)):
            heading = _("{title}: {count}", title=title, count=n + 1)
            asks += [
                each.but(
                    key=f"{path}.{n}.{each.key}",
                    required=each.required and not n,
                    heading=None if place else heading,
                )
                for place, each in enumerate(shown)
            ]

    def typed(asked: Field) -> Any:
        value = _at(figures, asked.key)
        is_decimal = asked.is_number and asked.kind != Kind.COUNT and value is not None
        return visit.language.typed(Decimal(value)) if is_decimal else value

    return Form(
        _("Calculate and propose"),
        _CALCULATIONS,
        asks,
        hint=_(
            "Choose the number of entries above before you type, and leave the spare ones at the "
            "end of a list empty. Figures are for the whole year, without VAT. "
            "No tariff changes until the regulator approves the result."
        ),
        initial={each.key: typed(each) for each in asks},
        shape=_body,
        then=lambda made: redirect(f"/calculations/{made['id']}"),
    )
