from datetime import date, datetime

from sqlalchemy import select

from shuka_contracts.access import Authority, OwnerOrAuthority
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.planning import CapacityRecorded
from shuka_contracts.notes import Reason
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Day, Id, Input, Text
from shuka_kit import facts
from shuka_kit.auth import Caller
from shuka_kit.faults import Fault, NotFound, refuse
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_planning.capacity import records
from shuka_planning.dispatch.impossible import follow_capacity
from shuka_planning.participants import read_participant
from shuka_planning.rules.capacity import contract_faults
from shuka_planning.rules.periods import Kilowatts
from shuka_planning.tables import contract_capacities
from shuka_planning.versions import next_version

router = new_router("Capacity")

_ENTRIES = "/plants/{participant}/contract-capacities"


class NewContractCapacity(Input):
    capacity_kw: Kilowatts
    """Zero ends the contract capacity."""
    valid_from: Day


class ContractCapacity(NewContractCapacity):
    participant: Id
    version: int
    entered_at: datetime
    withdrawn: bool = False
    """It takes back the entry for its day, so that the one before goes on."""


class CapacityCorrection(NewContractCapacity):
    replaces: Day | None = None
    """The first day of the mistaken entry, if that was not `valid_from`."""
    reason: Text


class CapacityWithdrawal(Reason):
    valid_from: Day


class Availability(Model):
    day: Day
    participant: Id
    available_kw: list[int]
    """For each period: its capacity less every outage."""
    recorded: CapacityRecorded | None
    """What is paid for, once the day has ended, if it has a contract capacity."""


@router.post(_ENTRIES, status_code=201, openapi_extra=paragraph("§223"))
async def enter_contract_capacity(
    participant: Id, body: NewContractCapacity, caller: Authority, work: Writing
) -> ContractCapacity:
    """Enter a long-term plant's contract capacity. It holds until the next one's first day."""
    await _lock(work, participant)
    before = await _entry_for(work, participant, body.valid_from)
    entry = await _enter(work, caller, participant, body)
    if before and before.capacity_kw != entry.capacity_kw:
        _announce(work, before, entry, "It was entered again")
    return entry


@router.post(f"{_ENTRIES}/corrections", status_code=201, openapi_extra=paragraph("§223"))
async def correct_contract_capacity(
    participant: Id, body: CapacityCorrection, caller: Authority, work: Writing
) -> ContractCapacity:
    """Correct an entry's capacity or first day. Recorded days are recorded again."""
    before = await _find(work, participant, body.replaces or body.valid_from)
    if before.valid_from != body.valid_from:
        if await _entry_for(work, participant, body.valid_from):
            message = f"{participant} has another contract capacity from {body.valid_from}"
            refuse(
                [
                    Fault(
                        "day_taken",
                        message,
                        "§223",
                        "valid_from",
                        figures={"day": str(body.valid_from)},
                    )
                ]
            )
        await _store(work, caller, participant, before, withdrawn=True)
    entry = await _enter(work, caller, participant, body)
    _announce(work, before, entry, body.reason)
    return entry


@router.post(f"{_ENTRIES}/withdrawals", status_code=201, openapi_extra=paragraph("§223"))
async def withdraw_contract_capacity(
    participant: Id, body: CapacityWithdrawal, caller: Authority, work: Writing
) -> ContractCapacity:
    """Take an entry back. The one before it goes on, or else the plant has none."""
    before = await _find(work, participant, body.valid_from)
    entry = await _store(work, caller, participant, before, withdrawn=True)
    _announce(work, before, entry, body.reason)
    return entry


@router.get(_ENTRIES)
async def list_contract_capacities(
    participant: Id, _: OwnerOrAuthority, work: Reading, paging: Paged
) -> Page[ContractCapacity]:
    """A plant's contract capacities as they were entered."""
    own = select(contract_capacities).filter_by(participant=participant)
    order = [contract_capacities.c.version]
    return await paging.query(work, own, order, ContractCapacity.model_validate)


@router.get("/days/{day}/availability/{participant}")
async def read_availability(
    day: Day, participant: Id, _: OwnerOrAuthority, work: Reading
) -> Availability:
    """What a plant can give on a day, and how much capacity it is paid for."""
    available = await records.available_kw(work, day, [participant])
    if not available:
        message = f"{participant} has no installed or contract capacity on {day}"
        raise NotFound.because(
            "capacity_unknown", message, "§2.50", participant=participant, day=str(day)
        )
    recorded = await facts.recall(work, CapacityRecorded, day)
    return Availability(
        day=day,
        participant=participant,
        available_kw=available[participant],
        recorded=next((each for each in recorded if each.participant == participant), None),
    )


async def _lock(work: Work, plant: str) -> None:
    await next_version(work, contract_capacities, participant=plant)


async def _entry_for(work: Work, plant: str, day: date) -> ContractCapacity | None:
    entries = select(contract_capacities).filter_by(participant=plant, valid_from=day)
    row = await work.first(entries.order_by(contract_capacities.c.version.desc()).limit(1))
    return ContractCapacity.model_validate(row) if row and not row.withdrawn else None


async def _find(work: Work, plant: str, day: date) -> ContractCapacity:
    await _lock(work, plant)
    if entry := await _entry_for(work, plant, day):
        return entry
    raise NotFound.because("not_found", f"{plant} has no contract capacity that starts on {day}")


async def _enter(
    work: Work, caller: Caller, participant: str, new: NewContractCapacity
) -> ContractCapacity:
    plant = await read_participant(work, participant, new.valid_from)
    faults = [*contract_faults(plant, new.capacity_kw)]
    if new.valid_from < plant.valid_from:
        message = f"{participant} is in the market only from {plant.valid_from}"
        figures = {"participant": participant, "day": plant.valid_from}
        faults.append(Fault("before_registration", message, "§223", "valid_from", figures=figures))
    refuse(faults)
    return await _store(work, caller, participant, new)


async def _store(
    work: Work, caller: Caller, plant: str, new: NewContractCapacity, *, withdrawn: bool = False
) -> ContractCapacity:
    entry = ContractCapacity(
        capacity_kw=new.capacity_kw,
        valid_from=new.valid_from,
        participant=plant,
        version=await next_version(work, contract_capacities, participant=plant),
        entered_at=work.now,
        withdrawn=withdrawn,
    )
    await work.insert(contract_capacities, {**dict(entry), "entered_by": caller.subject})
    records.correct(work, new.valid_from)
    await follow_capacity(work, plant, new.valid_from)
    records.record_daily_from(work, max(new.valid_from, work.use(Rulebook).day_of(work.now)))
    return entry


def _announce(work: Work, before: ContractCapacity, after: ContractCapacity, reason: str) -> None:
    shown = set(NewContractCapacity.model_fields)
    announce_correction(
        work,
        "contract_capacity",
        f"of {before.participant} from {before.valid_from}",
        "withdrawn" if after.withdrawn else "corrected",
        reason,
        concerns=[before.participant, Actor.SYSTEM_OPERATOR],
        before=before.model_dump(include=shown),
        after=None if after.withdrawn else after.model_dump(include=shown),
        days=(min(before.valid_from, after.valid_from), None),
    )
