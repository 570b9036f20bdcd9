"""What a caller may do now, asked of the same checks that refuse a request."""

from collections.abc import Awaitable, Callable, Iterable

from shuka_kit.auth import Caller
from shuka_kit.faults import Refusal
from shuka_kit.work import Work
from shuka_kit.workflow import Workflow


async def moves_by_case(
    work: Work, workflow: Workflow, ids: Iterable[str], caller: Caller
) -> dict[str, list[str]]:
    found = await workflow.find_many(work, [*ids])
    return {
        case.id: [move.name for move in workflow.open_moves(work, case, caller)]
        for case in found.values()
    }


async def open_moves(work: Work, workflow: Workflow, case_id: str, caller: Caller) -> list[str]:
    return (await moves_by_case(work, workflow, [case_id], caller))[case_id]


def passes(check: Callable[..., object], *arguments: object) -> bool:
    try:
        check(*arguments)
    except Refusal:
        return False
    return True


async def succeeds(check: Awaitable[object]) -> bool:
    try:
        await check
    except Refusal:
        return False
    return True
