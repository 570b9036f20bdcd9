"""Where a participant stands in the market and in its group, and what the caller may change."""

from datetime import date

from pydantic import Field

from shuka_contracts.access import OwnerOrAuthority
from shuka_contracts.events.registry import BalanceGroupChanged, ParticipantChanged
from shuka_contracts.reference import REGISTER, read_calendar
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Actor, Day, Id
from shuka_kit.faults import Fault, Refusal
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_registry.cards import known_participant
from shuka_registry.corrections.memberships import read_memberships
from shuka_registry.exits import Exit, checked_last_day
from shuka_registry.groups.entry import MEMBERS_NOTICE_DAYS, Proposal, as_change, change_faults
from shuka_registry.groups.routes import BRPS_NOTICE_DAYS
from shuka_registry.rules.dating import after_notice, first_untraded_day, onward
from shuka_registry.rules.draft import memberships_of
from shuka_registry.rules.editing import span_of
from shuka_registry.rules.membership import (
    commissioning_faults,
    members_from,
    release,
    release_faults,
)
from shuka_registry.rules.succession import may_have_successor

router = new_router("Participants")


class Member(Model):
    member: Id
    first_day: Day
    last_day: Day | None
    """Its last day in the group, once it has one."""
    moves: list[str] = Field(default_factory=list)
    """`remove`, if the caller may."""


class Participation(Model):
    first_day: Day
    last_day: Day | None
    may_have_successor: bool
    first_untraded_day: Day
    """The earliest day of a change that is not a correction."""
    later_groups: list[BalanceGroupChanged]
    """Its own changes of group that are still to come."""
    members: list[Member]
    """Of its own group, today or later."""
    moves: list[str]
    """For the participant: `report_change`, `declare_taxes`, `exit`, `leave_group`, `take_in` and
    `close_group`. For the operator: `amend`, `correct`, `annul`, `restore`, `terminate`, `set_brp`,
    `start_commissioning` and `end_commissioning`."""
    obstacles: dict[str, list[Fault]] = Field(default_factory=dict)
    """Why `exit`, `leave_group` or `close_group` is not among the participant's moves."""
    candidates: list[Id] = Field(default_factory=list)
    """Whom it may take in, some only with the regulator's consent."""
    departure_from: Day | None = None
    """The first day out of its group, if it gave notice now (§53)."""
    removal_from: Day | None = None
    """The same for a member that it removed now (§54)."""
    open_notices: list[BalanceGroupChanged] = Field(default_factory=list)
    """Its notices that it may still take back."""


@router.get("/participants/{participant}/participation")
async def read_participation(
    participant: Id, caller: OwnerOrAuthority, work: Reading
) -> Participation:
    """Its days in the market, its group, and the moves that are open to the caller."""
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    today = rulebook.day_of(work.now)
    entry = known_participant(register, participant, today)
    first_day, last_day = span_of(register, participant)
    later = (each for each in memberships_of(register, participant) if each.valid_from > today)
    found = Participation(
        first_day=first_day,
        last_day=last_day,
        may_have_successor=may_have_successor(rulebook, entry.role),
        first_untraded_day=first_untraded_day(rulebook, work.now),
        later_groups=[
            each for each in later if first_day < each.valid_from and _is_in(register, each)
        ],
        members=[
            _member(register, each, participant, today)
            for each in members_from(register, participant, today)
        ],
        moves=[],
    )
    if not work.may_write(caller):
        return found
    if caller.role == Actor.MARKET_OPERATOR:
        return found.model_copy(
            update={"moves": _operators_moves(rulebook, register, entry, found)}
        )
    if caller.party != participant or entry.withdrawn:
        return found
    if not _has_groups_and_exits(rulebook):
        return found.model_copy(update={"moves": ["report_change"]})
    return await _with_own_moves(work, register, participant, found)


def _has_groups_and_exits(rulebook: Rulebook) -> bool:
    return rulebook.day_ahead is not None


def _is_in(register: Register, change: BalanceGroupChanged) -> bool:
    return register.participant(change.member, change.valid_from) is not None


def _member(register: Register, member: str, brp: str, today: date) -> Member:
    """Its present stay in the group, or else its next."""
    first_day = last_day = None
    for change in memberships_of(register, member):
        if change.brp == brp:
            first_day = first_day or change.valid_from
        elif change.valid_from <= today:
            first_day = None
        elif first_day:
            last_day = change.valid_from - ONE_DAY
            break
    return Member(member=member, first_day=first_day or today, last_day=last_day)


def _operators_moves(
    rulebook: Rulebook, register: Register, entry: ParticipantChanged, found: Participation
) -> list[str]:
    if entry.withdrawn:
        return ["restore"]
    points = (point for each in register.points.values() for point in each.values())
    is_named = members_from(register, entry.id, found.first_day) or any(
        entry.id in point.parties() for point in points
    )
    has_groups, untraded = _has_groups_and_exits(rulebook), found.first_untraded_day
    stays = has_groups and untraded <= (found.last_day or untraded)
    last = register.participants[entry.id].values()[-1]
    in_commissioning = last.model_copy(update={"commissioning": True})
    may_commission = stays and not any(commissioning_faults(rulebook, in_commissioning))
    allowed = {
        "amend": True,
        "correct": True,
        "annul": found.may_have_successor or not is_named,
        "set_brp": stays,
        "start_commissioning": may_commission and not last.commissioning,
        "end_commissioning": may_commission and last.commissioning,
        "terminate": has_groups and untraded - ONE_DAY <= (found.last_day or untraded),
    }
    return [move for move in allowed if allowed[move]]


async def _with_own_moves(
    work: Work, register: Register, party: str, found: Participation
) -> Participation:
    rulebook, calendar = work.use(Rulebook), await read_calendar(work)
    departure = after_notice(calendar, work.now, MEMBERS_NOTICE_DAYS)
    removal = after_notice(calendar, work.now, BRPS_NOTICE_DAYS)
    removals = {
        each.member: release(register, each.member, party, removal) for each in found.members
    }
    held = {each: [*release_faults(rulebook, register, removals[each])] for each in removals}
    # A move that is absent here does not apply, and one without faults is open.
    faults: dict[str, list[Fault]] = {"report_change": [], "declare_taxes": []}
    if candidates := _candidates(work, register, party):
        faults["take_in"] = []
    if any(removals.values()):
        faults["close_group"] = [fault for each in held.values() for fault in each]
    heads = (head for _, head in onward(register.memberships[party], departure) if head != party)
    if (brp := next(heads, None)) and (changes := release(register, party, brp, departure)):
        faults["leave_group"] = [*release_faults(rulebook, register, changes)]
    try:
        await checked_last_day(work, party, Exit())
        faults["exit"] = []
    except Refusal as refusal:
        faults["exit"] = [*refusal.faults]
    notices = (each for each in await read_memberships(work, party) if each.notice_by == party)
    own = {
        "members": [
            each.model_copy(update={"moves": ["remove"]})
            if removals[each.member] and not held[each.member]
            else each
            for each in found.members
        ],
        "moves": [move for move in faults if not faults[move]],
        "obstacles": {move: faults[move] for move in faults if faults[move]},
        "candidates": candidates,
        "departure_from": departure,
        "removal_from": removal,
        "open_notices": [each for each in notices if each.valid_from >= found.first_untraded_day],
    }
    return found.model_copy(update=own)


def _candidates(work: Work, register: Register, brp: str) -> list[str]:
    def may_join(member: str) -> bool:
        change = as_change(work, register, brp, Proposal(member=member))
        faults = change_faults(work.use(Rulebook), register, change)
        return all(fault.code == "regulator_consent_needed" for fault in faults)

    entries = (each.values()[-1] for each in register.participants.values())
    return sorted(each.id for each in entries if not each.withdrawn and may_join(each.id))
