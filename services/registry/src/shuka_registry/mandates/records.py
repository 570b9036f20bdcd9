"""Mandates as they stand today, from their grants, their endings and the register."""

from datetime import date, datetime
from typing import Any, Literal

from sqlalchemy import ColumnElement, func, select

from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Day, Id, Power
from shuka_kit.messages import Model, party_reader
from shuka_kit.work import Work
from shuka_registry.rules.mandates import last_day_of
from shuka_registry.tables import mandate_endings, mandates, mandates_in_use

State = Literal["not_started", "active", "ended", "revoked", "declined"]

STORED = select(mandates, *mandate_endings.c["ending", "ended_at", "ended_by", "reason"]).outerjoin(
    mandate_endings, mandate_endings.c.mandate == mandates.c.id
)
NOT_TAKEN_BACK = mandate_endings.c.ending.is_(None)


class Mandate(Model):
    id: int
    principal: Id
    delegate: Id
    """A participant, or `market_operator`."""
    powers: list[Power]
    """With none, the delegate only reads."""
    valid_from: Day
    valid_to: Day | None
    """As granted. Null for no end."""
    last_day: Day | None
    """`valid_to`, or an earlier day on which either party leaves the market."""
    state: State
    granted_at: datetime
    granted_by: str
    ended_at: datetime | None
    """When it was revoked or declined."""
    ended_by: str | None
    reason: str | None

    @property
    def is_open(self) -> bool:
        return self.state in ("not_started", "active")

    def covers(self, first: date, last: date | None) -> bool:
        """Whether it holds on any of these days."""
        starts_in_time = self.valid_from <= (last or date.max)
        return self.is_open and starts_in_time and first <= (self.last_day or date.max)


def reader_of(delegate: str) -> str:
    """How a delegate is stored, so that no participant's id can pass for the operator."""
    return delegate if delegate == Actor.MARKET_OPERATOR else party_reader(delegate)


def as_of_now(work: Work, register: Register, row: Any) -> Mandate:
    """`row` is one of `STORED`."""
    rulebook, delegate = work.use(Rulebook), row.delegate.removeprefix(party_reader(""))
    today, granted_on = rulebook.day_of(work.now), rulebook.day_of(row.granted_at)
    last_day = last_day_of(register, (row.principal, delegate), granted_on, row.valid_to)
    if last_day and last_day < max(today, row.valid_from):
        state = "ended"
    else:
        state = "not_started" if today < row.valid_from else "active"
    derived = {"delegate": delegate, "last_day": last_day, "state": row.ending or state}
    return Mandate.model_validate({**row._mapping, **derived})


async def find(work: Work, *conditions: ColumnElement[bool]) -> dict[str, Mandate]:
    """By the session that their tokens share."""
    if not (rows := await work.rows(STORED.where(*conditions).order_by(mandates.c.id))):
        return {}
    register = await REGISTER.read(work)
    return {row.session: as_of_now(work, register, row) for row in rows}


async def ended_sessions(work: Work) -> list[str]:
    """Of the mandates that no longer hold, for whatever cause, and may still have live tokens."""
    in_use = select(mandates_in_use.c.mandate).where(mandates_in_use.c.listed_until > func.now())
    found = await find(work, mandates.c.id.in_(in_use))
    return [session for session, mandate in found.items() if mandate.state != "active"]
