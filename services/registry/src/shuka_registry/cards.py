"""A participant's card, and changes to it (§65-69)."""

from datetime import date
from typing import Self

from pydantic import model_validator
from sqlalchemy import select

from shuka_contracts.access import MarketOperator, Owner, OwnerOrAuthority
from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.reference import REGISTER, in_working_days
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Day, Id, Segment, Side, Text
from shuka_kit.faults import Conflict, NotFound, refuse
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait, Workflow
from shuka_registry.cases import CaseFile, case_file, open_case
from shuka_registry.particulars import KEEPS_VAT, Particulars, Profile
from shuka_registry.people.users import User, users_of
from shuka_registry.rules.membership import entry_faults
from shuka_registry.rules.registration import amended
from shuka_registry.tables import profiles

router = new_router("Participants")


class Card(ParticipantChanged):
    brp: Id
    rights: dict[Segment, list[Side]]
    may_import: bool
    may_export: bool
    profile: Profile
    application: int | None
    """The case that holds its documents."""
    points: list[Id]
    users: list[User]


class Amendment(Particulars, Profile):
    """Only the fields that are sent change. Null clears one."""

    name: Text | None = None
    pays_vat: bool = KEEPS_VAT

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("give at least one field")
        if "name" in self.model_fields_set and self.name is None:
            raise ValueError("the name cannot be cleared")
        return self


async def _entered(work: Work, case: Case) -> None:
    if case.state == "approved":
        await _amend(work, case.parties["participant"], Amendment.from_stored(case.data))


CARD_CHANGE = Workflow(
    "card_change",
    "§7, 66",
    moves=[
        Move("approve", ["requested"], "approved", by=[Actor.MARKET_OPERATOR]),
        Move("refuse", ["requested"], "refused", by=[Actor.MARKET_OPERATOR], needs_note=True),
        Move("withdraw", ["requested"], "withdrawn", by=["participant"]),
    ],
    waits=[Wait("requested", on=Actor.MARKET_OPERATOR, deadline=in_working_days(1))],
    on_enter=_entered,
)


@router.get("/participants/{participant}")
async def read_card(
    participant: Id, _: OwnerOrAuthority, work: Reading, day: Day | None = None
) -> Card:
    """Its particulars, people, rights and BRP. Profile and people are today's on any `day`."""
    register = await REGISTER.read(work)
    day = day or work.use(Rulebook).day_of(work.now)
    entry = known_participant(register, participant, day)
    return await card_of(work, entry, register.brp_of(participant, max(day, entry.valid_from)), day)


@router.patch("/participants/{participant}")
async def amend_card(participant: Id, body: Amendment, _: MarketOperator, work: Writing) -> Card:
    """Change a card from today."""
    register = await REGISTER.open(work)
    entry = await _amend(work, participant, body)
    return await card_of(work, entry, register.brp_of(participant, entry.valid_from))


@router.post("/participants/{participant}/changes", status_code=201)
async def request_card_change(
    participant: Id, body: Amendment, caller: Owner, work: Writing
) -> CaseFile:
    """Report a change or an error in one's own card. The operator has a working day (§7, 66)."""
    await _checked_entries(work, participant, body)
    wanted = body.model_dump(mode="json", exclude_unset=True)
    case = await open_case(work, CARD_CHANGE, "requested", {"participant": participant}, wanted)
    return await case_file(work, CARD_CHANGE, case, caller)


def find_participant(register: Register, participant: str, day: date) -> ParticipantChanged:
    """One whose card can be changed."""
    entry = known_participant(register, participant, day)
    if entry.withdrawn:
        raise Conflict.because(
            "annulled", f"The registration of {participant} is annulled", participant=participant
        )
    return entry


def known_participant(register: Register, participant: str, day: date) -> ParticipantChanged:
    if participant not in register.participants:
        raise NotFound.because("participant_unknown", f"{participant} is not registered")
    return register.participants[participant].nearest(day)


async def card_of(work: Work, entry: ParticipantChanged, brp: str, day: date | None = None) -> Card:
    rules, register = work.use(Rulebook).roles[entry.role], await REGISTER.read(work)
    stored = await work.first(select(profiles).where(profiles.c.participant == entry.id))
    is_delegate = work.caller and work.caller.delegation
    return Card.model_validate(
        {
            **dict(entry),
            **vars(rules),
            **stored._mapping,
            "profile": Profile.from_stored(stored.profile),
            "brp": brp,
            "points": register.points_of(entry.id, max(day or date.min, entry.valid_from)),
            "users": [] if is_delegate else await users_of(work, entry.id),
        }
    )


async def _checked_entries(
    work: Work, participant: str, change: Amendment
) -> list[ParticipantChanged]:
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    today = rulebook.day_of(work.now)
    find_participant(register, participant, today)
    published = change.model_fields_set - Profile.model_fields.keys()
    entries = amended(
        register, participant, today, **{name: getattr(change, name) for name in published}
    )
    refuse(entry_faults(rulebook, register, entries[0]))
    return entries


async def _amend(work: Work, participant: str, change: Amendment) -> ParticipantChanged:
    """The register is open."""
    entries = await REGISTER.append(work, *await _checked_entries(work, participant, change))
    kept = change.model_dump(
        mode="json", include=change.model_fields_set & set(Profile.model_fields)
    )
    this = profiles.c.participant == participant
    await work.execute(
        profiles.update().where(this).values(profile=profiles.c.profile.concat(kept))
    )
    return entries[0]
