"""The schedules of those who produce at one point and consume at another (§26)."""

from datetime import datetime

from pydantic import Field

from shuka_contracts.access import Authority, Owner
from shuka_contracts.brp_access import OwnerBrpOrAuthority, require_owner_or_brp
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import AUTHORITIES, Day, Id, Input
from shuka_kit.faults import NotFound, refuse
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_planning.dispatch.schedules import schedule_day
from shuka_planning.rules.nomination import Transfer, self_supply_faults
from shuka_planning.rules.periods import eve_faults
from shuka_planning.tables import self_supplies
from shuka_planning.versions import latest, next_version

router = new_router("Self-supply")


class NewSelfSupply(Input):
    transfers: list[Transfer] = Field(max_length=1000)
    """With none, it withdraws the schedule."""


class SelfSupply(NewSelfSupply):
    day: Day
    participant: Id
    version: int
    received_at: datetime


@router.put("/days/{day}/self-supply/{participant}", openapi_extra=paragraph("§26"))
async def schedule_self_supply(
    day: Day, participant: Id, body: NewSelfSupply, _: Owner, work: Writing
) -> SelfSupply:
    """Send or replace a day's schedule, by 18:00 on its eve."""
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    shape = self_supply_faults(register, participant, day, rulebook.periods(day), body.transfers)
    refuse([*shape, *eve_faults(rulebook, day, work.now, "§26")])
    version = await next_version(work, self_supplies, day=day, participant=participant)
    row = {"day": day, "participant": participant, "version": version, "received_at": work.now}
    row |= body.model_dump(mode="json")
    await work.insert(self_supplies, row)
    work.schedule(schedule_day, day)
    return SelfSupply.model_validate(row)


@router.get("/days/{day}/self-supply/{participant}")
async def read_self_supply(
    day: Day, participant: Id, caller: OwnerBrpOrAuthority, work: Reading
) -> SelfSupply:
    """A self-supplier's latest schedule for a day. Its BRP on that day reads it too."""
    await require_owner_or_brp(work, caller, participant, day, AUTHORITIES)
    row = await work.first(latest(self_supplies).filter_by(day=day, participant=participant))
    if row is None:
        raise NotFound.because(
            "not_scheduled",
            f"{participant} sent no schedule for {day}",
            "§26",
            participant=participant,
            day=str(day),
        )
    return SelfSupply.model_validate(row)


@router.get("/days/{day}/self-supply")
async def list_self_supply(
    day: Day, _: Authority, work: Reading, paging: Paged
) -> Page[SelfSupply]:
    """Every self-supplier's latest schedule for a day."""
    found, order = latest(self_supplies).filter_by(day=day), [self_supplies.c.participant]
    return await paging.query(work, found, order, SelfSupply.model_validate)
