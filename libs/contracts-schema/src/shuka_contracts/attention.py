"""Attention items that every service has."""

from shuka_contracts.values import Actor
from shuka_kit.attention_sources import stuck_work

STUCK_WORK = stuck_work(Actor.MARKET_OPERATOR)
