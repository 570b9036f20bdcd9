"""Items of guarantees, debts and calls."""

from shuka_portal.attention.wording import Wording

WORDINGS: dict[str, Wording] = {}
