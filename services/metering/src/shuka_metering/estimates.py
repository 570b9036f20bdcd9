"""Where neither meter has a value: a documented estimate, which counts once it is approved."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any, Literal
from uuid import UUID, uuid4

from pydantic import Field
from sqlalchemy import select

from shuka_contracts.access import MarketOperator, require
from shuka_contracts.notes import Note, text_of
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Day, Id, Input, Quality, Text
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, NotFound, Refusal, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.tables import cases, one_of
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Step, Workflow
from shuka_metering.access import operates
from shuka_metering.cases import concerning, enter_all, own_case, own_cases
from shuka_metering.follow_up import review_gaps
from shuka_metering.readings import Values, qualities_of
from shuka_metering.rules import estimation
from shuka_metering.rules.estimation import Estimated, Method, Read
from shuka_metering.rules.replay import Given
from shuka_metering.rules.series import ChannelsInput, periods_over, point_faults, value_faults
from shuka_metering.rules.sources import Channels, Source, missing_periods
from shuka_metering.stored import latest, values_of
from shuka_metering.versions import Upload

router = new_router("Estimates")

State = Literal["proposed", "approved", "rejected", "withdrawn", "replaced", "superseded"]
_OPERATOR = [Actor.MARKET_OPERATOR]


class Proposal(Input):
    point: Id
    day: Day
    reason: Text
    """Why the meters have no value, and how any figures given were arrived at."""
    values: ChannelsInput | None = None
    """By default each gap gets its mean on the same weekday of the four weeks before."""


class Estimate(Values):
    id: UUID
    state: str
    point: Id
    day: Day
    reason: str
    method: Method
    like_days: list[Day]
    """The days whose readings it was worked out from."""
    automatic: bool = False
    """The service proposed it, because the day's imbalances were coming due."""
    proposed_by: Id | None = None
    """The participant, if one proposed it."""
    replaces: UUID | None = None
    """The approved estimate that it corrects."""
    moves: list[str] = Field(default=[])
    """What the caller may do now: `approve`, `reject`, `correct` and `withdraw`."""


class EstimateRecord(Estimate):
    history: list[Step]


class Approvals(Note):
    estimates: list[UUID] = Field(min_length=1, max_length=20_000)
    """Those that the operator has seen. An estimate's values never change."""


class Approved(Model):
    approved: list[UUID]
    skipped: list[UUID]
    """They were decided meanwhile, or superseded when a meter's values came."""


# Withdrawing, superseding and approving in bulk enter their states through `enter_all`.
ESTIMATE = Workflow(
    "estimate",
    "§215",
    moves=[
        Move("approve", ["proposed"], "approved", by=_OPERATOR),
        Move("reject", ["proposed"], "rejected", by=_OPERATOR),
        Move("correct", ["approved"], "replaced", by=_OPERATOR),
    ],
)


@router.post("/estimates", status_code=201, openapi_extra=paragraph("§215"))
async def propose_estimate(body: Proposal, caller: SignedIn, work: Writing) -> Estimate:
    """As the operator or a party at the point, propose values for the periods that have none."""
    return shown_to(work, caller, await propose(work, caller, body))


@router.post("/estimates/approvals", openapi_extra=paragraph("§171"))
async def approve_estimates(body: Approvals, caller: MarketOperator, work: Writing) -> Approved:
    """Approve many estimates at once: those that are named, and are still proposed."""
    named = select(cases).where(
        cases.c.kind == ESTIMATE.kind, one_of(cases.c.id, map(str, body.estimates))
    )
    rows = await work.rows(named.order_by(cases.c.id).with_for_update())
    found = {UUID(row.id): Case.model_validate(row) for row in rows}
    if unknown := [each for each in body.estimates if each not in found]:
        raise NotFound.because("not_found", f"There is no estimate {unknown[0]}")
    proposed = {name: case for name, case in found.items() if case.state == "proposed"}
    await approve(work, caller, [*proposed.values()], body.note)
    return Approved(approved=[*proposed], skipped=[each for each in found if each not in proposed])


@router.post("/estimates/{estimate}/{move}")
async def decide_estimate(
    estimate: UUID,
    move: Literal["approve", "reject"],
    caller: MarketOperator,
    work: Writing,
    body: Note | None = None,
) -> Estimate:
    """An approved estimate counts until a meter's value arrives. Silence approves nothing."""
    case = await ESTIMATE.lock(work, str(estimate))
    if move == "approve" and case.state == "proposed":
        [case] = await approve(work, caller, [case], text_of(body))
    else:
        case = await ESTIMATE.move(work, case.id, move, caller, text_of(body))
        review_gaps(work, [shown(case).day])
    return shown_to(work, caller, case)


@router.get("/estimates")
async def list_estimates(
    caller: SignedIn,
    work: Reading,
    paging: Paged,
    state: State | None = None,
    day: Day | None = None,
    point: Id | None = None,
) -> Page[Estimate]:
    """Those of the caller's points. An authority sees everyone's."""
    having = {name: str(value) for name, value in (("day", day), ("point", point)) if value}
    show = partial(shown_to, work, caller)
    return await own_cases(work, caller, paging, ESTIMATE, state, show, having)


@router.get("/estimates/{estimate}")
async def read_estimate(estimate: UUID, caller: SignedIn, work: Reading) -> EstimateRecord:
    """An estimate, with who proposed it and who decided."""
    case = await own_case(work, caller, ESTIMATE, str(estimate))
    history = await ESTIMATE.history(work, case.id)
    return EstimateRecord(**dict(shown_to(work, caller, case)), history=history)


def shown(case: Case) -> Estimate:
    return Estimate.model_validate({**case.data, "id": case.id, "state": case.state})


def shown_to(work: Work, caller: Caller, case: Case) -> Estimate:
    moves = [move.name for move in ESTIMATE.open_moves(work, case, caller)]
    is_own = (
        caller.party and caller.party == case.data.get("proposed_by") and work.may_write(caller)
    )
    if (is_own or operates(work, caller)) and case.state in withdrawable(caller):
        moves.append("withdraw")
    return shown(case).model_copy(update={"moves": moves})


def withdrawable(caller: Caller) -> list[State]:
    return ["proposed"] if caller.party else ["proposed", "approved"]


def periods_of(case: Case) -> set[int]:
    """Those that it has values for, from 1."""
    both = zip(case.data["forward"], case.data["reverse"], strict=True)
    return {period for period, pair in enumerate(both, 1) if None not in pair}


def new_case(
    point: str, day: date, parties: set[str], found: Estimated, reason: str, **more: Any
) -> Case:
    data = {
        "point": point,
        "day": day.isoformat(),
        "reason": reason,
        **Values(**found.values._asdict()).model_dump(mode="json"),
        "method": found.method,
        "like_days": [each.isoformat() for each in found.days],
        **more,
    }
    concerned = concerning(parties)
    return Case(kind=ESTIMATE.kind, id=str(uuid4()), state="proposed", parties=concerned, data=data)


async def propose(work: Work, caller: Caller, body: Proposal, replaces: str | None = None) -> Case:
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    point, day = body.point, body.day
    boundary = register.point(point, day)
    parties = boundary.parties() if boundary else set()
    require(caller, parties, _OPERATOR)
    refuse(point_faults(register, point, day, "point"))

    over = await qualities_so_far(work, point, day)
    if body.values:
        found = Estimated(body.values.channels(), "given", [])
        faults = [*value_faults(rulebook, point, day, found.values, work.now, "values")]
        unmetered = {period for period, quality in over if quality in (None, "estimated")}
        refuse(faults or _given_faults(found.values, unmetered))
    else:
        found = await from_like_days(work, point, day, [p for p, quality in over if not quality])
    origin = {"proposed_by": caller.party, "replaces": replaces}
    case = new_case(point, day, parties, found, body.reason, **origin)
    await enter_all(work, [case], "open", caller)
    review_gaps(work, [day])
    return case


async def qualities_so_far(work: Work, point: str, day: date) -> list[tuple[int, Quality | None]]:
    """Each period that is over, with None for a gap."""
    rulebook, row = work.use(Rulebook), await work.first(latest([day], [point]))
    qualities = qualities_of(row) if row else [None] * rulebook.periods(day)
    return list(enumerate(qualities[: periods_over(rulebook, day, work.now)], 1))


async def approve(
    work: Work, caller: Caller, proposed: Sequence[Case], note: str | None
) -> list[Case]:
    """Make locked estimates count. Each notes its upload, so that it can be withdrawn alone."""
    register, approved = await REGISTER.read(work), []
    rivals: defaultdict[tuple[date, str], list[Case]] = defaultdict(list)
    for case in proposed:
        rivals[date.fromisoformat(case.data["day"]), case.data["point"]].append(case)
    if faults := [f for (day, p), each in rivals.items() for f in _faults(register, p, day, each)]:
        raise Conflict(*faults[:100])
    await work.lock(*(f"readings/{day}" for day, _ in rivals))
    # An upload has one series for a point's day, so a second estimate of it needs another.
    for turn in range(max(map(len, rivals.values()), default=0)):
        batch = [each[turn] for each in rivals.values() if turn < len(each)]
        cause = f"estimate {batch[0].id}" if len(batch) == 1 else "estimates approved together"
        upload = await _store(work, cause, [*map(shown, batch)])
        for case in batch:
            data = case.data | {"upload": str(upload)}
            approved.append(case.model_copy(update={"state": "approved", "data": data}))
    await enter_all(work, approved, "approve", caller, note)
    return approved


async def history_of(
    work: Work, points: Collection[str], day: date, days: Collection[date]
) -> defaultdict[str, dict[date, Read]]:
    """Readings from when a point was between other parties are not these parties' to see."""
    register = await REGISTER.read(work)

    def ends(point: str, day: date) -> object:
        found = register.point(point, day)
        return found and (found.from_party, found.to_party)

    history: defaultdict[str, dict[date, Read]] = defaultdict(dict)
    for row in await work.rows(latest(days, points)):
        if row.sources != {} and ends(row.point, row.day) == ends(row.point, day):
            history[row.point][row.day] = values_of(row), row.qualities
    return history


async def _store(work: Work, cause: str, estimates: Sequence[Estimate]) -> UUID:
    upload = await Upload.begin(work, cause)
    by_day: defaultdict[date, dict[str, Given]] = defaultdict(dict)
    for each in estimates:
        by_day[each.day][each.point] = Given(
            {Source.ESTIMATE: Channels(each.forward, each.reverse)}
        )
    for day in sorted(by_day):
        await upload.store(day, by_day[day])
    await upload.finish(even_unchanged=True)
    return upload.id


def _faults(register: Register, point: str, day: date, rivals: Sequence[Case]) -> Iterator[Fault]:
    yield from point_faults(register, point, day)
    periods = [period for case in rivals for period in periods_of(case)]
    if len(periods) > len(set(periods)):
        message = (
            f"{point} has several estimates for one period of {day}; decide between them first"
        )
        figures = {"point": point, "day": str(day)}
        yield Fault("estimates_overlap", message, "§215", "estimates", figures=figures)


def _given_faults(values: Channels, unmetered: set[int]) -> list[Fault]:
    given = set(range(1, len(values.forward) + 1)) - set(missing_periods(values))
    if metered := given - unmetered:
        message = f"Period {min(metered)} has a meter's value; report that meter's failure first"
        return [
            Fault("period_metered", message, "§215", "values", figures={"period": min(metered)})
        ]
    return [] if given else [Fault("estimate_empty", "No period has a value", "§215", "values")]


async def from_like_days(work: Work, point: str, day: date, gaps: list[int]) -> Estimated:
    if not gaps:
        raise Conflict.because(
            "nothing_missing", f"{point} has no gap on {day}", "§215", point=point, day=str(day)
        )
    history = (await history_of(work, [point], day, estimation.like_days(day)))[point]
    values = estimation.from_like_days([*history.values()], gaps, work.use(Rulebook).periods(day))
    if unknown := sorted(set(gaps) & set(missing_periods(values))):
        message = f"Period {unknown[0]} was not measured on any like day; give the values"
        raise Refusal.because("history_missing", message, "§215", periods=unknown)
    return Estimated(values, "like_days", sorted(history))
