"""What the forms of contracts, border schedules and transits share: their days and their moves."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from shuka_contracts.rulebooks import ONE_DAY
from shuka_kit.faults import Fault, Refusal
from shuka_portal.api import Record, Unavailable
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import move_form, repeated
from shuka_portal.pages.waiting import emergency_notices
from shuka_portal.ui.blocks import Notice
from shuka_portal.ui.figures import with_figures
from shuka_portal.ui.forms import Form
from shuka_portal.ui.sheets import Sheet
from shuka_portal.visit import Visit

SAME_PROFILE = _("With a last day, every day up to it has the same profile.")


@dataclass(kw_only=True)
class DatedSheet(Sheet):
    """A grid with its own first and last day, so nothing in the page's heading bears on it."""

    edits: bool | None = False

    def is_about(self, value: str) -> bool:
        return False


@dataclass(frozen=True)
class Button:
    """How a move is asked for. The service says whether it is open."""

    asks: str = ""
    effect: Phrase | None = None
    """Said before a move that is hard to undo. Its placeholders are the record's fields."""


def buttons(visit: Visit, path: str, record: Record, known: Mapping[str, Button]) -> Iterator[Form]:
    for name, button in known.items():
        if name in record["moves"]:
            form = move_form(path, name, button.asks)
            hint = button.effect and worded(visit, button.effect, record)
            yield replace(form, hint=hint, grave=form.grave or bool(hint))


def worded(visit: Visit, sentence: Phrase, figures: Record) -> Phrase:
    return with_figures(sentence, figures, visit.language, visit.rulebook.currency)


def first_open_day(visit: Visit) -> date:
    """Where a form's first day starts."""
    rulebook, day = visit.rulebook, visit.today + ONE_DAY
    return day if visit.now < rulebook.on_eve(day, rulebook.trading_closes) else day + ONE_DAY


def typed_day(visit: Visit, key: str, default: date) -> date:
    """For a grid's running total, which is worked out before the form is read."""
    try:
        return date.fromisoformat(str(visit.typed and visit.typed.get(key)))
    except ValueError:
        return default


def dated_deliveries(visit: Visit, values: Record) -> Record:
    """A `DatedSheet`'s quantities as the deliveries of each of its days."""
    first = date.fromisoformat(values.pop("first_day"))
    if len(values["cells"]["quantity"]) != visit.rulebook.periods(first):
        raise Refusal(Fault("profile_span", "", field="first_day"))
    return repeated(visit, first, values)


async def suspensions(visit: Visit) -> list[Notice]:
    """The emergencies in force. Trading does not need the planning service to answer."""
    with suppress(Unavailable):
        return [each for each in await emergency_notices(visit) if each.tone == "bad"]
    return []
