"""Marking pending versions accepted or rejected."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pydantic_core import from_json, to_json
from sqlalchemy import text

from shuka_bidding.bids import review
from shuka_bidding.bids.versions import BidId, State
from shuka_bidding.rules.timetable import timetable
from shuka_bidding.tables import bids
from shuka_contracts.events.bidding import REJECTED_BY_OPERATOR, BidAccepted, BidRejected
from shuka_contracts.events.finance_guarantees import GuaranteeHoldDecided
from shuka_contracts.rulebooks import Rulebook
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault
from shuka_kit.messages import Message
from shuka_kit.service import subscription
from shuka_kit.telemetry import meter
from shuka_kit.work import Work

_latency = meter.create_histogram(
    "shuka.verdict.latency",
    "s",
    "From receiving a bid to its verdict",
    explicit_bucket_boundaries_advisory=[0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 15, 60, 300],
)
_DECIDE = text(
    """
    UPDATE bids SET state = verdict.state, faults = verdict.faults,
                    decided_at = :now, decided_by = :by
    FROM jsonb_to_recordset(CAST(:verdicts AS jsonb)) AS verdict(
      day date, participant text, side text, version int, state text, faults jsonb)
    WHERE (bids.day, bids.participant, bids.side, bids.version, bids.state)
        = (verdict.day, verdict.participant, verdict.side, verdict.version, 'pending')
    RETURNING bids.day, bids.participant, bids.side, bids.version, bids.is_correction,
              bids.received_at
    """
)
_KEY = ("day", "participant", "side", "version")
_VERDICTS = text(
    """
    SELECT state, decided_at, faults
    FROM ROWS FROM (jsonb_to_recordset(CAST(:asked AS jsonb))
                    AS (day date, participant text, side text, version int)) WITH ORDINALITY asked
    JOIN bids USING (day, participant, side, version) ORDER BY ordinality
    """
).columns(faults=bids.c.faults.type)


@dataclass(frozen=True)
class _Verdict:
    bid: BidId
    version: int
    faults: list[Fault]
    cause: Message | None = None

    def as_row(self) -> dict[str, object]:
        state = State.REJECTED if self.faults else State.ACCEPTED
        return {**vars(self.bid), "version": self.version, "state": state, "faults": self.faults}


@subscription(GuaranteeHoldDecided)
async def on_hold_decided(work: Work, events: Sequence[GuaranteeHoldDecided]) -> None:
    verdicts = [
        _Verdict(BidId.from_reference(event.reference), event.version, event.faults, event)
        for event in events
        if event.reference.startswith("bid/")
    ]
    if verdicts:
        await _decide(work, verdicts, None)


async def reject_stuck(work: Work, operator: Caller, bid: BidId, version: int, reason: str) -> None:
    """Let the day go on without a version that gets no verdict."""
    if work.now < timetable(work.use(Rulebook), bid.day).gate_closes:
        raise Conflict.because("gate_open", "The verdict may still come before the gate closes")
    fault = Fault(REJECTED_BY_OPERATOR, reason, "§148", figures={"reason": reason})
    verdict = _Verdict(bid, version, [fault])
    if not await _decide(work, [verdict], operator.subject):
        raise Conflict.because("not_pending", "That version does not await a verdict")


async def verdicts_of(work: Work, receipts_json: Sequence[bytes]) -> list[dict[str, Any] | None]:
    """Each receipt with its verdict filled in, or None while it has none."""
    receipts = [from_json(each) for each in receipts_json]
    asked = to_json([{name: each[name] for name in _KEY} for each in receipts]).decode()
    verdicts = (await work.execute(_VERDICTS, {"asked": asked})).mappings()
    return [
        None if verdict["state"] == State.PENDING else {**receipt, **verdict}
        for receipt, verdict in zip(receipts, verdicts, strict=True)
    ]


async def _decide(work: Work, verdicts: Sequence[_Verdict], by: str | None) -> int:
    """Apply verdicts to the versions that are still pending; returns how many those were."""
    rows = to_json([verdict.as_row() for verdict in verdicts]).decode()
    updated = await work.execute(_DECIDE, {"verdicts": rows, "now": work.now, "by": by})
    decided = {(BidId.of(row), row.version): row for row in updated}
    for verdict in verdicts:
        bid, version = verdict.bid, verdict.version
        if (row := decided.get((bid, version))) is None:
            continue
        _latency.record((work.now - row.received_at).total_seconds(), {"service": "bidding"})
        if verdict.faults:
            rejected = BidRejected(**vars(bid), version=version, faults=verdict.faults)
            work.emit(rejected, cause=verdict.cause)
        else:
            work.emit(BidAccepted(**vars(bid), version=version), cause=verdict.cause)
            if row.is_correction:
                await review.record_correction(work, bid)
        work.signal(bid.location(version))
    return len(decided)
