"""Refusals under the rulebooks that run on papers."""

from shuka_portal.language import _
from shuka_portal.refusals.sentences import Sentences

SENTENCES: Sentences = {
    "not_whole": _("This must be a whole number."),
    "paper_cleared": _("This is filed already. Enter 0, or withdraw its paper."),
}
