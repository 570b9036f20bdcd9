"""Participants: who is in the market, and the operator's own way to register one."""

from datetime import date

from shuka_contracts.access import MarketOperator
from shuka_contracts.events.registry import BalanceGroupChanged, ParticipantChanged
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Day, Id, Input, Role
from shuka_kit.faults import Conflict, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_registry.cards import Card, card_of, find_participant
from shuka_registry.corrections.memberships import append_move
from shuka_registry.particulars import Profile, Registration
from shuka_registry.rules.dating import backdating_faults, first_untraded_day
from shuka_registry.rules.membership import entry_faults, group_faults, guaranteed_supplier
from shuka_registry.rules.registration import amended, first_entries, registration_faults
from shuka_registry.tables import profiles

router = new_router("Participants")


class Participant(Model):
    id: Id
    name: str
    role: Role
    eic: str | None
    valid_from: Day
    """Its first day in the market."""
    valid_to: Day | None
    withdrawn: bool = False
    """It was registered by mistake, and was in the market on no day."""


class Commissioning(Input):
    commissioning: bool
    valid_from: Day | None = None
    """By default the earliest day possible."""


@router.post("/participants", status_code=201)
async def register_participant(body: Registration, _: MarketOperator, work: Writing) -> Card:
    """Register a participant without an application, as its own BRP or in a group (§45)."""
    rulebook, register = work.use(Rulebook), await REGISTER.open(work)
    if body.id in register.participants:
        raise Conflict.because(
            "participant_exists", f"{body.id} is already registered", participant=body.id
        )
    refuse(registration_faults(rulebook, register, body, rulebook.day_of(work.now)))
    entry, brp = await admit(work, register, body)
    return await card_of(work, entry, brp)


@router.get("/participants")
async def list_participants(_: SignedIn, work: Reading, paging: Paged) -> Page[Participant]:
    """Who is or was in the market. Any participant may look up a counterparty."""
    register, today = await REGISTER.read(work), work.use(Rulebook).day_of(work.now)
    entries = (
        Participant.model_validate(dict(each.nearest(today)) | {"valid_from": each.days[0]})
        for each in register.participants.values()
    )
    return paging.of(entries, lambda participant: participant.id)


@router.put("/participants/{participant}/commissioning")
async def set_commissioning(
    participant: Id, body: Commissioning, _: MarketOperator, work: Writing
) -> Card:
    """Start or end a plant's commissioning (§27); answers the card as it will be.

    The plant joins the guaranteed supplier's group for it, and then leaves if it may (§46).
    """
    rulebook, register = work.use(Rulebook), await REGISTER.open(work)
    day = body.valid_from or earliest_move(work, register, participant)
    earliest = find_participant(register, participant, date.min).valid_from
    earliest = max(earliest, first_untraded_day(rulebook, work.now))
    if find_participant(register, participant, day).commissioning == body.commissioning:
        state = "already" if body.commissioning else "not"
        raise Conflict.because("wrong_state", f"{participant} is {state} in commissioning", "§27")
    entries = amended(register, participant, day, commissioning=body.commissioning)
    plant = entries[0]
    stands_alone = not body.commissioning and rulebook.roles[plant.role].may_be_brp
    brp = participant if stands_alone else guaranteed_supplier(register, day) or participant
    move = BalanceGroupChanged(member=participant, brp=brp, valid_from=day)
    refuse(
        [
            *backdating_faults(day, earliest, "valid_from"),
            *entry_faults(rulebook, register, plant),
            *group_faults(rulebook, register, plant, move),
        ]
    )
    await REGISTER.append(work, *entries)
    await append_move(work, move)
    return await card_of(work, plant, brp)


async def admit(
    work: Work, register: Register, new: Registration, application: int | None = None
) -> tuple[ParticipantChanged, str]:
    """Enter a registration that has no faults in the opened register; returns it and its BRP."""
    entry, membership = first_entries(register, new, work.use(Rulebook).day_of(work.now))
    [entry] = await REGISTER.append(work, entry)
    await REGISTER.append(work, membership)
    profile = new.model_dump(mode="json", include=set(Profile.model_fields))
    await work.insert(
        profiles, {"participant": new.id, "profile": profile, "application": application}
    )
    return entry, membership.brp


def earliest_move(work: Work, register: Register, participant: str) -> date:
    """The first day that is not yet traded, and not before its last change of group."""
    untraded = first_untraded_day(work.use(Rulebook), work.now)
    find_participant(register, participant, untraded)
    return max(untraded, register.memberships[participant].days[-1])
