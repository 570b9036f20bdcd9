"""The states of a transit or a swap. Only what it moves while it runs is scheduled."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import select

from shuka_contracts.events.bidding import BorderScheduled, ContractRegistered
from shuka_contracts.events.planning import BorderFlow, TransitScheduled
from shuka_contracts.reference import REGISTER, in_working_days
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Actor
from shuka_kit import facts
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, NotFound, refuse
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Step, Wait, Workflow
from shuka_planning.rules import transit as rules
from shuka_planning.rules.periods import eve_faults
from shuka_planning.tables import transit_days, transits
from shuka_planning.transits.interconnectors import read_interconnectors
from shuka_planning.versions import announce_changes

LOCK = "transits"
"""One for all of them, because they share the lines."""

_LIVE = ("requested", "running", "suspended")
STARTED = ("running", "suspended", "ended")
_BY_OPERATOR = [Actor.SYSTEM_OPERATOR]


class Transit(rules.Arrangement):
    id: UUID
    state: str
    requested_at: datetime


async def _entered(work: Work, case: Case) -> None:
    await work.execute(transits.update().filter_by(id=UUID(case.id)), {"state": case.state})
    transit = await find(work, UUID(case.id))
    first = date.min if case.state == "annulled" else work.use(Rulebook).day_of(work.now)
    await announce(work, transit, await booked_days(work, transit, first))


TRANSIT = Workflow(
    "transit",
    "§181, 190",
    moves=[
        Move("start", ["requested"], "running", by=_BY_OPERATOR),
        Move("refuse", ["requested"], "refused", by=_BY_OPERATOR),
        Move("withdraw", ["requested"], "withdrawn", by=["carrier"]),
        Move("suspend", ["running"], "suspended", by=_BY_OPERATOR),
        Move("resume", ["suspended"], "running", by=_BY_OPERATOR),
        Move("end", ["running", "suspended"], "ended", by=_BY_OPERATOR),
        Move("reopen", ["ended"], "running", by=_BY_OPERATOR),
        Move("annul", STARTED, "annulled", by=_BY_OPERATOR),
    ],
    waits=[Wait("requested", on=Actor.SYSTEM_OPERATOR, deadline=in_working_days(1))],
    on_enter=_entered,
)


async def find(work: Work, transit: UUID) -> Transit:
    row = await work.first(select(transits).filter_by(id=transit))
    if row is None:
        raise NotFound.because("not_found", f"There is no transit or swap {transit}")
    return Transit.model_validate(row)


async def moves_of(work: Work, caller: Caller, listed: Sequence[Transit]) -> dict[UUID, list[str]]:
    """What a caller may do to each now: the workflow's moves, `book`, `correct`, `correct_day`."""
    cases = await TRANSIT.find_many(work, [str(each.id) for each in listed])
    is_operator = caller.role == Actor.SYSTEM_OPERATOR
    found = {}
    for each in listed:
        others = {
            "book": each.state in _LIVE and (is_operator or caller.party == each.participant),
            "correct": is_operator and each.state in ("requested", *STARTED),
            "correct_day": is_operator and each.state in STARTED,
        }
        moves = [move.name for move in TRANSIT.open_moves(work, cases[str(each.id)], caller)]
        found[each.id] = moves + [n for n in others if others[n] and work.may_write(caller)]
    return found


def first_bookable_day(work: Work) -> date:
    """For the caller, as `book` has it."""
    rulebook = work.use(Rulebook)
    day = rulebook.day_of(work.now)
    while work.caller and work.caller.party and any(eve_faults(rulebook, day, work.now, "§165")):
        day += ONE_DAY
    return day


async def booked_days(work: Work, transit: Transit, first: date = date.min) -> Sequence[Any]:
    own = select(transit_days).filter_by(transit=transit.id).where(transit_days.c.day >= first)
    return await work.rows(own.order_by(transit_days.c.day))


async def request(work: Work, asked: rules.Arrangement) -> Transit:
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    lines = await read_interconnectors(work)
    refuse(rules.arrangement_faults(rulebook, register, lines, asked, rulebook.day_of(work.now)))
    transit = Transit(**dict(asked), id=uuid4(), state="requested", requested_at=work.now)
    await work.insert(transits, dict(transit))
    await TRANSIT.open(work, str(transit.id), transit.state, {"carrier": transit.participant})
    return transit


async def book(work: Work, transit: Transit, day: date, flows: rules.Flows) -> None:
    """Set a day's flows, under `LOCK`. After the close only the system operator may, for today."""
    if transit.state not in _LIVE:
        message = f"This {transit.kind} is {transit.state}"
        raise Conflict.because("wrong_state", message, TRANSIT.paragraph)
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    lines = await read_interconnectors(work)
    faults = [
        *rules.flow_faults(transit.kind, flows, rulebook.periods(day)),
        *rules.arrangement_faults(rulebook, register, lines, transit, day),
        *await limit_faults(work, transit, day, flows),
        *await source_faults(work, transit, day, flows.exported),
    ]
    if (work.caller and work.caller.party) or day < rulebook.day_of(work.now):
        faults += eve_faults(rulebook, day, work.now, "§165")
    refuse(faults)
    await store_day(work, transit, day, flows)


async def store_day(
    work: Work, transit: Transit, day: date, flows: rules.Flows, **more: datetime
) -> None:
    this = {"transit": transit.id, "day": day}
    quantities = {"imported_wh": flows.imported, "exported_wh": flows.exported}
    await work.upsert(transit_days, {**this, **quantities, **more})
    await announce(work, transit, await work.rows(select(transit_days).filter_by(**this)))


async def scheduled(work: Work, transit: Transit, days: Sequence[Any]) -> list[TransitScheduled]:
    """What it moves on each of some booked days, given when it has run and whether it runs now."""
    rulebook = work.use(Rulebook)
    spells = _spells(await TRANSIT.history(work, str(transit.id)))

    def moved(row: Any, booked_wh: Sequence[int]) -> list[int]:
        running = rules.as_corrected(rulebook, row.day, spells, row.corrected_at)
        is_annulled = transit.state == "annulled"
        return rules.while_running(rulebook, row.day, booked_wh, [] if is_annulled else running)

    return [
        TransitScheduled(
            **transit.model_dump(include={"id", "kind", "participant", "customer", "distributor"}),
            day=row.day,
            flows=[
                BorderFlow(
                    point=transit.import_point,
                    direction="import",
                    quantities=moved(row, row.imported_wh),
                ),
                BorderFlow(
                    point=transit.export_point,
                    direction="export",
                    quantities=moved(row, row.exported_wh),
                ),
            ],
        )
        for row in days
    ]


async def announce(work: Work, transit: Transit, days: Sequence[Any]) -> None:
    if transit.state not in ("requested", "refused", "withdrawn"):
        for event in await scheduled(work, transit, days):
            await announce_changes(work, [event])


def _spells(history: Sequence[Step]) -> list[rules.Spell]:
    ends = [*(step.at for step in history[1:]), None]
    steps = zip(history, ends, strict=True)
    return [(step.at, until) for step, until in steps if step.state == "running"]


async def limit_faults(work: Work, transit: Transit, day: date, flows: rules.Flows) -> list[Fault]:
    others = await work.rows(
        select(transits, transit_days)
        .join(transit_days, transit_days.c.transit == transits.c.id)
        .where(transit_days.c.day == day, transits.c.id != transit.id, transits.c.state.in_(_LIVE))
    )
    rulebook, lines = work.use(Rulebook), await read_interconnectors(work)
    inward, outward = lines[transit.import_point], lines[transit.export_point]
    imports = [flows.imported, *(r.imported_wh for r in others if r.import_point == inward.point)]
    exports = [flows.exported, *(r.exported_wh for r in others if r.export_point == outward.point)]
    for agreed in await facts.recall(work, BorderScheduled, day):
        if (agreed.point, agreed.direction) == (inward.point, "import"):
            imports.append(agreed.quantities)
        elif (agreed.point, agreed.direction) == (outward.point, "export"):
            exports.append(agreed.quantities)
    return [
        *rules.limit_faults(rulebook, inward.point, inward.import_kw, imports, "imported"),
        *rules.limit_faults(rulebook, outward.point, outward.export_kw, exports, "exported"),
    ]


async def source_faults(
    work: Work, transit: Transit, day: date, exported_wh: Sequence[int]
) -> list[Fault]:
    if transit.kind != "swap" or not any(exported_wh):
        return []
    barred = (await read_interconnectors(work))[transit.export_point].barred_sellers
    contracts = await facts.recall(work, ContractRegistered, day)
    bought = (each for each in contracts if each.buyer == transit.participant)
    sellers = {each.seller for each in bought if any(each.quantities)}
    return [
        Fault(
            "source_barred",
            f"Energy bought from {seller} may not go into this swap",
            "§194",
            figures={"seller": seller},
        )
        for seller in sorted(sellers.intersection(barred))
    ]
