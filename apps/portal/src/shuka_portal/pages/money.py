"""Words that the pages about money share."""

import re

from shuka_portal.api import Record
from shuka_portal.language import Phrase, _
from shuka_portal.ui.figures import with_figures
from shuka_portal.visit import Visit

_BY_BANK = re.compile(r"call [0-9a-f-]{36}(/\d+)?")


def worded(visit: Visit, sentence: Phrase, record: Record) -> Phrase:
    """A sentence with a record's figures, each with its separators and unit."""
    return with_figures(sentence, record, visit.language, visit.rulebook.currency)


def reference(text: str) -> Phrase | str:
    """A bank's payment under a call is kept under the call's id, which tells a person nothing."""
    return _("Paid under a guarantee") if _BY_BANK.fullmatch(text) else text
