"""Participants' forecasts of next year, which the guaranteed supplier gathers for its plants."""

from collections.abc import Collection
from datetime import date, datetime
from typing import Annotated, Any

from fastapi import Depends, Path
from sqlalchemy import Select

from shuka_contracts.access import Authority, require
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.notes import Reason
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import AUTHORITIES, Actor, Id, Role
from shuka_kit.auth import Caller
from shuka_kit.faults import Fault, NotFound, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_planning.participants import read_participant
from shuka_planning.rules.annual_forecast import Forecast, Year, forecast_due, forecast_faults
from shuka_planning.rules.roles import LONG_TERM_PLANTS
from shuka_planning.tables import annual_forecasts
from shuka_planning.versions import next_version, standing

router = new_router("Annual balance")

YearNumber = Annotated[int, Path(ge=2001, le=2198, examples=[2028])]


class Receipt(Model):
    participant: Id
    due_at: datetime
    version: int | None = None
    """Null until one has come."""
    received_at: datetime | None = None
    is_late: bool


class ReceivedForecast(Receipt):
    forecast: Forecast


async def _handlers(work: Work, participant: str) -> list[str]:
    return handlers(await REGISTER.read(work), work.use(Rulebook).day_of(work.now), participant)


def handlers(register: Register, today: date, participant: str) -> list[str]:
    """The participant, and for a long-term plant the guaranteed supplier too (§88-89)."""
    cards = register.participants.get(participant)
    if cards is None or cards.nearest(today).role not in LONG_TERM_PLANTS:
        return [participant]
    suppliers = register.participants_on(today, Role.GUARANTEED_SUPPLIER)
    return [participant, *(each.id for each in suppliers)]


async def _sender(participant: Id, caller: SignedIn, work: Writing) -> Caller:
    require(caller, await _handlers(work, participant), [Actor.SYSTEM_OPERATOR])
    return caller


async def _reader(participant: Id, caller: SignedIn, work: Reading) -> Caller:
    require(caller, await _handlers(work, participant), AUTHORITIES)
    return caller


Sender = Annotated[Caller, Depends(_sender)]
Reader = Annotated[Caller, Depends(_reader)]


def past_faults(work: Work, year: int) -> list[Fault]:
    is_over = year < work.use(Rulebook).day_of(work.now).year
    return [Fault("year_over", f"{year} is over", "§84")] if is_over else []


async def receipts(work: Work, year: int, also: Collection[str] = ()) -> list[Receipt]:
    """For everyone who has sent a forecast, or has a metering point as the year begins."""
    register, first = await REGISTER.read(work), date(year, 1, 1)
    received = {row.participant: row for row in await work.rows(_headings(year))}
    metered = (each.id for each in register.participants_on(first))
    found = []
    for party in sorted(
        {*received, *also, *(each for each in metered if register.is_metered(each, first))}
    ):
        due_at = forecast_due(
            Year(work.use(Rulebook), year), register.participants[party].nearest(first)
        )
        row = received[party]._mapping if party in received else {"is_late": due_at <= work.now}
        found.append(Receipt.model_validate({"participant": party, "due_at": due_at, **row}))
    return found


@router.put("/years/{year}/forecasts/{participant}", openapi_extra=paragraph("§87-89"))
async def send_forecast(
    year: YearNumber, participant: Id, body: Forecast, caller: Sender, work: Writing
) -> Receipt:
    """Send or replace a forecast. A late one is marked, and counts in any later draft.

    The system operator may send anyone's, and the guaranteed supplier a long-term plant's.
    """
    planned, party = Year(work.use(Rulebook), year), await _card(work, participant, year)
    refuse([*past_faults(work, year), *forecast_faults(planned, party, body)])
    due_at = forecast_due(planned, party)
    row = {
        "year": year,
        "participant": participant,
        "version": await next_version(work, annual_forecasts, year=year, participant=participant),
        "received_at": work.now,
        "received_by": caller.subject,
        "is_late": due_at <= work.now,
    }
    await work.insert(annual_forecasts, row | {"forecast": body.model_dump(mode="json")})
    return Receipt.model_validate(row | {"due_at": due_at})


@router.post("/years/{year}/forecasts/{participant}/withdrawal", openapi_extra=paragraph("§87-89"))
async def withdraw_forecast(
    year: YearNumber, participant: Id, body: Reason, caller: Sender, work: Writing
) -> Receipt:
    """Withdraw a forecast. Drafts that used it stay as they are, and later ones leave it out."""
    version = await next_version(work, annual_forecasts, year=year, participant=participant)
    row = await _find(work, year, participant)
    withdrawal = {"version": version, "received_at": work.now, "received_by": caller.subject}
    await work.insert(annual_forecasts, {**row._mapping, **withdrawal, "withdrawn": True})
    announce_correction(
        work,
        "annual_forecast",
        f"of {participant} for {year}",
        "withdrawn",
        body.reason,
        concerns=[participant, Actor.SYSTEM_OPERATOR],
        before={"version": row.version, "received_at": row.received_at},
    )
    due_at = forecast_due(Year(work.use(Rulebook), year), await _card(work, participant, year))
    return Receipt(participant=participant, due_at=due_at, is_late=due_at <= work.now)


@router.get("/years/{year}/forecasts/{participant}")
async def read_forecast(
    year: YearNumber, participant: Id, _: Reader, work: Reading
) -> ReceivedForecast:
    """A participant's latest forecast."""
    row = await _find(work, year, participant)
    due_at = forecast_due(Year(work.use(Rulebook), year), await _card(work, participant, year))
    return ReceivedForecast.model_validate({**row._mapping, "due_at": due_at})


@router.get("/years/{year}/forecasts")
async def list_forecasts(
    year: YearNumber, _: Authority, work: Reading, paging: Paged
) -> Page[Receipt]:
    """Whose forecast has come, and whose is missing or late."""
    return paging.of(await receipts(work, year), lambda receipt: receipt.participant)


async def _find(work: Work, year: int, participant: str) -> Any:
    row = await work.first(standing(annual_forecasts).filter_by(year=year, participant=participant))
    if row is None:
        raise NotFound.because("not_found", f"{participant} has sent no forecast of {year}", "§87")
    return row


async def _card(work: Work, participant: str, year: int) -> ParticipantChanged:
    return await read_participant(work, participant, date(year, 1, 1))


def _headings(year: int) -> Select[Any]:
    columns = annual_forecasts.c["participant", "version", "received_at", "is_late"]
    return standing(annual_forecasts).filter_by(year=year).with_only_columns(*columns)
