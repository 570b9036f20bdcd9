"""What changes in the register while a folder is played: exits, cards and points."""

from shuka_cli.folder import columns as c
from shuka_cli.folder.model import Play, Reader, Row, Sheet, acts
from shuka_cli.folder.requests import OPERATOR, send
from shuka_contracts.rulebooks import Rulebook

REASON = {"reason": "Given by the market folder"}
_PARTICIPANT = "/registry/v1/participants/{participant}"
_PARTICULARS: dict[str, Reader] = {
    "technology": c.text(str.lower, optional=True),
    "capacity_kw": c.MAYBE_WHOLE,
    "connection_volume": c.MAYBE_NUMBER,
    "commissioning": c.MAYBE_ANSWER,
    "pays_vat": c.MAYBE_ANSWER,
    **dict.fromkeys(("name", "eic", "tax_number", "address", "bank_account"), c.MAYBE_TEXT),
}


def sheets(rulebook: Rulebook) -> list[Sheet]:
    return [
        Sheet(
            "exits",
            {"participant": c.PARTY, "last_day": c.DAY},
            acts(_leave),
            optional={"successor": c.MAYBE_PARTY},
            unique=["participant"],
        ),
        Sheet(
            "card_changes",
            {"participant": c.PARTY, "valid_from": c.DAY},
            acts(_change_cards),
            optional={
                "role": c.one_of(rulebook.roles, optional=True),
                **_PARTICULARS,
                "cleared": c.text(_names_of_particulars, optional=True),
            },
            unique=["participant", "valid_from"],
        ),
        Sheet(
            "point_changes",
            {"point": c.POINT, "valid_from": c.DAY, "from": c.MAYBE_PARTY, "to": c.MAYBE_PARTY},
            acts(_change_points),
            optional={"voltage_group": c.MAYBE_TEXT, "valid_to": c.MAYBE_DAY},
            unique=["point", "valid_from"],
        ),
    ]


def _names_of_particulars(cell: str) -> list[str]:
    if not set(cell.split()) <= _PARTICULARS.keys():
        raise ValueError(f"is not some of {', '.join(_PARTICULARS)}")
    return cell.split()


async def _leave(play: Play, rows: list[Row]) -> None:
    for row in sorted(rows, key=lambda row: row["last_day"]):
        body = row.given("last_day", "successor") | REASON
        await send(play, OPERATOR, f"POST {_PARTICIPANT}/corrections", body, [row])


async def _change_cards(play: Play, rows: list[Row]) -> None:
    for row in sorted(rows, key=lambda row: row["valid_from"]):
        values = row.given("role", *_PARTICULARS) | dict.fromkeys(row["cleared"] or ())
        since = row.given("valid_from")
        card = await send(play, OPERATOR, f"GET {_PARTICIPANT}?day={{valid_from}}", None, [row])
        # A successor has its role already, from its predecessor's exit.
        if values.get("role") == card["role"]:
            del values["role"]
        if values.pop("commissioning", card["commissioning"]) != card["commissioning"]:
            body = row.given("commissioning") | since
            await send(play, OPERATOR, f"PUT {_PARTICIPANT}/commissioning", body, [row])
        if values:
            body = values | since | REASON
            await send(play, OPERATOR, f"POST {_PARTICIPANT}/corrections", body, [row])


async def _change_points(play: Play, rows: list[Row]) -> None:
    for row in sorted(rows, key=lambda row: row["valid_from"]):
        body = {name: row[name] for name in ("valid_from", "valid_to", "voltage_group")}
        body |= {"from_party": row["from"], "to_party": row["to"]}
        await send(play, OPERATOR, "PUT /registry/v1/points/{point}", body, [row])
