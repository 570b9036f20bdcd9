"""Items of the registry, and work that is stuck in any service."""

from shuka_portal.attention.wording import Wording

WORDINGS: dict[str, Wording] = {}
