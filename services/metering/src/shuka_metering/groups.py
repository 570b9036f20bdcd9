"""Groups of meters around a busbar, a substation or a grid, and their monthly balances (§227)."""

from collections import Counter
from contextlib import suppress
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from typing import Any
from uuid import UUID

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.dialects.postgresql import distinct_on

from shuka_contracts.access import Authority, MarketOperator
from shuka_contracts.calendar import days_of, first_day, month_of
from shuka_contracts.reference import REGISTER
from shuka_contracts.values import EnergyInput, Id, Input, Month
from shuka_kit.faults import Conflict, Fault, NotFound, refuse
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.service import job
from shuka_kit.work import Work
from shuka_metering.follow_up import REDRAW_BALANCES
from shuka_metering.inspections import INSPECTION, OPEN_STATES, open_inspection
from shuka_metering.rules.balance import Balance, Flow, draw_up
from shuka_metering.rules.installation import Percent
from shuka_metering.stored import USUAL_INSTALLATION, installations_on, latest
from shuka_metering.tables import balances, groups

router = new_router("Groups of meters")


class Layout(Input):
    inward: list[Id] = Field([], max_length=50_000, examples=[["P-HYDRO"]])
    """The points whose forward channel enters the group."""
    outward: list[Id] = Field([], max_length=50_000, examples=[["P-MINE"]])
    """Those whose forward channel leaves it."""
    technical_loss_percent: Percent = Decimal(0)
    """Of the energy received, for a month whose technical losses are not given."""

    @property
    def points(self) -> list[str]:
        return [*self.inward, *self.outward]


class Group(Layout):
    id: Id


class Losses(Input):
    technical_losses: EnergyInput | None = Field(None, ge=0)


class _Basis(Input):
    layout: Layout
    technical_wh: int | None


class StoredBalance(Balance):
    group: Id
    month: Month
    version: int
    drawn_at: datetime
    inspection: UUID | None


@router.put("/groups/{group}", openapi_extra=paragraph("§227"))
async def set_group(group: Id, body: Layout, _: MarketOperator, work: Writing) -> Group:
    """Form a group, or change it for the balances drawn up from now on."""
    register, faults = await REGISTER.read(work), []
    for point, count in Counter(body.points).items():
        if point not in register.points:
            faults.append(
                Fault(
                    "point_unknown", f"There is no point {point}", "§227", figures={"point": point}
                )
            )
        if count > 1:
            faults.append(
                Fault("point_repeated", f"{point} is given twice", "§227", figures={"point": point})
            )
    if len(body.points) < 2:
        faults.append(Fault("group_too_small", "A balance needs two points or more", "§227"))
    refuse(faults)
    await work.upsert(groups, {"id": group, "layout": body.model_dump(mode="json")})
    return Group(id=group, **dict(body))


@router.get("/groups")
async def list_groups(_: Authority, work: Reading, paging: Paged) -> Page[Group]:
    """Every group of meters."""
    return await paging.query(
        work, select(groups), [groups.c.id], lambda r: Group.from_stored({"id": r.id, **r.layout})
    )


@router.post("/groups/{group}/balances/{month}", status_code=201, openapi_extra=paragraph("§227"))
async def draw_up_balance(
    group: Id, month: Month, _: MarketOperator, work: Writing, body: Losses | None = None
) -> StoredBalance:
    """Draw up a month's balance. One that is out of bounds opens an inspection (§228)."""
    row = await work.first(select(groups).where(groups.c.id == group).with_for_update())
    if row is None:
        raise NotFound.because("not_found", f"There is no group {group}")
    given = body.technical_losses if body else None
    return await _draw_up(
        work, group, month, _Basis(layout=Layout.from_stored(row.layout), technical_wh=given)
    )


@job(REDRAW_BALANCES, str, slow=True)
async def redraw_balances(work: Work, months: str) -> None:
    """Each keeps the layout that it was drawn up with, whatever the group has become since."""
    first, last = months.split("/")
    drawn = select(balances).where(balances.c.month.between(first, last))
    newest = drawn.order_by(balances.c.version.desc()).limit(1)
    names = drawn.with_only_columns(balances.c.group, balances.c.month).distinct()
    for group, month in sorted(await work.rows(names)):
        await work.execute(select(groups).where(groups.c.id == group).with_for_update())
        if basis := (await work.first(newest.filter_by(group=group, month=month))).basis:
            with suppress(Conflict):  # The readings that fill a gap bring this back.
                await _draw_up(work, group, month, _Basis.from_stored(basis))


async def _draw_up(work: Work, group: str, month: str, basis: _Basis) -> StoredBalance:
    layout, technical_wh = basis.layout, basis.technical_wh
    flows, parties = await _flows(work, layout, month)
    if technical_wh is None:
        share = sum(flow.into_wh for flow in flows) * layout.technical_loss_percent / 100
        technical_wh = int(share.to_integral_value(ROUND_HALF_UP))

    last_year = await _last_year(work, group, month)
    earlier = last_year.pop(month, None)
    sound = [each.imbalance_percent for each in last_year.values() if not each.beyond_limit]
    balance = draw_up(flows, technical_wh, sound)
    if earlier and balance == Balance.model_validate(dict(earlier)):
        return earlier
    case = await INSPECTION.find(work, str(earlier.inspection)) if earlier else None
    inspection = case.id if case and case.state in OPEN_STATES else None
    if not inspection and (balance.beyond_limit or balance.unusual):
        inspection = await open_inspection(work, group, month, balance, layout.points, parties)
    stored = balances.insert().values(
        group=group,
        month=month,
        version=earlier.version + 1 if earlier else 1,
        drawn_at=work.now,
        figures=balance.model_dump(mode="json"),
        inspection=inspection,
        basis=basis.model_dump(mode="json"),
    )
    return _shown(await work.first(stored.returning(balances)))


@router.get("/groups/{group}/balances")
async def list_balances(
    group: Id, _: Authority, work: Reading, paging: Paged
) -> Page[StoredBalance]:
    """Every version of every month's balance."""
    found = select(balances).where(balances.c.group == group)
    return await paging.query(work, found, [balances.c.month, balances.c.version], _shown)


def _shown(row: Any) -> StoredBalance:
    return StoredBalance.model_validate({**row._mapping, **row.figures})


async def _last_year(work: Work, group: str, month: str) -> dict[str, StoredBalance]:
    """The latest balance of this month and of each of the twelve before it."""
    rows = await work.rows(
        select(balances)
        .where(balances.c.group == group)
        .where(balances.c.month.between(month_of(first_day(month, -12)), month))
        .ext(distinct_on(balances.c.month))
        .order_by(balances.c.month, balances.c.version.desc())
    )
    return {row.month: _shown(row) for row in rows}


async def _flows(work: Work, layout: Layout, month: str) -> tuple[list[Flow], set[str]]:
    """Each point's month with its meter's error, and the parties at the points."""
    register, days = await REGISTER.read(work), days_of(month)
    forward, reverse, parties = Counter[str](), Counter[str](), set[str]()
    gaps: dict[str, Fault] = {}
    for day in days:
        rows = {row.point: row for row in await work.rows(latest([day], layout.points))}
        for boundary in filter(None, (register.point(point, day) for point in layout.points)):
            parties |= boundary.parties()
            row = rows.get(boundary.id)
            if row is None or None in row.forward_wh:
                message = f"{boundary.id} has gaps, the first on {day}"
                figures = {"point": boundary.id, "first_day": str(day)}
                fault = Fault("readings_missing", message, "§227", figures=figures)
                gaps.setdefault(boundary.id, fault)
            else:
                forward[row.point] += sum(row.forward_wh)
                reverse[row.point] += sum(row.reverse_wh or ())
    if gaps:
        raise Conflict(*gaps.values())
    if not parties:
        raise Conflict.because(
            "readings_missing", f"The group had no points in {month}", "§227", month=month
        )
    installations = await installations_on(work, days[-1])

    def error(point: str) -> Decimal:
        return installations.get(point, USUAL_INSTALLATION).commercial.error

    flows = [Flow(forward[point], reverse[point], error(point)) for point in layout.inward]
    return flows + [Flow(reverse[p], forward[p], error(p)) for p in layout.outward], parties
