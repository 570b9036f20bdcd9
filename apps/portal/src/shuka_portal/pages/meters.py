"""The meters at a point, and their failures (§215)."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from shuka_portal.api import METERING, REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks
from shuka_portal.ui.fields import Field
from shuka_portal.ui.forms import Form, dotted
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES, terms
from shuka_portal.visit import Visit

INSPECTIONS, FAILURES = f"{METERING}/inspections", f"{METERING}/failures"
METERS = terms(["commercial", "check"])
FAILURE_HINT = _(
    "Its values stop counting in every period that the time touches. "
    "The other meter or an estimate counts instead, and settled days are settled again."
)
_ERRORS = (
    "meter_error",
    "current_transformer_error",
    "voltage_transformer_error",
    "wiring_error",
    "additional_error",
)


def failure_fields() -> list[str | Field]:
    return [field("meter").but(options=METERS), "start=starts_at", "end=ends_at", "report"]


def failures_table(visit: Visit, reports: Sequence[Record]) -> Table:
    def remedies(row: Record) -> Iterator[Form]:
        path, zone = f"{FAILURES}/{row['id']}", visit.rulebook.zone
        times = {key: datetime.fromisoformat(row[key]).astimezone(zone) for key in ("start", "end")}
        initial = row | {key: f"{at:%Y-%m-%dT%H:%M}" for key, at in times.items()}
        if "correct" in row["moves"]:
            asks = ["point", *failure_fields(), "reason"]
            yield Form(
                MOVES["correct"],
                f"{path}/corrections",
                asks,
                initial=initial | {"reason": None},
                hint=FAILURE_HINT,
            )
        if "withdraw" in row["moves"]:
            hint = _(
                "The meter's values count again from {start} to {end}, and are settled again.",
                **times,
            )
            yield Form(MOVES["withdraw"], f"{path}/withdrawal", "reason", hint=hint, grave=True)

    shown = "point meter start=starts_at end=ends_at report state reason"
    return Table("failures", _("Failed meters"), reports, shown, actions=remedies)


def _of_meter(meter: str, name: str) -> Field:
    own = field(f"{meter}.{name}={name}?")
    return own.but(label=_("{source}: {way}", source=METERS[meter], way=own.label))


_INSTALLATION: list[str | Field] = [
    "valid_from",
    "capacity_kw?",
    *(_of_meter(meter, name) for meter in METERS for name in ("serial", *_ERRORS)),
]


@page("/meters", _("Meters"))
async def meters(visit: Visit) -> Blocks:
    points = await visit.api.items(f"{REGISTRY}/points")
    point = visit.choice("point", {each["id"]: each["id"] for each in points})
    path = f"{METERING}/points/{point}/meters"
    shown = [_of_meter(meter, name) for meter in METERS for name in ("serial", "meter_error")]
    blank = dict.fromkeys(each.key for each in shown)
    yield Table(
        "meters",
        _("Meters"),
        [blank | each | dotted(each["installation"]) for each in await visit.api.items(path)],
        ["valid_from", *shown, "capacity_kw", "state", "reason"],
        actions=lambda row: _remedies(visit, f"{path}/{row['valid_from']}", row),
        empty=_("No meters are entered, so meters of class 0.5 are assumed."),
    )
    yield Form(
        _("Save"),
        f"{path}/{{valid_from}}",
        _INSTALLATION,
        method="PUT",
        title=_("New meters"),
        hint=_(
            "Errors left empty are 0.5, the wiring's is half the voltage transformer's, and the "
            "additional one is 0. An entry from the same day is replaced."
        ),
    )


def _remedies(visit: Visit, entry: str, row: Record) -> Iterator[Form]:
    if "correct" in row["moves"]:
        typed: Record = {}
        for meter in METERS:
            if old := row["installation"][meter]:
                errors = {name: Decimal(old[name]) for name in _ERRORS}
                typed |= {f"{meter}.{k}": visit.language.typed(v) for k, v in errors.items()}
                if errors["wiring_error"] * 2 == errors["voltage_transformer_error"]:
                    typed[f"{meter}.wiring_error"] = ""  # So that it follows its transformer.
        asks = [*_INSTALLATION, "reason"]
        yield Form(MOVES["correct"], f"{entry}/corrections", asks, initial=row | typed)
    if "withdraw" in row["moves"]:
        hint = _("The entry before it then holds, and balances that used it are drawn up again.")
        yield Form(MOVES["withdraw"], f"{entry}/withdrawal", "reason", hint=hint, grave=True)
