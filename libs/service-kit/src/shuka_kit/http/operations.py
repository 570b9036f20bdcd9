"""What was done, what waits and what is stuck: the trail, approvals, jobs, events set aside."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from sqlalchemy import func, select

from shuka_kit import inbox, outbox, tables
from shuka_kit.attention import AttentionItem, Audience, gather
from shuka_kit.audit import Action
from shuka_kit.http.access import Operator, SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import Model
from shuka_kit.workflow import Case

router = new_router("Operations")


class StoredJob(Model):
    kind: str
    key: str
    due_at: datetime
    state: Literal["scheduled", "waiting", "failed"]
    attempts: int
    reason: str | None
    """What it waits for, or why it failed."""


class ParkedEvent(Model):
    id: UUID
    topic: str
    reason: str


class UnsendableEvent(Model):
    id: UUID
    position: int
    """Where the HTTP feed has it."""
    topic: str
    key: str
    size_bytes: int
    reason: str


class AuditEntry(Model):
    position: int
    action: Action
    hash: str


@router.get("/audit")
async def list_audit_trail(_: Operator, work: Reading, paging: Paged) -> Page[AuditEntry]:
    """Every change that was asked for and made, and every request that was forbidden."""
    trail = select(tables.audit)
    return await paging.query(work, trail, [tables.audit.c.position], _audit_entry)


def _audit_entry(row: Any) -> AuditEntry:
    return AuditEntry(
        position=row.position, action=Action.model_validate_json(row.action), hash=row.hash
    )


@router.get("/attention")
async def list_attention(caller: SignedIn, work: Reading, paging: Paged) -> Page[AttentionItem]:
    """All that the caller must do or know: the late first, then by deadline."""
    found = await gather(work, Audience(caller.readers))
    return paging.of((item for _, item in found), lambda item: item.urgency)


@router.get("/waiting")
async def list_waiting(caller: SignedIn, work: Reading, paging: Paged) -> Page[Case]:
    """The approvals that wait for the caller, the most urgent first."""
    cases = tables.cases
    mine = select(cases).where(cases.c.waiting_for.in_(caller.readers))
    order = [cases.c.due_at, cases.c.kind, cases.c.id]
    return await paging.query(work, mine, order, Case.model_validate)


@router.get("/jobs")
async def list_jobs(_: Operator, work: Reading, paging: Paged) -> Page[StoredJob]:
    """The deadlines that have not fired, the earliest first."""
    jobs = tables.jobs
    order = [jobs.c.due_at, jobs.c.kind, jobs.c.key]
    return await paging.query(work, select(jobs), order, StoredJob.model_validate)


@router.get("/parked-events")
async def list_parked_events(_: Operator, work: Reading, paging: Paged) -> Page[ParkedEvent]:
    """The events that this service could not handle."""
    parked = select(tables.inbox).where(tables.inbox.c.state == "parked")
    return await paging.query(work, parked, [tables.inbox.c.id], ParkedEvent.model_validate)


@router.post("/parked-events/{event_id}/replay", status_code=204)
async def replay_event(event_id: UUID, _: Operator, work: Writing) -> None:
    """Handle a parked event again. If it fails again it is parked again."""
    await inbox.replay(work, event_id)


@router.get("/unsendable-events")
async def list_unsendable_events(
    _: Operator, work: Reading, paging: Paged
) -> Page[UnsendableEvent]:
    """The events that the broker refused. Those behind them have gone on."""
    sent, refused = tables.outbox.c, tables.unsendable
    size = func.octet_length(sent.envelope).label("size_bytes")
    events = select(refused, outbox.EVENT_ID.label("id"), sent.topic, sent.key, size).where(
        sent.position == refused.c.position
    )
    return await paging.query(work, events, [refused.c.position], UnsendableEvent.model_validate)


@router.post("/unsendable-events/{event_id}/replay", status_code=204)
async def resend_event(event_id: UUID, _: Operator, work: Writing) -> None:
    """Send an event again, once the broker's limit is raised. If refused, it is listed again."""
    await outbox.replay(work, event_id)
