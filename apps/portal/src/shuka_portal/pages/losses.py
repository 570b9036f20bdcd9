"""What transmission losses are calculated from: the network's models, and a month's figures."""

from collections.abc import Iterator
from uuid import uuid4

from shuka_contracts.values import Role
from shuka_portal.api import LOSSES, Record
from shuka_portal.language import _
from shuka_portal.pages.common import for_roles, is_operator, is_system_operator, newest_first
from shuka_portal.pages.remedies import withdrawal
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Link, Notice
from shuka_portal.ui.file_forms import FileForm
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import fields
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit

_NETWORKS = f"{LOSSES}/networks"
_WEATHER = "temperature_c fair snow? rain? frost?"
_ENERGIES = "energy_in? energy_out?"


async def _upload(visit: Visit, form: Form, values: Record) -> object:
    file = values.pop("file")
    files = {"files": (file.filename, await file.read())}
    # A second click must send the same bytes, so the boundary between parts cannot be random.
    attempt = visit.attempt or uuid4().hex
    headers = {
        "Idempotency-Key": attempt,
        "Content-Type": f"multipart/form-data; boundary={attempt}",
    }
    return await visit.api.call("POST", form.path, params=values, files=files, headers=headers)


def _model_actions(model: Record) -> Iterator[Form]:
    if "withdraw" in model["moves"]:
        hint = _("Its days fall to the model before it, and their reports are made again.")
        yield withdrawal(f"{_NETWORKS}/{model['version']}/withdrawal", hint=hint)


@page("/losses", _("Network and losses"), for_roles(Role.TRANSMITTER))
async def inputs(visit: Visit) -> Blocks:
    path = f"{LOSSES}/months/{visit.month(-1)}"
    models = newest_first(await visit.api.items(_NETWORKS), "version")
    shown = "version valid_from stored_at=received_at withdrawn_at"
    yield Actions([Link(_("Calculations of losses"), "/losses/runs")])
    yield Table(
        "networks",
        _("Network models"),
        models,
        shown,
        link=lambda each: f"/losses/networks/{each['version']}",
        actions=_model_actions,
    )
    if is_operator(visit) or is_system_operator(visit):
        yield FileForm(
            _("Upload"),
            f"{_NETWORKS}/files",
            "file valid_from",
            title=_("A new network model"),
            hint=_("A workbook or a MATPOWER case. Of two models for one day, the later counts."),
            sender=_upload,
        )
    month = await visit.api.get(path)
    if held_by := month["actual"]["held_by"]:
        yield Notice(_("The month's actual losses cannot be calculated yet."), "plain", held_by)
    if held_by := month["normative"]["held_by"]:
        yield Notice(_("The month's normative losses cannot be calculated yet."), "plain", held_by)
    elif month["run"] and month["run"]["faults"]:
        failed = _(
            "The calculation of the losses of {month} failed",
            month=visit.language.month(month["month"]),
        )
        yield Notice(failed, "bad", month["run"]["faults"])
    for block in _figures(visit, f"{path}/figures", month["figures"]):
        yield block


def _figures(visit: Visit, path: str, stored: Record) -> Iterator[Table | Form]:
    """The service takes a month's figures whole, so each form sends the rest back with its own."""

    async def save(visit: Visit, form: Form, values: Record) -> object:
        query = {"reason": values.pop("reason")} if "reason" in values else {}
        return await visit.write("PUT", path, params=query, json=stored | form.shape(values))

    def with_point(values: Record) -> Record:
        point = values.pop("point")
        own = stored["points"].get(point, {}) | {"energy_in": "0", "energy_out": "0"} | values
        return {"points": stored["points"] | {point: own}}

    def without_point(values: Record) -> Record:
        return {"points": {key: e for key, e in stored["points"].items() if key != values["point"]}}

    def typed(record: Record, keys: str) -> Record:
        given = (each for each in fields(keys) if each.key in record)
        return {e.key: visit.language.typed(e.read(record[e.key]).normalize()) for e in given}

    def remedies(row: Record) -> Iterator[Form]:
        if is_operator(visit):
            yield Form(
                MOVES["correct"],
                path,
                f"{_ENERGIES} reason",
                fixed={"point": row["point"]},
                initial=typed(row, _ENERGIES),
                edits=True,
                shape=with_point,
                sender=save,
            )
            fixed = {"point": row["point"], "withdrawn": True}
            hint = _("The month's reports are made again without this point's energy.")
            yield withdrawal(path, hint=hint, fixed=fixed, shape=without_point, sender=save)

    rows = [{"point": point, **own} for point, own in stored["points"].items()]
    title = _("Energy at points without hourly readings")
    yield Table("figures", title, rows, f"point {_ENERGIES}", actions=remedies)
    if is_operator(visit):
        asks = f"point {_ENERGIES}"
        yield Form(_("Save"), path, asks, title=title, shape=with_point, sender=save, half=True)
        yield Form(
            _("Save the weather"),
            path,
            f"{_WEATHER} reason?",
            method="PUT",
            title=_("The month's weather"),
            hint=_("The shares of time add up to 1."),
            initial=typed(stored["weather"] or {}, _WEATHER),
            shape=lambda values: {"weather": values},
            sender=save,
            half=True,
        )
