"""Items of tariffs, bidding, clearing and planning."""

from shuka_portal.attention.wording import Wording

WORDINGS: dict[str, Wording] = {}
