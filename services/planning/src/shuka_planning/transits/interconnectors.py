"""The lines to the neighbours, with the limits that the system operator sets on them."""

from sqlalchemy import select

from shuka_contracts.access import MarketOperator, SystemOperator
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.planning import InterconnectorChanged
from shuka_contracts.notes import Reason
from shuka_contracts.reference import REGISTER
from shuka_contracts.values import Actor, Id
from shuka_kit.faults import Conflict, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.work import Work
from shuka_planning.rules.transit import Interconnector, Link, interconnector_faults
from shuka_planning.tables import interconnectors
from shuka_planning.versions import announce_changes

router = new_router("Interconnectors")


class ExistingInterconnector(Interconnector, Reason):
    """A line that was in use before the market was taken over."""


async def read_interconnectors(work: Work) -> dict[str, Interconnector]:
    rows = await work.rows(select(interconnectors).order_by(interconnectors.c.point))
    return {row.point: Interconnector.model_validate(row) for row in rows}


@router.put("/interconnectors/{point}", openapi_extra=paragraph("§85"))
async def set_interconnector(
    point: Id, body: Link, _: SystemOperator, work: Writing
) -> Interconnector:
    """Say to which neighbour a border point leads, and how much it can carry each way."""
    await work.lock(f"interconnectors/{point}")
    return await _store(work, Interconnector(point=point, **dict(body)))


@router.post("/interconnectors", status_code=201, openapi_extra=paragraph("§85"))
async def take_over_interconnector(
    body: ExistingInterconnector, _: MarketOperator, work: Writing
) -> Interconnector:
    """Enter a line for the system operator, who is told. From then on only that changes it."""
    await work.lock(f"interconnectors/{body.point}")
    if body.point in await read_interconnectors(work):
        message = f"{body.point} is entered already, and only the system operator changes it"
        raise Conflict.because("interconnector_exists", message, "§85")
    line = await _store(work, Interconnector(**body.model_dump(exclude={"reason"})))
    announce_correction(
        work,
        "interconnector",
        line.point,
        "added",
        body.reason,
        concerns=[Actor.SYSTEM_OPERATOR],
        after=line.model_dump(include={"neighbour", "import_kw", "export_kw"}),
    )
    return line


@router.get("/interconnectors")
async def list_interconnectors(_: SignedIn, work: Reading, paging: Paged) -> Page[Interconnector]:
    """Every interconnector."""
    return paging.of((await read_interconnectors(work)).values(), lambda line: line.point)


async def _store(work: Work, line: Interconnector) -> Interconnector:
    refuse(interconnector_faults(await REGISTER.read(work), line))
    await work.upsert(interconnectors, dict(line))
    await announce_changes(work, [InterconnectorChanged(**dict(line))])
    return line
