"""Items of the rulebooks that run on papers."""

from shuka_portal.api import Record
from shuka_portal.attention.wording import Wording
from shuka_portal.language import _
from shuka_portal.visit import address


def _list(figures: Record) -> str:
    kind = figures.get("to_file") or figures
    return f"/papers/{kind['service']}/{kind['kind']}"


def _one_or_list(figures: Record) -> str:
    return _history(figures) if figures["count"] == 1 else _list(figures)


def _history(figures: Record) -> str:
    """Where the operator makes a move for a party."""
    return address(f"{_list(figures)}/history", id=figures["papers"][0])


WORDINGS: dict[str, Wording] = {
    "paper_to_move": Wording(
        _("{kind}, {reference}. Awaiting your decision: {count}"), _one_or_list
    ),
    "paper_to_act_on": Wording(_("{kind}, {reference}: {state}. You must act on it"), _list),
    "paper_overdue": Wording(_("{kind}, {reference}. Not answered in time: {count}"), _history),
    "paper_missing": Wording(_("{kind}, {reference}: yours are not filed"), _list),
    "filings_overdue": Wording(
        _("{kind}, {reference}. Participants that are late: {count}"), _list
    ),
}
