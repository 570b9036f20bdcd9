"""The quotas of am-2019."""

from shuka_kit.service import Part
from shuka_tariffs import attention, quotas

PART = Part(
    routers=[quotas.router],
    subscriptions=[quotas.take_approved_balances],
    attention=[attention.coming_tariffs, attention.quotas_missing],
)
