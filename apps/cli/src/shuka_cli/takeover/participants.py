"""Participants, their cards and their balance groups."""

from datetime import date

from shuka_cli.folder.model import Row, grouped
from shuka_cli.takeover.plan import Plan, described, differences
from shuka_contracts.events.registry import BalanceGroupChanged, ParticipantChanged
from shuka_contracts.timeline import Timeline
from shuka_contracts.values import Actor
from shuka_kit.faults import Fault
from shuka_registry.corrections.storing import Entries
from shuka_registry.particulars import Particulars, Registration
from shuka_registry.rules.membership import entry_faults, group_faults
from shuka_registry.rules.registration import amended, first_entries, registration_faults

_PARTICIPANTS = "/registry/v1/participants"
_CARD = ("name", *Particulars.model_fields)
_CONSENT = "Given with the regulator's credential when the market was taken over"


async def plan_participants(plan: Plan) -> None:
    for entries in map(
        Entries.model_validate, await plan.listed("/registry/v1/participant-entries")
    ):
        for entry in (*entries.participants, *entries.memberships):
            plan.register.apply(entry)
    moves = grouped(plan.folder["memberships"], "participant")
    groups = {
        row["id"]: _groups(row, moves.get((row["id"],), [])) for row in plan.folder.participants
    }

    def is_member(row: Row) -> bool:
        brp = groups[row["id"]].nearest(plan.today)["brp"]
        return brp not in (None, row["id"]) or bool(row["commissioning"])

    # BRPs go before their members.
    for row in sorted(plan.folder.participants, key=is_member):
        brp = groups[row["id"]].nearest(plan.today)["brp"]
        new = plan.parse(Registration, row, row.given() | {"brp": brp})
        if row["id"] not in plan.register.participants:
            # A card with faults has a stand-in, so that the rows which name it can be checked.
            stand_in = Registration(id=row["id"], name=row["id"], role=row["role"], brp=brp)
            _register(plan, row, new or stand_in)
        elif new:
            _amend(plan, row, new)
    if plan.rulebook.day_ahead:
        _plan_moves(plan, groups)


def _groups(participant: Row, moves: list[Row]) -> Timeline[Row]:
    """The rows that name its BRP, by their first day."""
    timeline: Timeline[Row] = Timeline()
    timeline.put(date.min, participant)
    for row in moves:
        timeline.put(row["valid_from"], row)
    return timeline


def _register(plan: Plan, row: Row, new: Registration) -> None:
    new = new.model_copy(update={"valid_from": max(new.valid_from or date.min, plan.today)})
    faults = [*registration_faults(plan.rulebook, plan.register, new, plan.today)]
    new = new.model_copy(update={"regulator_consent": _check_with_consent(plan, row, faults)})
    plan.add("participants", row, f"POST {_PARTICIPANTS}", new)
    # Even with faults, so that the rows which name it are checked for their own.
    for entry in first_entries(plan.register, new, plan.today):
        plan.register.apply(entry)


def _check_with_consent(plan: Plan, row: Row, faults: list[Fault]) -> str | None:
    """The regulator's consent to a group (§46.1), where that is needed."""
    others = [fault for fault in faults if fault.code != "regulator_consent_needed"]
    plan.check(row, others)
    if others == faults:
        return None
    plan.need(Actor.REGULATOR, row)
    return _CONSENT


def _amend(plan: Plan, row: Row, new: Registration) -> None:
    """An empty cell says nothing, so it clears nothing."""
    held, path = plan.register.participants[new.id].nearest(plan.today), f"{_PARTICIPANTS}/{new.id}"
    if held.withdrawn:
        advice = f"Take the row out, or restore it with POST {path}/restoration"
        return plan.refuse(row, "id", f"The registration of {new.id} is annulled. {advice}")
    given = {name: getattr(new, name) for name in row.given()}
    changed = differences(
        held, {n: given[n] for n in (*_CARD, "role", "commissioning") if n in given}
    )
    for name in changed.keys() - _CARD:
        cause = f"The market has {getattr(held, name)} as the {name} of {new.id}"
        plan.refuse(row, name, f"{cause}. If that is wrong, use POST {path}/corrections")
    if not (card := {name: changed[name] for name in _CARD if name in changed}):
        plan.already_right["participants"] += 1
        return None
    entries = amended(plan.register, new.id, plan.today, **card)
    plan.check(row, entry_faults(plan.rulebook, plan.register, entries[0]))
    change = f"{new.id} from {entries[0].valid_from}: {described(held, entries[0], card)}"
    body = new.model_dump(mode="json", include=set(card))
    plan.add("participants", row, f"PATCH {_PARTICIPANTS}/{{id}}", body, change=change)
    for entry in entries:
        plan.register.apply(entry)
    return None


def _plan_moves(plan: Plan, groups: dict[str, Timeline[Row]]) -> None:
    """Groups are made to agree with the folder from the first day that is not yet traded."""
    wanted: list[tuple[BalanceGroupChanged, Row, ParticipantChanged]] = []
    for member, rows in groups.items():
        if not (cards := plan.register.participants.get(member)):
            continue
        first = max(plan.untraded, cards.days[0])
        for day in (first, *(each for each in rows.days if each > first)):
            row, card = rows.nearest(day), plan.register.participant(member, day)
            if card and (row["brp"] or not card.commissioning):
                move = BalanceGroupChanged(member=member, brp=row["brp"] or member, valid_from=day)
                wanted.append((move, row, card))
    # Whoever leaves a group goes first, since a BRP with members can join none.
    wanted.sort(key=lambda each: (each[0].valid_from, each[0].brp != each[0].member))
    for move, row, card in wanted:
        if plan.register.brp_of(move.member, move.valid_from) != move.brp:
            _move(plan, row, card, move, groups[move.member])
        elif "participant" in row.values:
            plan.already_right["memberships"] += 1


def _move(
    plan: Plan, row: Row, card: ParticipantChanged, move: BalanceGroupChanged, rows: Timeline[Row]
) -> None:
    member, day, held = move.member, move.valid_from, plan.register.memberships[move.member]
    # A move replaces every later one. Those that the folder has are entered again after it.
    for later in (each for each in held.days if each > day):
        if later not in rows.days:
            cause = f"This would replace the move of {member} to {held.on(later)} from {later}"
            plan.refuse(row, "brp", f"{cause}. Add that to memberships.csv, or withdraw it")
        plan.register.apply(move.model_copy(update={"valid_from": later, "withdrawn": True}))
    faults = [*group_faults(plan.rulebook, plan.register, card, move)]
    body = {"brp": move.brp, "valid_from": day}
    is_as_dated = row.values.get("valid_from") == day and "participant" in row.values
    change = f"{member} from {day}: brp {plan.register.brp_of(member, day)} → {move.brp}"
    plan.add(
        "memberships",
        Row(row.file, row.number, row.values | {"participant": member}),
        f"PUT {_PARTICIPANTS}/{{participant}}/brp",
        body | {"regulator_consent": _check_with_consent(plan, row, faults)},
        change=None if is_as_dated and not held.starting(day) else change,
    )
    plan.register.apply(move)
