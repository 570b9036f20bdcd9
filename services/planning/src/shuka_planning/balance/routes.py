from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import Path, Response
from pydantic import Field
from sqlalchemy import select

from shuka_contracts.access import Regulator, SystemOperator
from shuka_contracts.events.base import MadeUnder
from shuka_contracts.events.planning import PlannedQuota
from shuka_contracts.notes import Note, Reason, text_of
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Energy, Id, Input, Month
from shuka_kit.auth import Caller
from shuka_kit.faults import NotFound
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_kit.workflow import Step
from shuka_planning.balance import approval, drafting, responses
from shuka_planning.balance.forecasts import YearNumber, receipts
from shuka_planning.rules.annual_balance import Exchange, Kind, Outcome
from shuka_planning.rules.annual_forecast import Year
from shuka_planning.rules.periods import Kilowatts, Total
from shuka_planning.tables import draft_series, drafts

router = new_router("Annual balance")

DraftNumber = Annotated[int, Path(ge=1, le=10**6)]


class Assumptions(Input):
    reserve_kw: Kilowatts
    """To be left unused in every period (§86)."""
    exchanges: list[Exchange] = Field([], max_length=50)


class AmendedQuota(Input):
    participant: Id
    month: Month
    quantity: Total


class Approval(Note):
    quotas: list[AmendedQuota] = Field([], max_length=12_000)
    """Those in which the regulator departs from the draft."""


class DraftSummary(Model):
    year: int
    draft: int
    state: str
    requested_at: datetime
    reserve_kw: int


class Draft(DraftSummary):
    """A participant sees the system's totals without the cost, and only its own of the rest."""

    outcome: Outcome | None
    """Null while it is being solved."""
    quotas: list[PlannedQuota]
    """As drafted: the monthly output of the regulated plants and the balancing plant."""
    forecasts: dict[Id, int]
    """The version of each forecast that it used."""
    missing: list[Id]
    """Those with a metering point and no forecast in it."""
    made_under: MadeUnder
    history: list[Step]
    moves: list[str]
    """What the caller may do now. A participant's are the kinds of response that it may send."""


class PlannedSeries(Model):
    kind: Kind
    name: Id
    """The participant, or the interconnector's point."""
    months: dict[Month, Energy]
    quantities: list[Energy] | None
    """For each period of the month asked for."""


@router.post("/years/{year}/drafts", status_code=202, openapi_extra=paragraph("§84-86"))
async def request_draft(
    year: YearNumber, body: Assumptions, caller: SystemOperator, work: Writing, reply: Response
) -> Draft:
    """Draft from the latest forecasts. It is `solving`, then `drafted` or `infeasible`."""
    draft = await drafting.request(work, year, body.reserve_kw, body.exchanges)
    reply.headers["Location"] = f"/planning/v1/years/{year}/drafts/{draft}"
    return await _read(work, year, draft, caller)


@router.post("/years/{year}/drafts/{draft}/approve", openapi_extra=paragraph("§96-97"))
async def approve_draft(
    year: YearNumber,
    draft: DraftNumber,
    caller: Regulator,
    work: Writing,
    body: Approval | None = None,
) -> Draft:
    """Approve the balance, and with it the monthly quotas."""
    amended = [PlannedQuota(**dict(each)) for each in (body.quotas if body else [])]
    await approval.approve(work, year, draft, amended, text_of(body))
    return await _read(work, year, draft, caller)


@router.post("/years/{year}/drafts/{draft}/withdrawal", openapi_extra=paragraph("§91-92"))
async def withdraw_draft(
    year: YearNumber, draft: DraftNumber, body: Reason, caller: SystemOperator, work: Writing
) -> Draft:
    """Withdraw a draft that is not yet approved."""
    await approval.withdraw(work, year, draft, body.reason)
    return await _read(work, year, draft, caller)


@router.post("/years/{year}/drafts/{draft}/{move}", openapi_extra=paragraph("§91-94"))
async def move_draft(
    year: YearNumber,
    draft: DraftNumber,
    move: Literal["circulate", "submit", "explain", "question", "return"],
    caller: SignedIn,
    work: Writing,
    body: Note | None = None,
) -> Draft:
    """The system operator circulates, submits and explains. The regulator questions or returns."""
    await approval.move(work, year, draft, move, text_of(body))
    return await _read(work, year, draft, caller)


@router.get("/years/{year}/drafts")
async def list_drafts(
    year: YearNumber, caller: SignedIn, work: Reading, paging: Paged
) -> Page[DraftSummary]:
    """A year's drafts. A participant sees those that were circulated or submitted."""
    summaries = select(*drafts.c[tuple(DraftSummary.model_fields)]).filter_by(year=year)
    found = map(DraftSummary.model_validate, await work.rows(summaries))
    shown = [each for each in found if await _may_see(work, year, each.draft, caller)]
    return paging.of(shown, lambda each: f"{each.draft:06}")


@router.get("/years/{year}/drafts/{draft}")
async def read_draft(
    year: YearNumber, draft: DraftNumber, caller: SignedIn, work: Reading
) -> Draft:
    """A draft with its monthly totals and quotas, or the hours and limits that rule it out."""
    return await _read(work, year, draft, caller)


@router.get("/years/{year}/drafts/{draft}/series")
async def list_series(
    year: YearNumber,
    draft: DraftNumber,
    caller: SignedIn,
    work: Reading,
    paging: Paged,
    month: Month | None = None,
) -> Page[PlannedSeries]:
    """Each load, output and line by month, and in one month by period. Participants get theirs."""
    await _stored(work, year, draft, caller)
    months = Year(work.use(Rulebook), year).months
    if month and month not in months:
        raise NotFound.because("not_found", f"{month} is not in {year}")
    found = select(draft_series).filter_by(year=year, draft=draft)
    if caller.party:
        own = draft_series.c.kind.in_(["load", "output"])
        found = found.filter_by(name=caller.party).where(own)

    def read(row: Any) -> PlannedSeries:
        return PlannedSeries(
            kind=row.kind,
            name=row.name,
            months={name: sum(row.quantities_wh[span]) for name, span in months.items()},
            quantities=row.quantities_wh[months[month]] if month else None,
        )

    return await paging.query(work, found, [draft_series.c.kind, draft_series.c.name], read)


async def _may_see(work: Work, year: int, draft: int, caller: Caller) -> bool:
    return not caller.party or bool(await approval.was_ever(work, year, draft, *approval.SHOWN))


async def _stored(work: Work, year: int, draft: int, caller: Caller) -> Any:
    row = await work.first(select(drafts).filter_by(year=year, draft=draft))
    if row is None or not await _may_see(work, year, draft, caller):
        raise NotFound.because("not_found", f"There is no draft {draft} for {year}")
    return row


async def _read(work: Work, year: int, draft: int, caller: Caller) -> Draft:
    row = await _stored(work, year, draft, caller)

    def sees(party: str) -> bool:
        return caller.party in (None, party)

    quotas = await approval.planned_quotas(work, year, draft)
    expected = [each.participant for each in await receipts(work, year)]
    history = await approval.BALANCE.history(work, approval.case_id(year, draft))
    if caller.party:
        # What the two authorities write to each other may be about any plant.
        history = [step.model_copy(update={"note": None}) for step in history]
    return Draft(
        **dict(DraftSummary.model_validate(row)),
        outcome=row.outcome | {"cost": None} if caller.party else row.outcome,
        quotas=[each for each in quotas if sees(each.participant)],
        forecasts={party: version for party, version in row.forecasts.items() if sees(party)},
        missing=[party for party in expected if party not in row.forecasts and sees(party)],
        made_under=row.made_under,
        history=history,
        moves=await (responses.open_kinds if caller.party else approval.moves_of)(
            work, year, draft, caller
        ),
    )
