"""What trading rests on: long-term contracts and capacities, past consumption and the borders."""

from datetime import date

from shuka_bidding.long_term import LongTermContract, NewLongTermContract
from shuka_bidding.regulated.consumption import Consumption, EnteredConsumption
from shuka_bidding.rules.long_term import party_faults
from shuka_cli.folder.model import Row, grouped
from shuka_cli.folder.requests import filled
from shuka_cli.takeover.plan import REASON, Plan, described, differences
from shuka_contracts.calendar import month_of
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.timeline import Timeline
from shuka_contracts.units import kwh
from shuka_planning.capacity.routes import ContractCapacity, NewContractCapacity
from shuka_planning.rules.capacity import contract_faults
from shuka_planning.rules.transit import Interconnector, interconnector_faults

_CONTRACTS, _LINES = "/bidding/v1/long-term-contracts", "/planning/v1/interconnectors"
_CAPACITIES = "/planning/v1/plants/{participant}/contract-capacities"


async def plan_long_term_contracts(plan: Plan) -> None:
    by_seller: dict[str, list[NewLongTermContract]] = {}
    for listed in await plan.listed(_CONTRACTS):
        held = LongTermContract.model_validate(listed, extra="ignore")
        by_seller.setdefault(held.seller, []).append(held)
    for row in plan.folder["long_term_contracts"]:
        if contract := plan.parse(NewLongTermContract, row, row.given()):
            _record_contract(plan, row, contract, by_seller.setdefault(contract.seller, []))


def _record_contract(
    plan: Plan, row: Row, given: NewLongTermContract, others: list[NewLongTermContract]
) -> None:
    """Its days before the takeover are left off, so the market's first day may be later."""
    last_day = given.last_day or date.max
    if last_day < given.first_day:
        return plan.refuse(row, "last_day", "It would end before it starts")
    namesakes = [each for each in others if each.reference == given.reference]
    terms = {"buyer": given.buyer, "last_day": given.last_day}
    if any(e.first_day >= given.first_day and not differences(e, terms) for e in namesakes):
        plan.already_right["long_term_contracts"] += 1
        return None
    for held in namesakes:
        if isinstance(held, LongTermContract) and _overlap(held, given):
            change = described(held, given, differences(held, terms) or ["first_day"])
            advice = f"If the row is right, use POST {_CONTRACTS}/{held.id}/corrections"
            return plan.refuse(row, None, f"{held.reference} differs ({change}). {advice}")
    tomorrow = plan.today + ONE_DAY
    is_closed = plan.now >= plan.rulebook.on_eve(tomorrow, plan.rulebook.trading_closes)
    first_day = max(given.first_day, plan.start, tomorrow + ONE_DAY if is_closed else tomorrow)
    if last_day < first_day:
        return plan.note(row, f"ends before {first_day}, and is left out")
    contract = given.model_copy(update={"first_day": first_day})
    plan.check(row, party_faults(plan.terms, contract.seller, contract.buyer, first_day))
    for other in (each for each in others if _overlap(each, contract)):
        plan.refuse(row, "seller", f"{contract.seller} is bound by {other.reference} (§106)")
    plan.add("long_term_contracts", row, f"POST {_CONTRACTS}", contract)
    return others.append(contract)


def _overlap(*contracts: NewLongTermContract) -> bool:
    return max(e.first_day for e in contracts) <= min(e.last_day or date.max for e in contracts)


async def plan_contract_capacities(plan: Plan) -> None:
    for (plant,), rows in grouped(plan.folder["contract_capacities"], "participant").items():
        cards, held = plan.register.participants[plant], await _read_capacities(plan, rows[0])
        # What held before the plant's first day in the market holds from that day.
        rows.sort(key=lambda row: row["valid_from"])
        for day, row in {max(row["valid_from"], cards.days[0]): row for row in rows}.items():
            fields = {"capacity_kw": row["capacity_kw"], "valid_from": day}
            if not (new := plan.parse(NewContractCapacity, row, fields)):
                continue
            if (old := held.starting(day)) == new.capacity_kw:
                plan.already_right["contract_capacities"] += 1
                continue
            plan.check(row, contract_faults(cards.nearest(day), new.capacity_kw))
            if day < plan.today and held.on(day) is not None:
                advice = f"If that is wrong, use POST {_CAPACITIES.format(participant=plant)}"
                cause = f"The market has {held.on(day)} kW on {day}. {advice}/corrections"
                plan.refuse(row, "capacity_kw", cause)
            change = None if old is None else f"{plant} from {day}: {old} → {new.capacity_kw} kW"
            plan.add("contract_capacities", row, f"POST {_CAPACITIES}", new, change=change)


async def _read_capacities(plan: Plan, row: Row) -> Timeline[int]:
    held: Timeline[int] = Timeline()
    entries = await plan.listed(filled(f"GET {_CAPACITIES}", row)[1])
    for entry in map(ContractCapacity.model_validate, entries):
        if entry.withdrawn:
            held.remove(entry.valid_from)
        else:
            held.put(entry.valid_from, entry.capacity_kw)
    return held


async def plan_consumption(plan: Plan) -> None:
    entered = map(EnteredConsumption.model_validate, await plan.listed("/bidding/v1/consumption"))
    held = {(each.participant, each.month): each.quantity for each in entered}
    for row in plan.folder["consumption"]:
        if not (figure := plan.parse(Consumption, row, row.given("quantity"))):
            continue
        buyer, month = row["participant"], row["month"]
        if (old := held.get((buyer, month))) == figure.quantity:
            plan.already_right["consumption"] += 1
        elif month >= month_of(plan.today):
            plan.note(row, f"is left out until {month} has ended. Import the folder again then")
        else:
            request = "PUT /bidding/v1/months/{month}/consumption/{participant}"
            body = figure.model_dump(mode="json") | {"reason": REASON}
            change = f"{buyer} in {month}: {kwh(old or 0)} → {kwh(figure.quantity)}"
            plan.add("consumption", row, request, body, change=None if old is None else change)


async def plan_interconnectors(plan: Plan) -> None:
    held = {
        each["point"]: Interconnector.model_validate(each) for each in await plan.listed(_LINES)
    }
    for row in plan.folder["interconnectors"]:
        if not (line := plan.parse(Interconnector, row, row.given())):
            continue
        if not (old := held.get(line.point)):
            plan.check(row, interconnector_faults(plan.register, line))
            plan.add("interconnectors", row, f"POST {_LINES}", dict(line) | {"reason": REASON})
        elif changed := differences(old, line.model_dump(exclude_unset=True)):
            advice = f"Only the system operator changes it, with PUT {_LINES}/{line.point}"
            cause = f"{line.point} differs ({described(old, line, changed)}). {advice}"
            plan.refuse(row, next(iter(changed)), cause)
        else:
            plan.already_right["interconnectors"] += 1
