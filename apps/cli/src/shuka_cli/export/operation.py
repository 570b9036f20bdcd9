"""The system operator's records: lines, capacity, outages, transits, orders and emergencies."""

from collections import Counter
from collections.abc import Collection, Iterator
from datetime import date, datetime, timedelta
from typing import Any
from urllib.parse import quote

from shuka_cli.export.output import Output
from shuka_cli.export.source import Record, Source, each_of, within
from shuka_contracts.timeline import Timeline
from shuka_contracts.units import kwh
from shuka_contracts.values import read_kwh

_PLANNING = "/planning/v1"
_TRANSIT = ("kind", "participant", "customer", "distributor", "import_point", "export_point")
_STANDING_NOMINATIONS = ("matched", "accepted", "imposed")
_LONGEST_EMERGENCY = timedelta(days=30)
"""The most that can be entered at once."""


async def write_operation(
    source: Source, out: Output, since: date, until: date, parties: Collection[str]
) -> None:
    lines = await source.listed(f"{_PLANNING}/interconnectors")
    lines = [e for e in lines if any(source.register.point(e["point"], d) for d in source.days)]
    out.write("interconnectors", lines)
    barring = (line["point"] for line in lines if line["barred_sellers"])
    source.note("A folder has no column for the sellers that are barred on", barring)
    out.write("contract_capacities", await _capacities(source, parties))
    out.write("outages", await _outages(source, parties))
    out.write("transits", await _transits(source))
    out.write("nominations", await _nominations(source))
    out.write("instructions", await _instructions(source))
    emergencies = await source.listed(f"{_PLANNING}/published/emergencies")
    out.write("emergencies", [row for e in emergencies for row in _spells(source, e, since, until)])


async def _capacities(source: Source, parties: Collection[str]) -> list[Record]:
    """Not from before the first day, or the replay would pay for days that it does not play."""
    roles, cards = source.rulebook.roles, source.register.participants
    plants = [p for p in sorted(parties) if any(roles[e.role].generates for e in cards[p].values())]

    async def entries(plant: str) -> list[Record]:
        timeline: Timeline[int] = Timeline()
        listed = await source.listed(f"{_PLANNING}/plants/{quote(plant, '')}/contract-capacities")
        for each in sorted(listed, key=lambda each: each["version"]):
            day = date.fromisoformat(each["valid_from"])
            timeline.remove(day) if each["withdrawn"] else timeline.put(day, each["capacity_kw"])
        return [
            {"participant": plant, "capacity_kw": capacity_kw, "valid_from": day}
            for day, capacity_kw in within(timeline, source.first, source.last)
        ]

    return [row for rows in await each_of(plants, entries) for row in rows]


async def _outages(source: Source, parties: Collection[str]) -> list[Record]:
    start, end = source.rulebook.at(source.first), source.rulebook.end_of(source.last)
    rows = []
    for outage in await source.listed(f"{_PLANNING}/outages"):
        starts_at, ends_at = (_moment(source, outage[name]) for name in ("starts_at", "ends_at"))
        overlaps = starts_at and max(starts_at, start) < min(ends_at or end, end)
        if overlaps and outage["participant"] in parties:
            rows.append(outage | {"starts_at": starts_at, "ends_at": ends_at})
    return rows


def _moment(source: Source, written: str | None) -> datetime | None:
    return datetime.fromisoformat(written).astimezone(source.rulebook.zone) if written else None


def _spells(source: Source, emergency: Record, since: date, until: date) -> Iterator[Record]:
    start, end = source.rulebook.at(since), source.rulebook.end_of(until)
    start = max(start, _moment(source, emergency["starts_at"]) or start)
    end = min(end, _moment(source, emergency["ends_at"]) or end)
    if emergency["ends_at"] is None and start < end:
        source.notes.append(f"An emergency has not ended, so the folder ends it with {until}")
    while start < end:
        stop = min(end, start + _LONGEST_EMERGENCY)
        yield {"starts_at": start, "ends_at": stop, "reason": emergency["reason"]}
        start = stop


async def _transits(source: Source) -> list[Record]:
    """What ran of each booking. One that never started has nothing."""
    listed = await source.listed(f"{_PLANNING}/transits")
    flows: dict[tuple[Any, ...], Counter[str]] = {}
    for transit in await each_of(
        listed, lambda e: source.session.get(f"{_PLANNING}/transits/{e['id']}")
    ):
        for day in (day for day in transit["days"] if source.has(day["day"])):
            for way in ("imported", "exported"):
                for period, quantity in enumerate(day[way], 1):
                    place = (day["day"], period, *(transit[name] for name in _TRANSIT))
                    flows.setdefault(place, Counter())[way] += read_kwh(quantity)
    return [
        dict(zip(("day", "period", *_TRANSIT), place, strict=True))
        | {way: kwh(quantity_wh) for way, quantity_wh in both.items()}
        for place, both in flows.items()
        if both.total()
    ]


async def _nominations(source: Source) -> list[Record]:
    rows, left_out = list[Record](), []
    for day in source.days:
        listed = await source.listed(f"{_PLANNING}/days/{day}/nominations")
        # The one that stands, or else the last that its BRP sent.
        listed.sort(key=lambda each: (each["state"] in _STANDING_NOMINATIONS, each["version"]))
        for brp, nomination in {each["brp"]: each for each in listed}.items():
            if nomination["state"] == "refused" or not _fits_register(source, day, nomination):
                left_out.append(f"{brp} for {day}")
                continue
            rows += (
                {"day": day, "brp": brp, "point": each["point"], "period": period, "quantity": q}
                for each in nomination["points"]
                for period, q in enumerate(each["quantities"], 1)
            )
    source.note(
        "Nominations that were refused, or whose group was corrected, are left out", left_out
    )
    return rows


def _fits_register(source: Source, day: date, nomination: Record) -> bool:
    register, brp = source.register, nomination["brp"]
    group = (brp, *register.members_of(brp, day))
    own = {point for party in group for point in register.points_of(party, day)}
    is_brp = register.participant(brp, day) is not None and register.brp_of(brp, day) == brp
    return is_brp and {each["point"] for each in nomination["points"]} <= own


async def _instructions(source: Source) -> list[Record]:
    orders: dict[tuple[Any, ...], Record] = {}
    declined = []
    for day in source.days:
        listed = await source.listed(f"{_PLANNING}/days/{day}/instructions")
        for each in sorted(listed, key=lambda each: each["number"]):
            if each["state"] == "unable":
                declined.append(f"{each['participant']} for {day}")
            elif each["state"] != "withdrawn" and source.register.participant(
                each["participant"], day
            ):
                # A later order for the same period takes the earlier one's place.
                orders |= {
                    (day, each["participant"], p["period"]): each | p for p in each["periods"]
                }
    source.note("Instructions that a plant was unable to follow are left out", declined)
    return [*orders.values()]
