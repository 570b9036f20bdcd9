"""Items of metering, losses, imbalance and billing."""

from shuka_portal.attention.wording import Wording

WORDINGS: dict[str, Wording] = {}
