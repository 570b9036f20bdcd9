"""What is known under a bank's reference. A reversal is a further version, with the amount negated.

Payments and the special account's movements are both kept so.
"""

from typing import Any

from pydantic import Field
from sqlalchemy import ColumnElement, Table, exists, select

from shuka_contracts.notes import Reason
from shuka_contracts.values import Text
from shuka_kit.faults import Conflict
from shuka_kit.work import Work


class Reversal(Reason):
    reference: Text = Field(max_length=200, examples=["TRN-2027-0001"])
    version: int | None = None
    """The version that is meant. If given, one recorded since is safe from a repeated request."""


async def latest(work: Work, journal: Table, **key: str) -> Any:
    """The last version, which may be a reversal, or None."""
    return await work.first(select(journal).filter_by(**key).order_by(journal.c.version.desc()))


def stands(journal: Table) -> ColumnElement[bool]:
    later = journal.alias()
    same = [later.c[each.name] == each for each in journal.primary_key if each.name != "version"]
    is_latest = ~exists().where(*same, later.c.version > journal.c.version)
    return journal.c.reason.is_(None) & is_latest


def next_version(last: Any) -> int:
    return last.version + 1 if last else 1


def reversing(last: Any, asked: Reversal) -> dict[str, Any]:
    """The row that reverses the last version."""
    if last.reason:
        raise Conflict.because(
            "already_reversed", f"{last.reference} is reversed already", reference=last.reference
        )
    if asked.version not in (None, last.version):
        message = f"{last.reference} has been recorded again since, for {last.amount}"
        raise Conflict.because("version_stale", message)
    negated = {"version": next_version(last), "amount": -last.amount, "reason": asked.reason}
    return {**last._mapping, **negated}
