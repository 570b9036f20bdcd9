"""Joining a group: the BRP applies, the member consents, the operator decides (§50-52)."""

from collections.abc import Iterator
from datetime import date

from shuka_contracts.events.registry import BalanceGroupChanged
from shuka_contracts.reference import REGISTER, in_working_days, read_calendar
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Day, Id, Input, Text
from shuka_kit.faults import Fault, refuse
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait, Workflow
from shuka_registry.messages import give_notice
from shuka_registry.obligations import has_guarantee
from shuka_registry.participants import earliest_move
from shuka_registry.rules.dating import after_notice
from shuka_registry.rules.membership import group_faults, needs_guarantee

MEMBERS_NOTICE_DAYS = 2
"""§53"""
_OPEN = ("proposed", "consented")
_OPERATOR = [Actor.MARKET_OPERATOR]


class Proposal(Input):
    member: Id
    valid_from: Day | None = None
    """By default, and if it has passed by then, the earliest day after the approval."""
    regulator_consent: Text | None = None


async def _entered(work: Work, case: Case) -> None:
    if case.state not in ("consented", "approved"):
        return
    register = await REGISTER.read(work)
    proposal = Proposal.model_validate({name: case.data[name] for name in Proposal.model_fields})
    change = as_change(work, register, case.parties["brp"], proposal)
    former = register.brp_of(change.member, change.valid_from)
    leaves_a_group = former not in (change.member, change.brp)
    if case.state == "consented":
        # The consent is also the member's notice to the group that it is in.
        notice = after_notice(await read_calendar(work), work.now, MEMBERS_NOTICE_DAYS)
        day = max(change.valid_from, notice) if leaves_a_group else change.valid_from
        points = register.points_of(change.member, day)
        await GROUP_ENTRY.record(work, case, valid_from=day.isoformat(), points=points)
        return
    faults = [*change_faults(work.use(Rulebook), register, change)]
    refuse(faults or await _unready(work, register, change))
    await REGISTER.append(work, change)
    await GROUP_ENTRY.record(work, case, valid_from=change.valid_from.isoformat())
    if leaves_a_group:
        text = f"{change.member} is not in your balance group from {change.valid_from} (§53)."
        await give_notice(work, change.member, former, f"{change.member} leaves your group", text)


GROUP_ENTRY = Workflow(
    "group_entry",
    "§51-52",
    moves=[
        Move("consent", ["proposed"], "consented", by=["member"]),
        Move("decline", _OPEN, "declined", by=["member"]),
        Move("withdraw", _OPEN, "withdrawn", by=["brp"]),
        Move("lapse", ["proposed"], "lapsed"),
        Move("approve", ["consented"], "approved", by=_OPERATOR),
        Move("refuse", ["consented"], "refused", by=_OPERATOR, needs_note=True),
    ],
    waits=[
        Wait("proposed", on="member", deadline=in_working_days(5), silence="lapse"),
        Wait("consented", on=Actor.MARKET_OPERATOR, deadline=in_working_days(2)),
    ],
    on_enter=_entered,
)


def as_change(work: Work, register: Register, brp: str, proposal: Proposal) -> BalanceGroupChanged:
    """What the proposal would come to if it were approved now."""
    day = max(proposal.valid_from or date.min, earliest_move(work, register, proposal.member))
    return BalanceGroupChanged(**{**dict(proposal), "brp": brp, "valid_from": day})


def change_faults(
    rulebook: Rulebook, register: Register, change: BalanceGroupChanged
) -> Iterator[Fault]:
    member = register.participant(change.member, change.valid_from)
    if member is None:
        message = f"{change.member} is not a registered participant on {change.valid_from}"
        yield Fault(
            "participant_unknown",
            message,
            "§50",
            figures={"participant": change.member, "day": change.valid_from},
        )
    elif change.brp in (change.member, register.brp_of(change.member, change.valid_from)):
        yield Fault(
            "already_a_member",
            f"{change.member} is already in this group",
            "§51",
            figures={"member": change.member},
        )
    else:
        yield from group_faults(rulebook, register, member, change)


async def _unready(work: Work, register: Register, change: BalanceGroupChanged) -> list[Fault]:
    """§51.2-3: the member's metering points, and a guarantee for its purchases."""
    rulebook, day, faults = work.use(Rulebook), change.valid_from, []
    member, head = (
        register.participants[each].nearest(day) for each in (change.member, change.brp)
    )
    if rulebook.roles[member.role].needs_meter and not register.is_metered(member.id, day):
        faults.append(Fault("not_metered", f"{member.id} has no metering point on {day}", "§51.2"))
    exempt = rulebook.guarantees is not None and head.role in rulebook.guarantees.exempt
    covered = exempt or await has_guarantee(work, member.id) or await has_guarantee(work, head.id)
    if needs_guarantee(rulebook, member.role) and not covered:
        message = f"Neither {member.id} nor {head.id} has a guarantee"
        faults.append(
            Fault(
                "guarantee_missing", message, "§51.3", figures={"member": member.id, "brp": head.id}
            )
        )
    return faults
