"""The versions of the network model."""

from datetime import date, datetime
from typing import Annotated, Any

from fastapi import Depends, Path, Request
from pydantic import Field
from sqlalchemy import Select, func, select

from shuka_contracts.calendar import month_of
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.metering import MeterReadings
from shuka_contracts.notes import Reason
from shuka_contracts.values import Day
from shuka_formats.options import ReadOptions
from shuka_formats.requests import read_off_loop
from shuka_kit import facts
from shuka_kit.auth import Caller
from shuka_kit.compute import compute
from shuka_kit.faults import Conflict, NotFound, Refusal, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Writing, new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_losses import months
from shuka_losses.access import MODELLERS, Inspecting, Modeller, concerned
from shuka_losses.gathering import read_networks
from shuka_losses.importing import network_from
from shuka_losses.rules.checks import network_faults
from shuka_losses.rules.network import Network, cite
from shuka_losses.tables import networks, withdrawn_networks

router = new_router("Network models")

_FILES = {"type": "array", "items": {"type": "string", "format": "binary"}}
_FORM = {"schema": {"type": "object", "properties": {"files": _FILES}, "required": ["files"]}}
_FILES_BODY = {"requestBody": {"required": True, "content": {"multipart/form-data": _FORM}}}

Version = Annotated[int, Path(ge=1, lt=2**31)]


class NetworkVersion(Model):
    version: int
    valid_from: Day
    """It holds until the day from which another does. Of two for one day, the later counts."""
    nodes: int
    elements: int
    stored_at: datetime
    withdrawn_at: datetime | None = None
    """From then on it holds on no day."""
    moves: list[str] = Field(default=[])
    """`withdraw`, if the caller may."""


@router.post("/networks", status_code=201)
async def add_network(
    valid_from: Day, body: Network, caller: Modeller, work: Writing
) -> NetworkVersion:
    """Store a new version of the model."""
    refuse(await compute(network_faults, body))
    return await _store(work, caller, valid_from, body)


@router.post("/networks/files", status_code=201, openapi_extra=_FILES_BODY)
async def import_network(
    valid_from: Day,
    options: Annotated[ReadOptions, Depends()],
    request: Request,
    caller: Modeller,
    work: Writing,
) -> NetworkVersion:
    """Store a new version from a workbook, CSV files named as its sheets, or a MATPOWER case."""
    # Not as parameters: the form would use up the body, which `Writing` has to read too.
    async with request.form() as form:
        files = [each for each in form.getlist("files") if not isinstance(each, str)]
        contents = [(file.filename or "file", await file.read()) for file in files]
    if not contents:
        raise Refusal.because("field_missing", "Send the files as `files` in multipart/form-data")
    network = await read_off_loop(cite("network model"), network_from, contents, options)
    return await _store(work, caller, valid_from, network)


@router.post("/networks/{version}/withdrawal")
async def withdraw_network(
    version: Version, body: Reason, _: Modeller, work: Writing
) -> NetworkVersion:
    """Take a version back. Its days fall to the one before, and their reports are made again."""
    await work.lock("networks")
    row = await work.first(_versions().where(networks.c.version == version))
    if row is None:
        raise NotFound.because("network_unknown", f"The network has no version {version}")
    if row.withdrawn_at:
        raise Conflict.because("wrong_state", f"Version {version} is already withdrawn")
    await work.insert(withdrawn_networks, {"network": version, "withdrawn_at": work.now})
    await _reconsider_from(work, row.valid_from)
    announce_correction(
        work,
        "network_model",
        version,
        "withdrawn",
        body.reason,
        concerns=await concerned(work),
        before={"valid_from": row.valid_from},
        days=(row.valid_from, None),
    )
    return NetworkVersion.model_validate({**row._mapping, "withdrawn_at": work.now})


@router.get("/networks")
async def list_networks(caller: SignedIn, work: Inspecting, paging: Paged) -> Page[NetworkVersion]:
    may_change = caller.role in MODELLERS and work.may_write(caller)

    def shown(row: Any) -> NetworkVersion:
        moves = ["withdraw"] if may_change and not row.withdrawn_at else []
        return NetworkVersion.model_validate({**row._mapping, "moves": moves})

    return await paging.query(work, _versions(), [networks.c.version], shown)


@router.get("/networks/{version}", response_model_exclude_defaults=True)
async def read_network(version: Version, work: Inspecting) -> Network:
    """A version of the model, as `POST /networks` takes it."""
    found = await read_networks(work, [version])
    if not found:
        raise NotFound.because("network_unknown", f"The network has no version {version}")
    return found[version]


async def _store(work: Work, caller: Caller, valid_from: date, network: Network) -> NetworkVersion:
    await work.lock("networks")
    stored = NetworkVersion(
        version=(await work.scalar(select(func.max(networks.c.version))) or 0) + 1,
        valid_from=valid_from,
        nodes=len(network.nodes),
        elements=len(list(network.elements())),
        stored_at=work.now,
        moves=["withdraw"],
    )
    row = stored.model_dump(exclude={"withdrawn_at", "moves"})
    await work.insert(
        networks, {**row, "model": network.model_dump_json(), "stored_by": caller.subject}
    )
    await _reconsider_from(work, valid_from)
    return stored


def _versions() -> Select[Any]:
    headings = networks.c["version", "valid_from", "nodes", "elements", "stored_at"]
    return select(*headings, withdrawn_networks.c.withdrawn_at).outerjoin_from(
        networks, withdrawn_networks, withdrawn_networks.c.network == networks.c.version
    )


async def _reconsider_from(work: Work, first: date) -> None:
    days = await facts.scopes_from(work, MeterReadings, first.replace(day=1))
    months.reconsider(work, {month_of(date.fromisoformat(day)) for day in days})
