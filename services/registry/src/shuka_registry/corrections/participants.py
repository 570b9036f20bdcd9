"""A participant's entries, and putting them right."""

from collections.abc import Iterable
from datetime import date
from typing import Any, Self

from pydantic import Field, model_validator

from shuka_contracts.access import Authority, MarketOperator, OwnerOrAuthority
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.corrections import Remedy
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Day, Id, Role, Text
from shuka_kit.faults import Conflict, Fault, Refusal, refuse
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.work import Work
from shuka_registry.cards import find_participant, known_participant
from shuka_registry.corrections.memberships import read_memberships
from shuka_registry.corrections.storing import Entries, Reasoned, Withdrawal, store
from shuka_registry.exits import close_outdated_exits
from shuka_registry.particulars import KEEPS_VAT, LastDay, Particulars
from shuka_registry.rules import corrections as rules
from shuka_registry.rules.draft import Draft, content, memberships_of
from shuka_registry.rules.editing import span_of
from shuka_registry.rules.membership import consent_faults

router = new_router("Participants")

_VALUES = {*Particulars.model_fields, "name", "role", "commissioning"}
_PUBLIC = ("name", "role", "first_day", "last_day", "successor")


class Annulment(Reasoned):
    successor: Id | None = Field(None, examples=[None])
    """Who has its role instead, where the market cannot do without one."""


class CardCorrection(Particulars, Annulment):
    """Only the fields that are sent change. Null clears one."""

    name: Text | None = None
    role: Role | None = None
    commissioning: bool | None = None
    pays_vat: bool = KEEPS_VAT
    valid_from: Day | None = None
    """From when the values hold. By default each replaces today's for as long as that has stood."""
    first_day: Day | None = Field(None, examples=[None])
    """Its first day in the market."""
    last_day: LastDay | None = Field(None, examples=[None])
    """Its last day in the market. Null takes back its exit or termination."""

    @model_validator(mode="after")
    def _clears_only_what_can_be(self) -> Self:
        for name in ("name", "role", "commissioning", "first_day"):
            if name in self.model_fields_set and getattr(self, name) is None:
                raise ValueError(f"{name} cannot be cleared")
        return self

    def given(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: getattr(self, name) for name in sorted(self.model_fields_set & set(names))}


class Restoration(Reasoned):
    brp: Id | None = Field(None, examples=[None])
    """By default it is its own BRP."""
    regulator_consent: Text | None = Field(None, examples=[None])


@router.get("/participants/{participant}/entries")
async def list_participant_entries(participant: Id, _: OwnerOrAuthority, work: Reading) -> Entries:
    """The entries that stand, past and to come, of its card and its membership.

    A BRP's include the ends of memberships that it has given notice of.
    """
    register = await REGISTER.read(work)
    known_participant(register, participant, date.min)
    cards = register.participants[participant].values()
    return Entries.of([*cards, *await read_memberships(work, participant)])


@router.get("/participant-entries")
async def list_everyones_entries(_: Authority, work: Reading, paging: Paged) -> Page[Entries]:
    """For each participant, the entries that stand of its card, and its BRPs by day."""
    register = await REGISTER.read(work)
    page = paging.of(register.participants, str)
    entries = [
        Entries.of([*register.participants[each].values(), *memberships_of(register, each)])
        for each in page.items
    ]
    return Page(items=entries, next=page.next)


@router.post("/participants/{participant}/corrections", status_code=201)
async def correct_participant(
    participant: Id, body: CardCorrection, _: MarketOperator, work: Writing
) -> Entries:
    """Correct a card for any days, or its first or last day. Those days are settled again."""
    rulebook, draft = work.use(Rulebook), Draft(await REGISTER.open(work))
    today, values = rulebook.day_of(work.now), body.given(_VALUES)
    find_participant(draft.before, participant, today)
    if body.role and body.role not in rulebook.roles:
        raise Refusal(Fault("role_unknown", f"{rulebook.name} has no {body.role}", field="role"))
    days = body.given(["first_day", "last_day"])
    after_its_end = None if body.role else body.successor
    rules.correct_span(rulebook, draft, participant, days, today, after_its_end)
    rules.correct_card(rulebook, draft, participant, values, today, body.valid_from, body.successor)
    return await _store(
        work, draft, participant, "corrected", body.reason, body.valid_from or today
    )


@router.post("/participants/{participant}/withdrawals", status_code=201)
async def withdraw_card_change(
    participant: Id, body: Withdrawal, _: MarketOperator, work: Writing
) -> Entries:
    """Take back a card's change of one day, past or to come."""
    rulebook, draft = work.use(Rulebook), Draft(await REGISTER.open(work))
    today = rulebook.day_of(work.now)
    find_participant(draft.before, participant, today)
    rules.withdraw_card_change(rulebook, draft, participant, body.valid_from, today)
    return await _store(work, draft, participant, "withdrawn", body.reason, body.valid_from)


@router.post("/participants/{participant}/annulment", status_code=201)
async def annul_participant(
    participant: Id, body: Annulment, _: MarketOperator, work: Writing
) -> Entries:
    """It was registered by mistake, and was in the market on no day. Its id stays taken.

    Its points and its members must be corrected first. Trades that it made stand.
    """
    draft = Draft(await REGISTER.open(work))
    first = find_participant(draft.before, participant, date.min)
    rules.annul(work.use(Rulebook), draft, participant, body.successor)
    return await _store(work, draft, participant, "withdrawn", body.reason, first.valid_from)


@router.post("/participants/{participant}/restoration", status_code=201)
async def restore_participant(
    participant: Id, body: Restoration, _: MarketOperator, work: Writing
) -> Entries:
    """Undo an annulment. It has the card and the first day that it was registered with."""
    draft = Draft(await REGISTER.open(work))
    entry = known_participant(draft.before, participant, date.min)
    if not entry.withdrawn:
        raise Conflict.because("wrong_state", f"The registration of {participant} is not annulled")
    refuse(draft.before.unknown(brp=body.brp))
    change = rules.restore(draft, participant, body.brp, body.regulator_consent)
    refuse(consent_faults(work.use(Rulebook), draft.after, change))
    return await _store(work, draft, participant, "added", body.reason, entry.valid_from)


async def _store(
    work: Work, draft: Draft, participant: str, remedy: Remedy, reason: str, day: date
) -> Entries:
    """The notices compare its card on `day`. Others hear only of what anyone may look up."""
    stored = await store(work, draft, reason)
    old, new = (_described(each, participant, day) for each in (draft.before, draft.after))
    heads = {each.brp for each in memberships_of(draft.before, participant)}
    public = [{name: card[name] for name in _PUBLIC if name in card} for card in (old, new)]
    others = (stored.parties() | heads) - {participant} if public[0] != public[1] else set()
    days = _first_day_touched(draft, participant, stored), None
    for told, (before, after) in (({participant}, (old, new)), (others, public)):
        if told:
            about: dict[str, Any] = {"concerns": told, "before": before, "after": after}
            announce_correction(
                work, "participant", participant, remedy, reason, days=days, **about
            )
    await close_outdated_exits(work, draft, participant, reason)
    return stored


def _described(register: Register, participant: str, day: date) -> dict[str, Any]:
    timeline = register.participants[participant]
    if (entry := timeline.nearest(day)).withdrawn:
        return {}
    first_day, last_day = span_of(register, participant)
    span = {"first_day": first_day, "last_day": last_day}
    card = entry.model_dump(mode="json", include=_VALUES)
    return card | span | {"successor": timeline.values()[-1].successor}


def _first_day_touched(draft: Draft, participant: str, stored: Entries) -> date:
    """A last day is written into entries from before it, but bears only on the days after it."""

    def card(register: Register, day: date) -> dict[str, Any]:
        entry = register.participant(participant, day)
        return {name: value for name, value in content(entry).items() if name in _VALUES}

    starts = {entry.valid_from for entry in (*stored.participants, *stored.memberships)}
    ends = (span_of(each, participant)[1] for each in (draft.before, draft.after))
    days = sorted(starts | {end + ONE_DAY for end in ends if end})
    touched = (day for day in days if card(draft.before, day) != card(draft.after, day))
    return next(touched, days[-1])
