"""Putting a participant's balance group right, and taking back a notice to leave one."""

from datetime import date

from sqlalchemy import cast, select
from sqlalchemy.dialects.postgresql import JSONB

from shuka_contracts.access import MarketOperator
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.corrections import Remedy
from shuka_contracts.events.registry import BalanceGroupChanged
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Day, Id, Text
from shuka_kit.auth import Caller
from shuka_kit.faults import Fault, Forbidden, Refusal, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Writing, new_router
from shuka_kit.tables import journal
from shuka_kit.work import Work
from shuka_registry.cards import find_participant
from shuka_registry.corrections.storing import Entries, Reasoned, Withdrawal, store
from shuka_registry.rules.corrections import no_entry
from shuka_registry.rules.dating import first_untraded_day
from shuka_registry.rules.draft import Draft
from shuka_registry.rules.editing import (
    end_membership_with_participation,
    membership_from,
    replace_later_memberships,
    set_membership,
)
from shuka_registry.rules.membership import consent_faults

router = new_router("Balance groups")


class MembershipCorrection(Reasoned):
    brp: Id
    """The participant itself, if it was in no group."""
    valid_from: Day
    """It holds from this day until the participant's next move."""
    replaces: Day | None = None
    """The day of a move that this takes the place of."""
    regulator_consent: Text | None = None


@router.post("/participants/{participant}/brp/corrections", status_code=201)
async def correct_membership(
    participant: Id, body: MembershipCorrection, _: MarketOperator, work: Writing
) -> Entries:
    """Set a participant's group for any days. Those that are settled are settled again."""
    draft = Draft(await REGISTER.open(work))
    find_participant(draft.before, participant, body.valid_from)
    refuse(draft.before.unknown(brp=body.brp))
    if not draft.before.participant(participant, body.valid_from):
        message = f"{participant} is not in the market on {body.valid_from}"
        raise Refusal(
            Fault(
                "participant_unknown",
                message,
                "§50",
                "valid_from",
                figures={"participant": participant, "day": body.valid_from},
            )
        )
    if body.replaces and body.replaces != body.valid_from:
        draft.withdraw(_move_from(draft, participant, body.replaces))
        if not draft.after.memberships[participant].on(body.replaces):
            own = BalanceGroupChanged(member=participant, brp=participant, valid_from=body.replaces)
            draft.put(own)
    given = body.model_dump(include={"brp", "valid_from", "regulator_consent"})
    change = BalanceGroupChanged(member=participant, **given)
    set_membership(draft, change)
    faults = consent_faults(work.use(Rulebook), draft.after, change)
    stored = await store(work, draft, body.reason, faults)
    day = body.replaces or body.valid_from
    old = change.model_copy(
        update={"brp": draft.before.brp_of(participant, day), "valid_from": day}
    )
    announce_membership(work, "corrected", body.reason, stored, old, change)
    return stored


@router.post("/participants/{participant}/brp/withdrawals", status_code=201)
async def withdraw_membership(
    participant: Id, body: Withdrawal, caller: SignedIn, work: Writing
) -> Entries:
    """Take back a move into a group or out of one.

    The operator may take back any. A member or a BRP may take back its own notice (§53-54),
    until trading opens for its day.
    """
    draft = Draft(await REGISTER.open(work))
    if caller.role != Actor.MARKET_OPERATOR:
        await _require_own_notice(work, caller, participant, body.valid_from)
    find_participant(draft.before, participant, body.valid_from)
    entry = _move_from(draft, participant, body.valid_from)
    draft.withdraw(entry)
    if not draft.after.memberships[participant].on(body.valid_from):
        draft.put(entry, brp=participant)
    end_membership_with_participation(draft, participant)
    stored = await store(work, draft, body.reason)
    announce_membership(work, "withdrawn", body.reason, stored, entry)
    return stored


async def append_move(work: Work, change: BalanceGroupChanged) -> BalanceGroupChanged:
    """Enter the operator's move in the open register. It replaces those for later days."""
    draft = Draft(await REGISTER.read(work))
    replaced = replace_later_memberships(draft, change)
    reason = f"Replaced by the change from {change.valid_from}" if replaced else None
    rest = [each for each in draft.changes(reason) if each.valid_from != change.valid_from]
    [change] = await REGISTER.append(work, change)
    stored = Entries.of([change, *await REGISTER.append(work, *rest)])
    for entry in replaced:
        announce_membership(work, "withdrawn", str(reason), stored, entry)
    return change


def _move_from(draft: Draft, member: str, day: date) -> BalanceGroupChanged:
    if entry := membership_from(draft.before, member, day):
        return entry
    raise no_entry(f"The membership of {member}", day)


async def read_memberships(work: Work, party: str) -> list[BalanceGroupChanged]:
    """A party's entries that stand, and those by its notice. `Register` keeps only their BRPs."""
    payload = cast(journal.c.payload, JSONB)
    of_groups = (journal.c.journal == REGISTER.name) & (
        journal.c.topic == BalanceGroupChanged.topic
    )
    given_notice = select(payload["member"].astext).where(
        of_groups, payload["notice_by"].astext == party
    )
    member = payload["member"].astext
    rows = select(journal.c.payload).where(
        of_groups, (member == party) | member.in_(given_notice.correlate(None))
    )
    stored = await work.rows(rows.order_by(journal.c.version))
    entries = (BalanceGroupChanged.model_validate_json(row.payload) for row in stored)
    latest = {(each.member, each.valid_from): each for each in entries}
    standing = (each for _, each in sorted(latest.items()) if not each.withdrawn)
    return [each for each in standing if party in (each.member, each.notice_by)]


async def _require_own_notice(work: Work, caller: Caller, member: str, day: date) -> None:
    entries = await read_memberships(work, caller.party) if caller.party else []
    if not any(
        (e.member, e.valid_from, e.notice_by) == (member, day, caller.party) for e in entries
    ):
        message = f"You gave no notice that ends the membership of {member} from {day}"
        raise Forbidden.because("forbidden", message, "§53-54")
    if day < first_untraded_day(work.use(Rulebook), work.now):
        message = f"Trading for {day} has opened, so only the operator can take this back"
        raise Refusal(Fault("backdated", message, "§53-54", "valid_from"))


def announce_membership(
    work: Work,
    remedy: Remedy,
    reason: str,
    stored: Entries,
    old: BalanceGroupChanged,
    new: BalanceGroupChanged | None = None,
) -> None:
    shown = {"brp", "valid_from"}
    announce_correction(
        work,
        "group_membership",
        old.member,
        remedy,
        reason,
        concerns=stored.parties() | old.parties(),
        before=old.model_dump(include=shown),
        after=new.model_dump(include=shown) if new else None,
        days=(min(entry.valid_from for entry in stored.memberships), None),
    )
