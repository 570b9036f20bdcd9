"""Reading and changing cover. Every change locks the accounts first and announces the result."""

from collections.abc import AsyncIterator, Collection, Iterable
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import date
from decimal import Decimal

from sqlalchemy import func, select, text

from shuka_contracts.events.finance_guarantees import Blocked, GuaranteeLimitChanged
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.units import ZERO
from shuka_contracts.values import Side
from shuka_finance_guarantees.rules.cover import Cover, Exposure, Guarantee
from shuka_finance_guarantees.rules.holds import State
from shuka_finance_guarantees.tables import accounts, guarantees, holds
from shuka_kit.tables import one_of
from shuka_kit.work import Work

REVIEW = "credit.review"
UNRELEASED = guarantees.c.released_at.is_(None)
_LOCK = text(
    """
    INSERT INTO accounts (participant)
    SELECT participant FROM unnest(CAST(:parties AS text[])) AS participant ORDER BY participant
    ON CONFLICT (participant) DO UPDATE SET owed = accounts.owed
    RETURNING participant, announced
    """
).columns(accounts.c.participant, accounts.c.announced)


def next_delivery_day(work: Work) -> date:
    return work.use(Rulebook).day_of(work.now) + ONE_DAY


async def read_exposure(work: Work, parties: Iterable[str], days: Collection[date]) -> Exposure:
    """All that bears on these parties' cover on these days: that of their whole groups."""
    register = await REGISTER.read(work)
    heads = _with_brps(register, parties, days)
    members = {each for head in heads for day in days for each in register.members_of(head, day)}
    everyone = heads | members
    exposure = Exposure(register)
    lodged = select(guarantees).where(one_of(guarantees.c.participant, everyone), UNRELEASED)
    for row in await work.rows(lodged):
        guarantee = Guarantee(row.amount - row.drawn, row.valid_from, row.valid_to, row.id)
        exposure.guarantees[row.participant].append(guarantee)
    held = (
        select(holds.c.guarantor, func.sum(holds.c.amount))
        .where(one_of(holds.c.guarantor, everyone), holds.c.state == State.HELD)
        .group_by(holds.c.guarantor)
    )
    exposure.held.update(await work.rows(held))
    unpaid = select(accounts.c.participant, func.greatest(accounts.c.owed - accounts.c.paid, ZERO))
    exposure.debts.update(await work.rows(unpaid.where(one_of(accounts.c.participant, everyone))))
    return exposure


@asynccontextmanager
async def changing(
    work: Work, parties: Iterable[str], days: Collection[date] = ()
) -> AsyncIterator[None]:
    """Lock these parties' accounts and their BRPs', in id order; afterwards, announce."""
    day = next_delivery_day(work)
    register = await REGISTER.read(work)
    locked = _with_brps(register, parties, {day, *days})
    rows = await work.execute(_LOCK, {"parties": list(locked)})
    announced = {row.participant: row.announced for row in rows}
    yield
    exposure = await read_exposure(work, locked, [day])
    changed = []
    for party, before in announced.items():
        cover = exposure.cover(party, day)
        figures = {name: str(amount) for name, amount in vars(cover).items()}
        before = before or {"version": 0, **dict.fromkeys(figures, str(ZERO))}
        if any(before[name] != amount for name, amount in figures.items()):
            version = before["version"] + 1
            changed.append({"participant": party, "announced": {**figures, "version": version}})
            work.emit(
                GuaranteeLimitChanged(
                    participant=party,
                    version=version,
                    day=day,
                    **vars(cover),
                    free=cover.free,
                    exhausted=cover.exhausted,
                    blocked=blocked(work, exposure, party, day),
                )
            )
            was = Cover(*(Decimal(before[name]) for name in figures))
            # Bids come in crowds, and most holds change no warning.
            if _steps(cover) != _steps(was) or replace(was, held=cover.held) != cover:
                review_later(work)
    await work.upsert(accounts, *changed)


def review_later(work: Work) -> None:
    """Look for warnings to give. The job goes by its name, because it imports this module."""
    work.schedule(work.runtime.jobs[REVIEW], "all")


def blocked(work: Work, exposure: Exposure, party: str, day: date) -> Blocked:
    rulebook = work.use(Rulebook)
    limits_bids = rulebook.guarantees and rulebook.day_ahead
    is_bound = limits_bids and not is_exempt(work, exposure.register, party)
    return exposure.blocked(party, day) if is_bound else "nothing"


def needs_cover(work: Work, exposure: Exposure, party: str, day: date) -> bool:
    """§196 asks a guarantee of buyers. A plant buys by exception, so it counts once it has one."""
    rulebook = work.use(Rulebook)
    if not rulebook.guarantees or is_exempt(work, exposure.register, party):
        return False
    role = rulebook.roles[exposure.register.participants[party].nearest(day).role]
    may_buy = any(Side.BUY in sides for sides in role.rights.values())
    is_buyer = bool(rulebook.day_ahead) and may_buy and not role.generates
    return is_buyer or bool(exposure.guarantees[party])


def is_exempt(work: Work, register: Register, party: str) -> bool:
    """§201: it keeps a special account instead."""
    rules, timeline = work.use(Rulebook).guarantees, register.participants.get(party)
    return bool(
        rules and timeline and timeline.nearest(next_delivery_day(work)).role in rules.exempt
    )


def _steps(cover: Cover) -> tuple[bool, bool, bool]:
    return cover.is_low, cover.exhausted, cover.free < 0


def _with_brps(register: Register, parties: Iterable[str], days: Collection[date]) -> set[str]:
    own = set(parties)
    return own | {register.brp_of(party, day) for party in own for day in days}
