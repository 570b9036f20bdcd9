"""Under the Electricity Market Rules of Moldova the system operator gathers the readings."""

from shuka_contracts.values import Actor
from shuka_kit.service import Part
from shuka_metering.attention import missing_readings

PART = Part(attention=[missing_readings(Actor.SYSTEM_OPERATOR)])
