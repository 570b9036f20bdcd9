"""An amendment's states. A party's may wait for the other side; an authority's holds at once."""

from collections.abc import Sequence
from datetime import date, datetime
from uuid import UUID, uuid4

from sqlalchemy import select

from shuka_bidding.amendments.trades import KINDS, Trade
from shuka_bidding.gates import closed_days, suspension_faults
from shuka_bidding.rules.amendments import (
    ChangedDay,
    Quantities,
    changed_days,
    for_notice,
    term_faults,
)
from shuka_bidding.rules.contract_shape import closing_faults
from shuka_bidding.tables import amended_days, amendments
from shuka_contracts.access import require
from shuka_contracts.corrections import announce_correction
from shuka_contracts.rulebooks import Rulebook
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, NotFound, refuse
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait, Workflow, role_party


async def _trading_closes(work: Work, case: Case) -> datetime:
    rulebook = work.use(Rulebook)
    return rulebook.on_eve(date.fromisoformat(case.data["first_day"]), rulebook.trading_closes)


async def _entered(work: Work, case: Case) -> None:
    this = amendments.c.id == UUID(case.id)
    await work.execute(amendments.update().where(this), {"state": case.state})


AMENDMENT = Workflow(
    "amendment",
    "§125",
    moves=[
        Move("accept", ["proposed"], "accepted", by=["approver"]),
        Move("decline", ["proposed"], "declined", by=["approver"]),
        Move("withdraw", ["proposed"], "withdrawn", by=["proposer"]),
        Move("supersede", ["proposed"], "superseded"),
        Move("lapse", ["proposed"], "lapsed"),
    ],
    waits=[Wait("proposed", on="approver", deadline=_trading_closes, silence="lapse")],
    on_enter=_entered,
)


async def open_trade(
    work: Work, caller: Caller, kind: type[Trade], trade_id: UUID, replaces: int | None
) -> Trade:
    """Lock a trade that the caller may amend, and that is as the caller saw it."""
    trade = await kind.lock(work, trade_id)
    require(caller, trade.parties, [trade.authority])
    row, name = trade.row, trade.name()
    if caller.party and caller.party not in trade.proposers:
        message = "Only the operator changes a regulated trade once it is posted"
        raise Conflict.because("operator_only", message, "§118")
    if not trade.is_agreed:
        message = f"This {name} is {row.state}. Only one that both sides have agreed is amended"
        raise Conflict.because("wrong_state", message, trade.paragraph)
    if replaces not in (None, row.version):
        message = f"You saw version {replaces}, but the {name} is at version {row.version}"
        raise Conflict(Fault("version_stale", message, field="replaces"))
    return trade


async def amend(work: Work, caller: Caller, trade: Trade, asked: Quantities, reason: str) -> UUID:
    """After `open_trade`. Each day in `asked` is replaced whole."""
    refuse(term_faults(trade.quantities, asked, trade.paragraph))
    if not (changes := changed_days(trade.quantities, asked)):
        raise Conflict.because("unchanged", f"The {trade.name()} already stands as given")
    await _check(work, trade, changes, may_be_late=caller.party is None)
    approver = trade.approver(caller.party, changes) if caller.party else None
    earlier = await work.rows(select(amendments).where(amendments.c.trade == trade.row.id))
    for waiting in (str(each.id) for each in earlier if each.state == "proposed"):
        if approver:
            message = "Another amendment awaits its answer. It must be answered or withdrawn first"
            raise Conflict.because("amendment_open", message)
        if (await AMENDMENT.lock(work, waiting)).state == "proposed":
            await AMENDMENT.move(work, waiting, "supersede", None)

    amendment, state = uuid4(), "proposed" if approver else "accepted"
    about = {"kind": trade.kind, "trade": trade.row.id}
    receipt = {"proposed_at": work.now, "proposed_by": caller.party or caller.role}
    heading = {"id": amendment, "number": len(earlier) + 1, "reason": reason, "state": state}
    await work.insert(amendments, {**heading, **about, **receipt})
    await work.insert(amended_days, *({"amendment": amendment, **vars(each)} for each in changes))
    parts = {"proposer": caller.party or role_party(caller.role)}
    data = {"kind": trade.kind, "trade": str(trade.row.id), "first_day": str(changes[0].day)}
    await AMENDMENT.open(
        work, str(amendment), state, parts | ({"approver": approver} if approver else {}), data
    )
    if not approver:
        await _apply(work, trade, changes, reason)
    return amendment


async def withdraw(
    work: Work, caller: Caller, trade: Trade, first_day: date | None, reason: str
) -> UUID:
    """After `open_trade`. Empty every day from one on: by default, those still open for trading."""
    if first_day is None:
        closed = await closed_days(work, trade.days)
        first_day = next((day for day in trade.days if day not in closed), None)
    if first_day is None:
        message = (
            f"Trading has closed for all its days. The {trade.authority.replace('_', ' ')} "
            "can still correct them, by naming a first day"
        )
        raise Conflict(Fault("trading_closed", message, "§125", "first_day"))
    if first_day > trade.days[-1]:
        message = f"Its last day is {trade.days[-1]}"
        term = {"first_day": trade.days[0], "last_day": trade.days[-1]}
        refuse([Fault("outside_term", message, trade.paragraph, "first_day", figures=term)])
    emptied = {day: [0] * len(each) for day, each in trade.quantities.items() if day >= first_day}
    return await amend(work, caller, trade, emptied, reason)


async def answer(work: Work, caller: Caller, amendment: UUID, move: str, note: str | None) -> None:
    row = await work.first(select(amendments).where(amendments.c.id == amendment))
    if row is None:
        raise NotFound.because("not_found", f"There is no amendment {amendment}")
    trade = await KINDS[row.kind].lock(work, row.trade)
    await AMENDMENT.move(work, str(amendment), move, caller, note)
    if move == "accept":
        days = select(amended_days).where(amended_days.c.amendment == amendment).order_by("day")
        changes = [ChangedDay(d.day, d.before_wh, d.after_wh) for d in await work.rows(days)]
        await _check(work, trade, changes, may_be_late=False)
        await _apply(work, trade, changes, row.reason)


async def _check(
    work: Work, trade: Trade, changes: Sequence[ChangedDay], *, may_be_late: bool
) -> None:
    closed = await closed_days(work, [each.day for each in changes])
    faults = await trade.limit_faults(work, changes, closed)
    if closed and not may_be_late:
        faults += closing_faults(work.use(Rulebook), min(closed), work.now, closed=True)
    if any(each.rises and each.day not in closed for each in changes):
        faults += await suspension_faults(work)
    refuse(faults)


async def _apply(work: Work, trade: Trade, changes: Sequence[ChangedDay], reason: str) -> None:
    await trade.apply(work, changes)
    before, after = for_notice(changes)
    announce_correction(
        work,
        trade.kind,
        trade.row.id,
        "withdrawn" if trade.row.state == trade.emptied else "corrected",
        reason,
        concerns=[*trade.parties, trade.authority],
        before=before,
        after=after,
        days=(changes[0].day, changes[-1].day),
    )
