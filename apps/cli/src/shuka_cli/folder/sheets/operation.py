"""The system operator's side: capacity, transits, nominations, instructions and emergencies."""

from collections.abc import Iterator
from datetime import time

from shuka_cli.folder import columns as c
from shuka_cli.folder.as_traded import AMPLE_KW
from shuka_cli.folder.model import Act, Folder, Play, Row, Sheet, acts, grouped
from shuka_cli.folder.requests import OPERATOR, by_period, on_eve, send
from shuka_contracts.values import Actor

_SO = Actor.SYSTEM_OPERATOR


async def _link(play: Play, rows: list[Row]) -> None:
    body = rows[0].given("neighbour", "import_kw", "export_kw")
    if play.folder.as_traded:
        body |= {"import_kw": AMPLE_KW, "export_kw": AMPLE_KW}
    await send(play, _SO, "PUT /planning/v1/interconnectors/{point}", body, rows)


async def _enter_capacity(play: Play, rows: list[Row]) -> None:
    for row in rows:
        request = "POST /planning/v1/plants/{participant}/contract-capacities"
        await send(play, OPERATOR, request, row.given("capacity_kw", "valid_from"), [row])


async def _report_outage(play: Play, rows: list[Row]) -> None:
    await send(play, _SO, "POST /planning/v1/outages", rows[0].given(), rows)


async def _carry(play: Play, rows: list[Row]) -> None:
    carrier = rows[0]["participant"]
    transit = await send(
        play, carrier, "POST /planning/v1/transits", rows[0].given(*_TRANSIT), rows
    )
    path = f"/planning/v1/transits/{transit['id']}"
    for of_day in grouped(rows, "day").values():
        body = {way: by_period(play, of_day, way) for way in ("imported", "exported")}
        await send(play, carrier, f"PUT {path}/days/{{day}}", body, of_day[:1])
    await send(play, _SO, f"POST {path}/start", {}, rows)


async def _recharge(play: Play, rows: list[Row]) -> None:
    for row in sorted(rows, key=lambda row: row["valid_from"]):
        decision = {"reason": "Given by the market folder"} | row.given()
        await send(play, OPERATOR, "POST /finance-guarantees/v1/transit-recharges", decision, [row])


async def _nominate(play: Play, rows: list[Row]) -> None:
    points = [
        {"point": point, "quantities": by_period(play, own)}
        for (point,), own in grouped(rows, "point").items()
    ]
    request = "PUT /planning/v1/days/{day}/nominations/{brp}"
    await send(play, rows[0]["brp"], request, {"points": points}, rows[:1])


async def _instruct(play: Play, rows: list[Row]) -> None:
    body = rows[0].given("participant", "day", "reason")
    body["periods"] = [row.given("period", "net_injection") for row in rows]
    instruction = await send(play, _SO, "POST /planning/v1/instructions", body, rows)
    request = f"POST /planning/v1/instructions/{instruction['id']}/acknowledge"
    await send(play, rows[0]["participant"], request, {}, rows)


def _emergency_acts(folder: Folder, rows: list[Row]) -> Iterator[Act]:
    declared: dict[int | None, str] = {}

    async def declare(play: Play, own: list[Row]) -> None:
        body = own[0].given("starts_at", "reason")
        emergency = await send(play, _SO, "POST /planning/v1/emergencies", body, own)
        declared[own[0].number] = emergency["id"]

    async def end(play: Play, own: list[Row]) -> None:
        request = f"POST /planning/v1/emergencies/{declared[own[0].number]}/end"
        await send(play, _SO, request, own[0].given("ends_at"), own)

    async def record(play: Play, own: list[Row]) -> None:
        await send(play, _SO, "POST /planning/v1/emergencies", own[0].given(), own)

    for row in rows:
        if folder.as_traded:
            # Afterwards, so that it suspends no trade that was made before the news came.
            yield Act(min(row["ends_at"], folder.rulebook.end_of(folder.days[-1])), record, [row])
        else:
            yield Act(row["starts_at"], declare, [row])
            yield Act(max(row["starts_at"], row["ends_at"]), end, [row])


_PERIOD = {"day": c.DAY, "period": c.PERIOD}
_TRANSIT = ("kind", "participant", "customer", "distributor", "import_point", "export_point")
SHEETS = [
    Sheet(
        "interconnectors",
        {
            "point": c.POINT,
            "neighbour": c.text(str.upper),
            "import_kw": c.WHOLE,
            "export_kw": c.WHOLE,
        },
        acts(_link, "point"),
        unique=["point"],
    ),
    Sheet(
        "contract_capacities",
        {"participant": c.PARTY, "capacity_kw": c.WHOLE, "valid_from": c.DAY},
        acts(_enter_capacity),
    ),
    Sheet(
        "outages",
        {
            "participant": c.PARTY,
            "asset": c.TEXT,
            "cause": c.text(str.lower),
            "unavailable_kw": c.WHOLE,
            "starts_at": c.MOMENT,
            "ends_at": c.MAYBE_MOMENT,
        },
        acts(
            _report_outage,
            "participant",
            "asset",
            "starts_at",
            at=lambda _, rows: rows[0]["starts_at"],
        ),
        unique=["participant", "asset", "starts_at"],
    ),
    Sheet(
        "transits",
        {
            **_PERIOD,
            "kind": c.one_of(["transit", "swap"]),
            "participant": c.PARTY,
            "import_point": c.POINT,
            "export_point": c.POINT,
            "imported": c.NUMBER,
            "exported": c.NUMBER,
        },
        acts(_carry, *_TRANSIT, at=on_eve(time(9))),
        optional={"customer": c.MAYBE_PARTY, "distributor": c.MAYBE_PARTY},
        unique=[*_TRANSIT, "day", "period"],
    ),
    Sheet(
        "transit_recharges",
        {"transmitter": c.PARTY, "customer": c.PARTY, "valid_from": c.DAY},
        acts(_recharge),
        optional={"recharged": c.MAYBE_ANSWER},
        unique=["transmitter", "customer", "valid_from"],
    ),
    Sheet(
        "nominations",
        {**_PERIOD, "brp": c.PARTY, "point": c.POINT, "quantity": c.NUMBER},
        acts(_nominate, "day", "brp", at=on_eve(time(17, 45))),
        unique=["day", "brp", "point", "period"],
    ),
    Sheet(
        "instructions",
        {**_PERIOD, "participant": c.PARTY, "net_injection": c.NUMBER, "reason": c.TEXT},
        acts(_instruct, "day", "participant", "reason", at=on_eve(time(20))),
    ),
    Sheet(
        "emergencies",
        {"starts_at": c.MOMENT, "ends_at": c.MOMENT, "reason": c.TEXT},
        _emergency_acts,
    ),
]
