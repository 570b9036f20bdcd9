"""Calculations of transmission losses, and the network model that one was made on."""

from datetime import date, datetime, timedelta

from shuka_contracts.calendar import days_of, first_day, month_of
from shuka_contracts.events.losses import RunKind
from shuka_portal.api import LOSSES, Record
from shuka_portal.language import _
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Actions, Blocks, Facts, Figures, File, Link, Notice
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import terms
from shuka_portal.visit import Visit, address

_RUNS = f"{LOSSES}/runs"
_ELEMENT, _SUBNETWORK = field("element"), Field("subnetwork", _("Subnetwork"))
_COMPONENT = Field("component", _("Kind of loss"), Kind.TERM)
_NODE = Field("id", _("Node"))
_ELEMENTS = {
    "lines": _("Line"),
    "transformers": _("Transformer"),
    "three_windings": _("Three-winding transformer"),
    "reactors": _("Reactor"),
    "capacitors": _("Capacitor"),
    "condensers": _("Synchronous condenser"),
    "branches": _("Branch"),
    "shunts": _("Shunt"),
    "instruments": _("Instrument transformers"),
    "own_use": _("Own use"),
}
_SCALE = Field(
    "scales",
    _("Multiplier of the nodes' set points"),
    Kind.NUMBER,
    required=False,
    hint=_("For a forecast on the model's own loads, in place of the energies."),
)
_MOST_HOURS = 367 * 24
_NODE_TYPES = {"pq": "P-Q", "pu": "P-U", "slack": _("Slack")}


@page("/losses/runs", _("Calculations of losses"))
async def runs(visit: Visit) -> Blocks:
    yield Table(
        "runs",
        _("Calculations of losses"),
        (await visit.api.items(_RUNS))[::-1],
        "started_at=starts_at kind first_day last_day month state",
        link=lambda each: f"/losses/runs/{each['id']}",
    )
    if not visit.party:
        days = days_of(month_of(first_day(month_of(visit.today), -1)))
        limits = Field("reactive_limits", _("Hold nodes to their reactive limits"), Kind.FLAG)
        yield Form(
            _("Calculate"),
            _RUNS,
            [field("kind").but(options=terms(RunKind)), "first_day", "last_day", _SCALE, limits],
            title=_("A new calculation"),
            hint=_("It publishes nothing. A forecast uses the energies entered for its months."),
            initial={"kind": RunKind.RETROSPECTIVE, "first_day": days[0], "last_day": days[-1]},
            sender=_start,
            then=lambda started: redirect(f"/losses/runs/{started['id']}"),
        )


async def _start(visit: Visit, form: Form, values: Record) -> object:
    """It can take minutes, so its own page follows it, and this does not wait."""
    if "scales" in values:
        first, last = (date.fromisoformat(values[key]) for key in ("first_day", "last_day"))
        span = visit.rulebook.end_of(last).timestamp() - visit.rulebook.at(first).timestamp()
        values["scales"] = [float(values["scales"])] * min(int(span) // 3600, _MOST_HOURS)
    headers = {"Idempotency-Key": visit.attempt} if visit.attempt else {}
    return await visit.api.call("POST", form.path, json=values, headers=headers)


@page("/losses/runs/{id}", _("Calculation of losses"))
async def run(visit: Visit) -> Blocks:
    path = f"{_RUNS}/{visit.named('id')}"
    found = await visit.api.get(path)
    yield Facts(None, found, "state kind first_day last_day month finished_at=made_at")
    if found["state"] == "running":
        text = _("Hours solved: {hours_done} of {hours}.", **found)
        yield Notice(text, link=Link(_("See what it is now"), visit.here))
    if found["faults"]:
        yield Notice(_("The calculation failed, so it has no figures."), "bad", found["faults"])
    if found["warnings"]:
        yield Notice(_("Warnings"), "warning", found["warnings"])
    if not (result := found["result"]):
        return
    losses = "energy_in energy_out technical metrological normative actual unjustified"
    yield Figures(result["balance"], losses)
    yield Actions(
        [
            Link(_("Network model {version}", version=each), f"/losses/networks/{each}")
            for each in result["network_versions"]
        ]
    )
    for column, title in ((_COMPONENT, _("By kind of loss")), (_SUBNETWORK, _("By subnetwork"))):
        rows = [{column.key: k, "technical": kwh} for k, kwh in result[f"by_{column.key}"].items()]
        yield Table(column.key, title, rows, [column, "technical"], totals="technical", half=True)
    yield Table(
        "elements",
        _("By element"),
        await visit.api.items(f"{path}/elements"),
        [_ELEMENT, _COMPONENT, _SUBNETWORK, "energy=technical"],
        link=lambda each: address(f"/losses/runs/{found['id']}/element", element=each["element"]),
        totals="energy",
    )
    hours = await visit.api.items(f"{path}/hours")
    yield Table("hours", _("By hour"), hours, f"starts_at {losses}")


@page("/losses/runs/{id}/element", _("An element's losses"))
async def element(visit: Visit) -> Blocks:
    path = f"{_RUNS}/{visit.named('id')}/elements"
    name = visit.choice(
        "element", {e["element"]: e["element"] for e in await visit.api.items(path)}
    )
    rows = [
        {
            "component": part["component"],
            "starts_at": datetime.fromisoformat(part["starts_at"]) + timedelta(hours=n),
            "technical": kwh,
        }
        for part in await visit.api.items(f"{path}/{name}")
        for n, kwh in enumerate(part["hourly"])
    ]
    shown: list[str | Field] = ["starts_at", _COMPONENT, "technical"]
    yield Table("hours", _("By hour"), rows, shown, totals="technical")


@page("/losses/networks/{version}", _("Network model"))
async def network(visit: Visit) -> Blocks:
    version = visit.named("version")
    reply = await visit.api.send("GET", f"{LOSSES}/networks/{version}")
    if visit.request.query_params.get("format") == "json":
        yield File(reply, f"network-{int(version)}.json")
    visit.title, model = _("Network model {version}", version=version), reply.json()
    yield Actions([Link(_("Download the whole model"), visit.url(format="json"))])
    # The service leaves out what is at its default.
    nodes = [
        {"subnetwork": None, **each, "type": _NODE_TYPES[each.get("type", "pq")]}
        for each in model["nodes"]
    ]
    shown = [_NODE, field("kv=site.voltage_kv"), Field("type", _("Kind")), _SUBNETWORK]
    yield Table("nodes", _("Nodes"), nodes, shown)
    elements = [
        {
            "element": each["id"],
            "type": kind,
            "nodes": [node for key, node in each.items() if key.endswith("node") and node],
            "in_service": each.get("in_service", True),
        }
        for sheet, kind in _ELEMENTS.items()
        for each in model.get(sheet, ())
    ]
    in_service = Field("in_service", _("Normally in service"), Kind.FLAG)
    shown = [_ELEMENT, Field("type", _("Kind")), Field("nodes", _("Nodes")), in_service]
    yield Table("elements", _("Elements"), elements, shown)
    meters = [{"hourly": True, **each} for each in model.get("meters", ())]
    shown = [field("point"), _NODE.but(key="node"), Field("hourly", _("Read hourly"), Kind.FLAG)]
    yield Table("meters", _("Meters"), meters, shown)
