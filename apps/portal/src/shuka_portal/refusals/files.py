"""What is wrong with a file. The problem itself is in its reader's English."""

from shuka_portal.language import _
from shuka_portal.refusals.sentences import Sentences

_PLACED = (
    _("{file}, row {row}, column “{column}”: {problem}."),
    _("{file}, row {row}: {problem}."),
    _("{file}, column “{column}”: {problem}."),
    _("{file}: {problem}."),
)

SENTENCES: Sentences = {
    "file_invalid": _PLACED,
    "file_too_large": _PLACED,
    "file_ambiguous": (*_PLACED, _("The file does not say this.")),
}
