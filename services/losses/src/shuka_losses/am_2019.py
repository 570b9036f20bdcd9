"""Only am-2019 obliges the operator to publish each month's losses (§230-231)."""

from shuka_kit.service import Part
from shuka_losses import attention

PART = Part(subscriptions=[attention.on_start_set], attention=[attention.waiting_reports])
