"""Items of the rulebooks that run on papers."""

from shuka_portal.attention.wording import Wording

WORDINGS: dict[str, Wording] = {}
