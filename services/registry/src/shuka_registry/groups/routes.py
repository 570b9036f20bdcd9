"""A group's members, and the ways in and out of it."""

from collections import Counter
from dataclasses import replace
from datetime import date
from typing import Annotated

from fastapi import Body
from pydantic import Field

from shuka_contracts.access import MarketOperator, Owner, OwnerOrAuthority
from shuka_contracts.events.registry import BalanceGroupChanged
from shuka_contracts.reference import REGISTER, read_calendar
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Day, Id, Input, Text
from shuka_kit.faults import Conflict, Fault, NotFound, Refusal, refuse
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_registry.cards import find_participant
from shuka_registry.cases import CaseFile, case_file, open_case
from shuka_registry.corrections.memberships import append_move
from shuka_registry.groups.entry import (
    GROUP_ENTRY,
    MEMBERS_NOTICE_DAYS,
    Proposal,
    as_change,
    change_faults,
)
from shuka_registry.messages import give_notice
from shuka_registry.rules.dating import after_notice, backdating_faults, first_untraded_day, onward
from shuka_registry.rules.membership import group_faults, members_from, release, release_faults

router = new_router("Balance groups")

BRPS_NOTICE_DAYS = 5  # §54


class Membership(Input):
    brp: Id
    """The participant itself, to leave its group."""
    valid_from: Day
    regulator_consent: Text | None = None


class Notice(Input):
    valid_from: Day | None = None
    """The first day out of the group. By default the first that the notice allows."""


class Removal(Notice):
    members: list[Id] = Field(min_length=1, max_length=1000)


class Group(Model):
    brp: Id
    day: Day
    members: list[Id]


@router.put("/participants/{participant}/brp")
async def set_brp(
    participant: Id, body: Membership, _: MarketOperator, work: Writing
) -> BalanceGroupChanged:
    """Move a participant into a group, or out of one, from a day that is not yet traded.

    It replaces the moves that are registered for later days.
    """
    rulebook, register = work.use(Rulebook), await REGISTER.open(work)
    entry = find_participant(register, participant, body.valid_from)
    change = BalanceGroupChanged(member=participant, **dict(body))
    earliest = first_untraded_day(rulebook, work.now)
    earliest = max(earliest, register.participants[participant].days[0])
    refuse(
        [
            *backdating_faults(body.valid_from, earliest, "valid_from"),
            *group_faults(rulebook, register, entry, change),
        ]
    )
    return await append_move(work, change)


@router.get("/balance-groups/{participant}")
async def read_group(
    participant: Id, _: OwnerOrAuthority, work: Reading, day: Day | None = None
) -> Group:
    """The others that a BRP answers for on a day, by default today."""
    register = await REGISTER.read(work)
    day = day or work.use(Rulebook).day_of(work.now)
    if (
        not register.participant(participant, day)
        or register.brp_of(participant, day) != participant
    ):
        raise NotFound.because("not_a_brp", f"{participant} is not a BRP on {day}")
    return Group(brp=participant, day=day, members=register.members_of(participant, day))


@router.post("/balance-groups/{participant}/applications", status_code=201)
async def apply_for_members(
    participant: Id,
    body: Annotated[list[Proposal], Body(min_length=1, max_length=200)],
    caller: Owner,
    work: Writing,
) -> list[CaseFile]:
    """Apply to take in members (§51). Each gets a case, which awaits its consent."""
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    named = Counter(proposal.member for proposal in body)
    faults = [
        Fault("member_repeated", f"{m} is named twice", "§51", figures={"name": m})
        for m in named
        if named[m] > 1
    ]
    for index, proposal in enumerate(body):
        faults += register.unknown(**{f"{index}.member": proposal.member}) or [
            replace(fault, field=f"{index}.member")
            for fault in change_faults(
                rulebook, register, as_change(work, register, participant, proposal)
            )
        ]
    refuse(faults)
    files = []
    for proposal in body:
        parties = {"brp": participant, "member": proposal.member}
        case = await open_case(work, GROUP_ENTRY, "proposed", parties, proposal)
        files.append(await case_file(work, GROUP_ENTRY, case, caller))
    return files


@router.post("/participants/{participant}/group-departure")
async def leave_group(
    participant: Id, body: Notice, _: Owner, work: Writing
) -> list[BalanceGroupChanged]:
    """Leave one's group on two working days' notice, to be one's own BRP (§53)."""
    register = await REGISTER.open(work)
    day = await _effective_day(work, body, MEMBERS_NOTICE_DAYS, "§53")
    heads = (head for _, head in onward(register.memberships[participant], day))
    brp = next((head for head in heads if head != participant), None)
    if brp is None:
        raise Conflict.because(
            "not_a_member",
            f"{participant} is in no group from {day}",
            "§53",
            member=participant,
            day=day,
        )
    changes = await _release(work, [participant], brp, day, participant)
    text = f"{participant} is not in your balance group from {day} (§53)."
    await give_notice(work, participant, brp, f"{participant} leaves your group", text)
    return changes


@router.post("/balance-groups/{participant}/removals")
async def remove_members(
    participant: Id, body: Removal, _: Owner, work: Writing
) -> list[BalanceGroupChanged]:
    """Remove members on five working days' notice (§54)."""
    register = await REGISTER.open(work)
    day = await _effective_day(work, body, BRPS_NOTICE_DAYS, "§54")
    refuse(
        Fault(
            "not_a_member",
            f"{each} is not in your group from {day}",
            "§54",
            "members",
            figures={"member": each, "day": day},
        )
        for each in sorted(set(body.members) - set(members_from(register, participant, day)))
    )
    return await _remove(work, sorted(set(body.members)), participant, day)


@router.post("/balance-groups/{participant}/closure")
async def close_group(
    participant: Id, body: Notice, _: Owner, work: Writing
) -> list[BalanceGroupChanged]:
    """Remove every member on five working days' notice (§54)."""
    register = await REGISTER.open(work)
    day = await _effective_day(work, body, BRPS_NOTICE_DAYS, "§54")
    members = members_from(register, participant, day)
    if not members:
        raise Conflict.because(
            "no_members", f"{participant} has no members from {day}", "§54", day=day
        )
    return await _remove(work, members, participant, day)


async def _effective_day(work: Work, notice: Notice, working_days: int, paragraph: str) -> date:
    earliest = after_notice(await read_calendar(work), work.now, working_days)
    if notice.valid_from and notice.valid_from < earliest:
        message = f"With {working_days} working days' notice, the earliest day is {earliest}"
        raise Refusal(
            Fault(
                "notice_too_short",
                message,
                paragraph,
                "valid_from",
                figures={"count": working_days, "first_day": earliest},
            )
        )
    return notice.valid_from or earliest


async def _remove(work: Work, members: list[str], brp: str, day: date) -> list[BalanceGroupChanged]:
    changes = await _release(work, members, brp, day, brp)
    for member in members:
        text = f"From {day} {brp} no longer answers for your imbalance (§54)."
        await give_notice(work, brp, member, f"{brp} removes you from its group", text)
    return changes


async def _release(
    work: Work, members: list[str], brp: str, day: date, notice_by: str
) -> list[BalanceGroupChanged]:
    register = await REGISTER.read(work)
    changes = [change for member in members for change in release(register, member, brp, day)]
    refuse(release_faults(work.use(Rulebook), register, changes))
    noticed = (change.model_copy(update={"notice_by": notice_by}) for change in changes)
    return await REGISTER.append(work, *noticed)
