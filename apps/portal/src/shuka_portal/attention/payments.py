"""Items of payments and bank statements."""

from shuka_portal.attention.wording import Wording

WORDINGS: dict[str, Wording] = {}
