"""What every rulebook has: the register, the tariffs, readings and payments."""

from collections.abc import Iterator
from datetime import datetime, time

from shuka_cli.folder import columns as c
from shuka_cli.folder.model import Act, Folder, Play, Row, Sheet, acts, grouped
from shuka_cli.folder.requests import OPERATOR, by_period, send
from shuka_contracts.events.finance_guarantees import OPERATORS
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.units import kwh
from shuka_contracts.values import Actor, Quality, read_kwh

READINGS_ARRIVE = time(7, 30)
"""Before estimates are proposed for whatever is missing."""
_PAYMENTS_ARRIVE = time(9, 30)
_SERIES_PER_REQUEST = 5000
CONSENT = {"regulator_consent": "Given by the market folder"}
CARD = ("tax_number", "address", "bank_account")
"""What an invoice prints beside a name."""


def sheets(rulebook: Rulebook) -> list[Sheet]:
    return [
        Sheet(
            "participants",
            {"id": c.ID, "name": c.TEXT, "role": c.one_of(rulebook.roles)},
            acts(_register),
            optional={
                "brp": c.MAYBE_PARTY,
                "technology": c.text(str.lower, optional=True),
                "capacity_kw": c.MAYBE_WHOLE,
                "connection_volume": c.MAYBE_NUMBER,
                "commissioning": c.MAYBE_ANSWER,
                "pays_vat": c.MAYBE_ANSWER,
                "eic": c.MAYBE_TEXT,
                **dict.fromkeys(CARD, c.MAYBE_TEXT),
                "valid_from": c.MAYBE_DAY,
                "valid_to": c.MAYBE_DAY,
            },
            unique=["id"],
        ),
        Sheet(
            "operators",
            {"actor": c.one_of(OPERATORS), "name": c.TEXT, **dict.fromkeys(CARD, c.TEXT)},
            acts(_set_card, "actor"),
            unique=["actor"],
        ),
        Sheet(
            "points",
            {"id": c.ID, "from": c.MAYBE_PARTY, "to": c.MAYBE_PARTY},
            acts(_register_points),
            optional={
                "voltage_group": c.MAYBE_TEXT,
                "valid_from": c.MAYBE_DAY,
                "valid_to": c.MAYBE_DAY,
            },
            unique=["id"],
        ),
        Sheet("calendar", {"day": c.DAY, "is_working": c.MAYBE_ANSWER}, acts(_override, "day")),
        Sheet(
            "tariffs",
            {"kind": c.one_of(TariffKind), "price": c.NUMBER, "valid_from": c.DAY},
            _tariff_acts,
            optional={"participant": c.MAYBE_PARTY, "valid_to": c.MAYBE_DAY},
            unique=["kind", "participant", "valid_from"],
        ),
        Sheet(
            "readings",
            {
                "day": c.DAY,
                "point": c.POINT,
                "period": c.PERIOD,
                "quantity": c.number(read_kwh, optional=True),
            },
            acts(_meter, "day", at=_next_morning),
            optional={
                "both_ways": c.number(read_kwh, optional=True),
                "quality": c.one_of(Quality, optional=True),
            },
            unique=["day", "point", "period"],
        ),
        Sheet(
            "payments",
            {"day": c.DAY, "payer": c.PARTY, "payee": c.ID, "amount": c.NUMBER},
            acts(
                _pay,
                "day",
                at=lambda folder, rows: folder.rulebook.at(rows[0]["day"], _PAYMENTS_ARRIVE),
            ),
        ),
    ]


async def _register(play: Play, rows: list[Row]) -> None:
    play.progress(f"Registering {len(rows)} participants")
    # BRPs go before their members.
    for row in sorted(rows, key=lambda row: row["brp"] not in (None, row["id"])):
        body = row.given() | (CONSENT if row["brp"] else {})
        await send(play, OPERATOR, "POST /registry/v1/participants", body, [row])


async def _set_card(play: Play, rows: list[Row]) -> None:
    card = rows[0].given("name", *CARD)
    await send(play, OPERATOR, "PUT /registry/v1/operators/{actor}", card, rows)


async def _register_points(play: Play, rows: list[Row]) -> None:
    # Not from the eve, which has no readings and so could never be settled.
    since = {"valid_from": play.folder.days[0]} if play.folder.rulebook.day_ahead else {}
    points = [
        {"from_party": row["from"], "to_party": row["to"], **since}
        | row.given("id", "voltage_group", "valid_from", "valid_to")
        for row in rows
    ]
    await send(play, OPERATOR, "POST /registry/v1/points", points, rows)


async def _override(play: Play, rows: list[Row]) -> None:
    await send(play, OPERATOR, "PUT /registry/v1/calendar/{day}", rows[0].given("is_working"), rows)


def _tariff_acts(folder: Folder, rows: list[Row]) -> Iterator[Act]:
    """Those of market.toml hold from the first. A general price goes before one agreed under it."""
    dated = [row["day"] for name in ("balancing_prices", "regulated_bids") for row in folder[name]]
    for kind, row in folder.tariffs.items():
        first = min([*folder.days, *dated]).replace(day=1) - ONE_DAY
        tariff = Row(row.file, None, {**row.values, "kind": kind, "valid_from": first})
        yield Act(None, _set_tariff, [tariff])
    for row in sorted(rows, key=lambda row: (row["participant"] is not None, row["valid_from"])):
        yield Act(None, _set_tariff, [row])


async def _set_tariff(play: Play, rows: list[Row]) -> None:
    await send(play, Actor.REGULATOR, "POST /tariffs/v1/tariffs", rows[0].given(), rows)


def _next_morning(folder: Folder, rows: list[Row]) -> datetime:
    return folder.rulebook.at(rows[0]["day"] + ONE_DAY, READINGS_ARRIVE)


async def _meter(play: Play, readings: list[Row]) -> None:
    points = list(grouped(readings, "point").values())
    play.progress(f"{readings[0]['day']}: readings of {len(points)} points")
    for start in range(0, len(points), _SERIES_PER_REQUEST):
        some, body = points[start : start + _SERIES_PER_REQUEST], []
        for rows in some:
            nets, both = by_period(play, rows, absent=None), by_period(play, rows, "both_ways")
            channels = {
                name: [
                    None if net is None else kwh(max(sign * net, 0) + (more or 0))
                    for net, more in zip(nets, both, strict=True)
                ]
                for name, sign in (("forward", 1), ("reverse", -1))
            }
            body.append(rows[0].given("point", "day") | channels)
        firsts = [rows[0] for rows in some]
        receipt = await send(play, OPERATOR, "POST /metering/v1/readings", body, firsts)
        for warning in receipt["warnings"]:
            if warning["code"] == "against_role":
                play.progress(f"Warning: {warning['message']}")


async def _pay(play: Play, rows: list[Row]) -> None:
    for row in rows:
        payment = row.values | {"reference": f"row {row.number}"}
        await send(play, OPERATOR, "POST /finance-guarantees/v1/payments", payment, [row])
