"""Rule changes (§10) and disputes (§11)."""

from datetime import datetime
from typing import Any

from shuka_contracts.calendar import days_of, first_day, month_of
from shuka_contracts.md_2003.governance import Dispute, RuleChange
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.reference import in_days
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import AUTHORITIES, Actor
from shuka_kit.messages import EVERYONE
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait

_OPERATOR, _REGULATOR = Actor.SYSTEM_OPERATOR, Actor.REGULATOR
_UNDECIDED = ["proposed", "consulting", "reviewed"]
_OPEN = ["negotiation", "petition", "hearing"]


async def _month_from_filing(work: Work, case: Case) -> datetime:
    rulebook = work.use(Rulebook)
    filed = rulebook.day_of((await _RULE_CHANGES.workflow.history(work, case.id))[0].at)
    next_month = days_of(month_of(first_day(month_of(filed), 1)))
    return rulebook.end_of(next_month[: filed.day][-1])


_RULE_CHANGES: Procedure[RuleChange] = Procedure(
    RuleChange,
    "§10",
    filed_by=["proposer"],
    parties=["proposer"],
    seen_by=[*AUTHORITIES, EVERYONE],
    first_state="proposed",
    moves=[
        Move("seek_comments", ["proposed"], "consulting", [_OPERATOR]),
        Move("give_opinion", ["consulting"], "reviewed", [_OPERATOR], needs_note=True),
        Move("adopt", _UNDECIDED, "adopted", [_REGULATOR]),
        Move("decline", _UNDECIDED, "declined", [_REGULATOR], needs_note=True),
    ],
    waits=[
        Wait("proposed", _OPERATOR, in_days(5)),
        Wait("consulting", _OPERATOR, _month_from_filing),
    ],
)

PROCEDURES: list[Procedure[Any]] = [
    _RULE_CHANGES,
    Procedure(
        Dispute,
        "§11",
        filed_by=["claimant"],
        parties=["claimant", "respondent"],
        first_state="negotiation",
        asks={"hearing": "decide"},
        moves=[
            Move("petition", ["negotiation"], "petition", ["claimant", "respondent"]),
            Move("hear", ["petition"], "hearing", [_REGULATOR]),
            Move("record_protocol", _OPEN, "settled", ["claimant", _REGULATOR], needs_note=True),
            Move("withdraw", _OPEN, "withdrawn", ["claimant"]),
            Move("decide", ["hearing"], "decided", [_REGULATOR], needs_note=True),
        ],
    ),
]
