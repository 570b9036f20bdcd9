"""The market operator's account of an emergency, drawn from the settlement of its days (§17)."""

from uuid import UUID

from shuka_contracts.calendar import days_between
from shuka_contracts.events.imbalance import ImbalancePosted, PositionSettled
from shuka_contracts.events.planning import EmergencyChanged
from shuka_contracts.rulebooks import Rulebook
from shuka_kit import facts
from shuka_kit.faults import Conflict
from shuka_kit.service import Subscription
from shuka_kit.work import Work
from shuka_planning.emergencies.lifecycle import EMERGENCY, find, has_same_times
from shuka_planning.rules.emergency import periods_under
from shuka_planning.rules.emergency_account import Account, AccountDay, SettledDay, account_lines
from shuka_planning.tables import emergency_accounts
from shuka_planning.versions import latest, next_version

# Every day's results are kept, because an emergency may be declared after the fact.
keep_positions = Subscription(PositionSettled, facts.keep)
keep_imbalances = Subscription(ImbalancePosted, facts.keep)


async def days_of(work: Work, emergency: EmergencyChanged) -> list[SettledDay]:
    rulebook = work.use(Rulebook)
    first, last = map(rulebook.day_of, (emergency.starts_at, emergency.ends_at or work.now))
    return [
        SettledDay(
            day,
            periods,
            await facts.recall(work, PositionSettled, day),
            await facts.recall(work, ImbalancePosted, day),
        )
        for day in days_between(first, last)
        if (periods := periods_under(rulebook, day, [emergency]))
    ]


async def issue(work: Work, emergency_id: UUID) -> Account:
    await EMERGENCY.move(work, str(emergency_id), "account for", work.caller)
    emergency = await find(work, emergency_id)
    days = await days_of(work, emergency)
    if unsettled := [fault for day in days for fault in day.faults()]:
        raise Conflict(*unsettled)
    account = Account(
        emergency=emergency,
        version=await next_version(work, emergency_accounts, emergency=emergency_id),
        issued_at=work.now,
        days=[
            AccountDay(day=each.day, periods=sorted(each.periods), run=each.run) for each in days
        ],
        lines=account_lines(days),
    )
    this = {"emergency": emergency_id, "version": account.version}
    await work.insert(emergency_accounts, this | {"account": account.model_dump(mode="json")})
    return account


async def read(work: Work, emergency: UUID) -> Account | None:
    row = await work.first(latest(emergency_accounts).filter_by(emergency=emergency))
    if row is None:
        return None
    account = Account.model_validate(row.account)
    is_current = has_same_times(account.emergency, await find(work, emergency))
    return account.model_copy(update={"is_outdated": not is_current})
