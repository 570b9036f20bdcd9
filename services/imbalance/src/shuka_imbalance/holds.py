"""Why the last attempt to settle a day or a month made no run.

Finding out means reading every meter, which is too slow for a list. Each change of an input brings
a new attempt, so the note is as fresh as the runs are.
"""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import select

from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.settlement_spans import Span, ended_spans
from shuka_imbalance.tables import holds, month_runs, runs
from shuka_kit.faults import Fault
from shuka_kit.messages import Model
from shuka_kit.work import Work

_FAULTS_KEPT = 5


class Cause(Model):
    """The faults that have one code."""

    code: str
    count: int
    faults: list[Fault]
    """The first few."""


async def note_hold(work: Work, span: object, faults: Sequence[Fault]) -> None:
    by_code = defaultdict(list)
    for fault in faults:
        by_code[fault.code].append(fault)
    causes = [
        Cause(code=code, count=len(own), faults=own[:_FAULTS_KEPT]).model_dump(mode="json")
        for code, own in by_code.items()
    ]
    await work.upsert(holds, {"span": str(span), "causes": causes})


async def clear_hold(work: Work, span: object) -> None:
    await work.execute(holds.delete().filter_by(span=str(span)))


async def read_holds(work: Work) -> dict[Span, list[Cause]]:
    rows = await work.rows(select(holds))
    return {Span(row.span): [*map(Cause.model_validate, row.causes)] for row in rows}


async def unsettled_spans(work: Work) -> list[Span]:
    """Those that have ended and never had a run."""
    column = runs.c.day if work.use(Rulebook).day_ahead else month_runs.c.month
    settled = {str(row[0]) for row in await work.rows(select(column).distinct())}
    return [span for span in await ended_spans(work) if span.name not in settled]
