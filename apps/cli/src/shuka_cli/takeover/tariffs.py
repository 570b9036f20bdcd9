"""The regulator's figures: tariffs and quotas."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

from shuka_cli.folder.model import Row
from shuka_cli.takeover.plan import Plan
from shuka_contracts.calendar import first_day
from shuka_contracts.events.tariffs import QuotaSet, TariffSet
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.units import kwh
from shuka_contracts.values import Actor
from shuka_kit.faults import Fault
from shuka_tariffs.quotas import QuotaDecision
from shuka_tariffs.rules.decisions import quota_faults, tariff_faults
from shuka_tariffs.tariffs import Decision

_TARIFFS, _QUOTAS = "/tariffs/v1/tariffs", "/tariffs/v1/quotas"


async def plan_tariffs(plan: Plan) -> None:
    for path in (_TARIFFS, "/tariffs/v1/agreed-prices"):
        for entry in await plan.listed(path):
            plan.tariffs.apply(TariffSet.model_validate(entry))
    rows = [*_undated(plan), *plan.folder["tariffs"]]
    # The latest first: a past day may be given the price that it lacks, but not another one.
    rows.sort(key=lambda row: row["valid_from"], reverse=True)
    # A general price goes before one agreed under it.
    for row in sorted(rows, key=lambda row: row["participant"] is not None):
        if decision := plan.parse(Decision, row, row.given()):
            _set_tariff(plan, row, decision)


def _undated(plan: Plan) -> Iterator[Row]:
    """A figure of market.toml holds from the earliest day possible, until tariffs.csv has one."""
    days = plan.folder.days
    since = days[0].replace(day=1) - ONE_DAY if days else date.min
    for kind, row in plan.folder.tariffs.items():
        day = plan.untraded if plan.tariffs.tariff(kind, plan.today) else plan.today
        dated = (each["valid_from"] for each in plan.folder["tariffs"] if each["kind"] == kind)
        if any(min(since, day) <= each <= day for each in dated):
            continue
        if plan.tariffs.price(kind, day) == row["price"]:
            plan.already_right["tariffs"] += 1
        else:
            fields = {"kind": kind, "participant": None, "valid_from": day}
            yield Row(row.file, None, row.values | fields)


def _set_tariff(plan: Plan, row: Row, decision: Decision) -> None:
    tariff, day = TariffSet(**dict(decision)), decision.valid_from
    held = plan.tariffs.tariff(tariff.kind, day, tariff.participant)
    is_same = held and (held.price, held.valid_to) == (tariff.price, tariff.valid_to)
    # A later day needs an entry of its own, since a row before it may yet change the price.
    if held and is_same and (held.valid_from == day or day < plan.untraded):
        plan.already_right["tariffs"] += 1
        return
    name = f"{tariff.kind} of {tariff.participant}" if tariff.participant else tariff.kind
    advice = f"The market has {held and held.price}: the regulator uses POST {_TARIFFS}/corrections"
    plan.check(row, _advised(tariff_faults(plan.terms, tariff, plan.now), advice))
    change = f"{name} from {day}: price {held.price} → {tariff.price}" if held else None
    plan.add("tariffs", row, f"POST {_TARIFFS}", decision, by=Actor.REGULATOR, change=change)
    plan.tariffs.apply(tariff)


async def plan_quotas(plan: Plan) -> None:
    for entry in await plan.listed("/tariffs/v1/published/quotas"):
        plan.tariffs.apply(QuotaSet(**entry, valid_from=first_day(entry["month"])))
    for row in plan.folder["quotas"]:
        if not (decision := plan.parse(QuotaDecision, row, row.values)):
            continue
        quota = QuotaSet(**dict(decision), valid_from=first_day(decision.month))
        held = plan.tariffs.quotas.get(quota.valid_from, {}).get(quota.participant)
        if held == quota.quantity:
            plan.already_right["quotas"] += 1
            continue
        advice = f"The market has {kwh(held or 0)}: the regulator uses POST {_QUOTAS}/corrections"
        plan.check(row, _advised(quota_faults(plan.terms, quota, plan.now), advice))
        change = (
            f"{quota.participant} in {decision.month}: {kwh(held or 0)} → {kwh(quota.quantity)}"
        )
        request, by = f"POST {_QUOTAS}", Actor.REGULATOR
        plan.add("quotas", row, request, decision, by=by, change=None if held is None else change)


def _advised(faults: Iterable[Fault], advice: str) -> Iterator[Fault]:
    for fault in faults:
        is_late = fault.code == "backdated"
        yield replace(fault, message=f"{fault.message}. {advice}") if is_late else fault
