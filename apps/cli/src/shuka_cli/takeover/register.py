"""The rest of the register: the operators' cards, the calendar and the metering points."""

from datetime import date
from functools import partial

from shuka_cli.folder.model import Row, grouped
from shuka_cli.folder.requests import OPERATOR
from shuka_cli.takeover.plan import REASON, Plan, Step, described, differences, patiently
from shuka_contracts.calendar import month_of
from shuka_contracts.events.registry import CalendarChanged, MeteringPointChanged, OperatorCard
from shuka_contracts.rulebooks import ONE_DAY
from shuka_registry.points import NewPoint
from shuka_registry.rules.points import point_faults

_POINTS = "/registry/v1/points"
_POINTS_PER_REQUEST = 1000


async def plan_operators(plan: Plan) -> None:
    cards = map(OperatorCard.model_validate, await plan.listed("/registry/v1/operators"))
    held = {card.actor: card for card in cards}
    for row in plan.folder["operators"]:
        if not (card := plan.parse(OperatorCard, row, row.values)):
            continue
        if (old := held.get(card.actor)) == card:
            plan.already_right["operators"] += 1
            continue
        change = (
            f"{card.actor}: {described(old, card, differences(old, dict(card)))}" if old else None
        )
        body = card.model_dump(exclude={"actor"})
        plan.add("operators", row, "PUT /registry/v1/operators/{actor}", body, change=change)


async def plan_calendar(plan: Plan) -> None:
    working: set[date] = set()
    for month in {month_of(row["day"]) for row in plan.folder["calendar"]}:
        read = partial(plan.sessions[OPERATOR].get, "/registry/v1/calendar", month=month)
        working.update(map(date.fromisoformat, (await patiently(read))["working_days"]))
    # As when a folder is played, a day's last row counts.
    for (day,), (*_, row) in grouped(plan.folder["calendar"], "day").items():
        if row["is_working"] is None:
            plan.refuse(row, "is_working", "is empty")
        elif row["is_working"] == (day in working):
            plan.already_right["calendar"] += 1
        else:
            body = row.given("is_working") | ({"reason": REASON} if day < plan.today else {})
            plan.add("calendar", row, "PUT /registry/v1/calendar/{day}", body)
        if row["is_working"] is not None:
            plan.register.apply(CalendarChanged(valid_from=day, is_working=row["is_working"]))


async def plan_points(plan: Plan) -> None:
    for entry in await plan.listed("/registry/v1/point-entries"):
        plan.register.apply(MeteringPointChanged.model_validate(entry))
    new: list[tuple[Row, NewPoint]] = []
    for row in plan.folder["points"]:
        fields = row.given("id", "voltage_group", "valid_to")
        fields |= {"from_party": row["from"], "to_party": row["to"]}
        fields["valid_from"] = max(row["valid_from"] or date.min, plan.start)
        if not (point := plan.parse(NewPoint, row, fields)):
            continue
        if point.id in plan.register.points:
            _change_point(plan, row, point)
        elif (row["valid_from"] or date.min) <= (point.valid_to or date.max) < plan.start:
            plan.note(row, f"ends before {plan.start}, and is left out")
        else:
            entry = MeteringPointChanged(**dict(point))
            plan.check(row, point_faults(plan.register, entry, ""))
            plan.register.apply(entry)
            new.append((row, point))
    for first in range(0, len(new), _POINTS_PER_REQUEST):
        some = new[first : first + _POINTS_PER_REQUEST]
        rows, body = [row for row, _ in some], [point for _, point in some]
        send = partial(plan.send, OPERATOR, f"POST {_POINTS}", body, rows)
        plan.steps.append(Step("points", rows, send))
    if new:
        plan.notes.append(f"New points need readings from {plan.start}. --from sets another day")


def _change_point(plan: Plan, row: Row, point: NewPoint) -> None:
    """From tomorrow, since today's energy is already flowing."""
    entries = plan.register.points[point.id]
    day = max(plan.today + ONE_DAY, entries.days[0])
    held = entries.nearest(day)
    names = {"from_party", "to_party", *row.given("voltage_group", "valid_to")}
    if not (changed := differences(held, point.model_dump(include=names))):
        plan.already_right["points"] += 1
        return
    entry = held.model_copy(update={**changed, "valid_from": day})
    change = described(held, entry, changed)
    if entries.next_change(day) or not plan.register.point(point.id, day):
        cause = f"{point.id} differs ({change}), and in the market it has ended or changes later"
        plan.refuse(row, None, f"{cause}. Use POST {_POINTS}/{point.id}/corrections")
        return
    plan.check(row, point_faults(plan.register, entry, ""))
    body = entry.model_dump(include={*names, "valid_from"})
    plan.add(
        "points", row, f"PUT {_POINTS}/{{id}}", body, change=f"{point.id} from {day}: {change}"
    )
    plan.register.apply(entry)
