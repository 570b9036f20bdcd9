"""A finished run's losses, by hour and by element."""

from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import func, select

from shuka_contracts.events.losses import Component, LossBalance
from shuka_contracts.values import Energy, Id
from shuka_kit.faults import Conflict, NotFound
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_losses.access import Inspecting
from shuka_losses.runs.routes import find_run
from shuka_losses.runs.steps import total
from shuka_losses.tables import element_losses, hour_losses

router = new_router("Results")


class HourLosses(LossBalance):
    """The metrological loss is a root of squares, so the hours' do not add up to the run's."""

    starts_at: datetime
    slack_mismatch: Energy
    """What was added to the loads, for the flow to agree with the slack's meter."""
    by_component: dict[Component, Energy]


class ElementLoss(Model):
    element: str
    component: Component
    subnetwork: str
    energy: Energy
    reactive_kvarh: float
    """Negative where the element produces it."""


class ElementHours(Model):
    """Consecutive hours. An element has none on the days that it is out of service."""

    component: Component
    starts_at: datetime
    hourly: list[Energy]


@router.get("/runs/{run}/hours")
async def list_hours(run: UUID, work: Inspecting, paging: Paged) -> Page[HourLosses]:
    """Every kind of loss in each hour."""
    await _require_result(work, run)
    hours = select(hour_losses).where(hour_losses.c.run == run)
    return await paging.query(work, hours, [hour_losses.c.starts_at], HourLosses.model_validate)


@router.get("/runs/{run}/elements")
async def list_elements(
    run: UUID, work: Inspecting, paging: Paged, component: Component | None = None
) -> Page[ElementLoss]:
    """The technical loss of each element, by component."""
    await _require_result(work, run)
    losses = element_losses.c
    order: list[Any] = [losses.element, losses.component, losses.subnetwork]
    reactive = func.sum(losses.reactive_kvarh).label("reactive_kvarh")
    sums = select(*order, total(losses.energy).label("energy"), reactive).where(losses.run == run)
    if component:
        sums = sums.where(losses.component == component)
    return await paging.query(work, sums.group_by(*order), order, ElementLoss.model_validate)


@router.get("/runs/{run}/elements/{element}")
async def list_element_hours(
    run: UUID, element: Id, work: Inspecting, paging: Paged
) -> Page[ElementHours]:
    """One element's technical loss in each hour, by component."""
    await _require_result(work, run)
    losses = element_losses.c
    own = select(element_losses).where(losses.run == run, losses.element == element)
    if not await work.first(own.limit(1)):
        raise NotFound.because(
            "element_unknown", f"{element} has no loss in this run", name=element
        )
    order = [losses.component, losses.starts_at]
    return await paging.query(work, own, order, ElementHours.model_validate)


async def _require_result(work: Work, run: UUID) -> None:
    """Part of a run is never shown, lest it be taken for the whole."""
    if (state := (await find_run(work, run)).state) != "done":
        raise Conflict.because(f"run_{state}", f"Run {run} has no result: it is {state}")
