"""The annual balance: forecasts, drafts, objections and approval (§84-98)."""

from collections.abc import Iterator

from shuka_portal.api import PLANNING, Record
from shuka_portal.language import _
from shuka_portal.pages.annual_forecasts import read_year
from shuka_portal.pages.common import has_auction, history, reading_options
from shuka_portal.pages.remedies import withdrawal
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Figures, Link, Notice
from shuka_portal.ui.charts import series_chart
from shuka_portal.ui.fields import Field
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES, terms
from shuka_portal.visit import Visit, address

_ASKS = {"explain": "note", "approve": "note?", "question": "note", "return": "note"}
_EFFECTS = {
    "circulate": _("Every participant sees this draft, and has three working days to object."),
    "submit": _("It goes to the regulator, and takes the place of any other draft under way."),
    "approve": _("Its quotas come into force, in place of those of any draft approved before."),
}
_OTHER_ANSWER = {"reject": _("Reject instead"), "accept": _("Accept instead")}


def _response_actions(response: Record) -> Iterator[Form]:
    path = f"{PLANNING}/objections/{response['id']}"
    for move in response["moves"]:
        if move == "withdraw":
            hint = _("It stops counting. You may send another while there is time.")
            yield withdrawal(f"{PLANNING}/responses/{response['id']}/withdrawal", hint=hint)
        elif (answer := move.removesuffix(" instead")) != move:
            fixed = {"answer": answer}
            yield Form(_OTHER_ANSWER[answer], f"{path}/correction", "reason", fixed=fixed)
        else:
            yield Form(MOVES[move], f"{path}/{move}", "reason")


def _exchange_inputs(point: str) -> list[Field]:
    return [
        field("price?").but(
            key=f"import.{point}",
            label=_("Import price at {point}", point=point),
            hint=_("Without a price, only what is agreed is imported."),
        ),
        field("file?").but(
            key=f"agreed.{point}",
            label=_("Agreed net import at {point}", point=point),
            hint=_(
                "A day, a period and a quantity for every period of the year. Export is negative."
            ),
        ),
    ]


async def _drafting(visit: Visit, year: int) -> Form:
    lines = [each["point"] for each in await visit.api.items(f"{PLANNING}/interconnectors")]

    async def send(visit: Visit, form: Form, values: Record) -> object:
        exchanges = []
        for point in lines:
            file, price = values.get(f"agreed.{point}"), values.get(f"import.{point}")
            agreed = await read_year(visit, year, file, values, signed=True) if file else None
            exchanges.append({"point": point, "import_price": price, "agreed": agreed})
        body = {"reserve_kw": values["reserve_kw"], "exchanges": exchanges}
        return await visit.write("POST", form.path, json=body)

    asks = [field("reserve_kw"), *(each for point in lines for each in _exchange_inputs(point))]
    asks += reading_options() if lines else []
    return Form(_("Draft the balance"), f"{PLANNING}/years/{year}/drafts", asks, sender=send)


@page("/annual", _("Annual balance"), has_auction)
async def annual(visit: Visit) -> Blocks:
    years = [str(visit.today.year + later) for later in (1, 0, -1)]
    year = visit.choice("year", {each: each for each in years})
    path = f"{PLANNING}/years/{year}"
    yield Table(
        "drafts",
        _("Drafts"),
        await visit.api.items(f"{path}/drafts"),
        "draft requested_at reserve_kw state",
        link=lambda each: f"/annual/{year}/{each['draft']}",
    )
    found = await visit.api.get(path)
    if "draft" in found["moves"]:
        yield await _drafting(visit, int(year))
    yield Table(
        "responses",
        _("Responses"),
        await visit.api.items(f"{path}/responses"),
        "participant draft kind text state answer",
        actions=_response_actions,
    )

    def actions(forecast: Record) -> Iterator[Form | Link]:
        party = forecast["participant"]
        if "withdraw" in forecast["moves"]:
            hint = _("Later drafts leave it out. Those that used it stay as they are.")
            yield withdrawal(f"{path}/forecasts/{party}/withdrawal", hint=hint)
        yield Link(_("Open"), address(f"/annual/{year}/forecasts/{party}"))

    came = [each for each in found["forecasts"] if each["version"]]
    yield Table(
        "forecasts", _("Forecasts"), came, "participant received_at is_late", actions=actions
    )
    if awaited := [each for each in found["forecasts"] if not each["version"]]:
        yield Table(
            "awaited",
            _("Forecasts that have not come"),
            awaited,
            "participant due_at",
            actions=actions,
        )


@page("/annual/{year}/{draft}", _("Draft of the annual balance"))
async def draft(visit: Visit) -> Blocks:
    path = f"{PLANNING}/years/{visit.named('year')}/drafts/{visit.named('draft')}"
    found = await visit.api.get(path)
    if not visit.party:
        yield Actions([_move(path, each) for each in found["moves"]])
    yield Figures(found, "year draft state reserve_kw")
    if found["missing"]:
        text = _("It was drafted without a forecast of: {parties}", parties=found["missing"])
        yield Notice(text, "warning")
    if visit.party and found["moves"]:
        kind = field("kind").but(options=terms(found["moves"]))
        yield Form(
            _("Send"), f"{path}/responses/{visit.party}", [kind, "text?"], title=_("Responses")
        )
    outcome = found["outcome"] or {}
    if months := outcome.get("months"):
        yield series_chart(_("Energy"), months, "load output", along="month")
        yield Table("months", _("By month"), months, "month load output imported exported")
    if shortfalls := outcome.get("shortfalls"):
        yield Table("shortfalls", _("Shortfalls"), shortfalls, "month limit=kind quantity plants")
    yield Table("quotas", _("Quotas"), found["quotas"], "participant month quantity")
    planned = [
        {"name": each["name"], "kind": each["kind"], "month": month, "quantity": quantity}
        for each in await visit.api.items(f"{path}/series")
        for month, quantity in each["months"].items()
    ]
    yield Table("planned", _("Planned energy"), planned, "name kind month quantity")
    yield history(found["history"])


def _move(path: str, name: str) -> Form:
    if name == "withdraw":
        final = _("It cannot be taken up again. You may then ask for another draft.")
        return withdrawal(f"{path}/withdrawal", hint=final)
    hint = _EFFECTS.get(name)
    return Form(MOVES[name], f"{path}/{name}", _ASKS.get(name, ""), hint=hint, grave=bool(hint))
