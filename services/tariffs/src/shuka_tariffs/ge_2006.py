"""The figures of ge-2006 that the Commission and the Government set. All are public."""

from collections.abc import Iterator
from typing import Any

from shuka_contracts.ge_2006.prices import (
    GuaranteedSource,
    NormativeLoss,
    PlantClass,
    PlantTariff,
    TransmissionTariff,
)
from shuka_contracts.ge_2006.steps import withdrawal
from shuka_contracts.ge_2006.values import COMMISSION, role_faults
from shuka_contracts.papers.model import Context
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.wiring import paper_part
from shuka_contracts.values import Role
from shuka_kit.faults import Fault
from shuka_kit.messages import EVERYONE


def _plant_faults(_: Context, terms: PlantTariff) -> Iterator[Fault]:
    is_small = terms.plant_class == PlantClass.SMALL
    if is_small != (terms.tariff is None):
        message = (
            f"A seller of the class {terms.plant_class} has {'no' if is_small else 'a'} tariff"
        )
        yield Fault("tariff_misplaced", message, field="tariff")


def _licensee_faults(context: Context, tariff: TransmissionTariff) -> Iterator[Fault]:
    entry = context.terms.register.participants[tariff.licensee]
    day = max(tariff.valid_from, entry.days[0])
    yield from role_faults(context, "licensee", tariff.licensee, day, [Role.TRANSMITTER])
    if tariff.line and tariff.line not in context.terms.register.points:
        yield Fault(
            "line_unknown",
            f"There is no point {tariff.line}",
            field="line",
            figures={"point": tariff.line},
        )


def _source_faults(context: Context, source: GuaranteedSource) -> Iterator[Fault]:
    yield from role_faults(context, "plant", source.plant, source.valid_from, [Role.PRODUCER])
    if source.valid_to < source.valid_from:
        yield Fault("dates_reversed", "The last day is before the first", field="valid_to")


_DECISIONS: list[tuple[Any, ...]] = [
    (PlantTariff, "§14.1", [], _plant_faults),
    (TransmissionTariff, "§28.2¹", ["licensee"], _licensee_faults),
    (NormativeLoss, "§23.5", [], lambda *_: ()),
    (GuaranteedSource, "§19.1", ["plant"], _source_faults),
]
PART = paper_part(
    "tariffs",
    [
        Procedure(
            paper,
            paragraph,
            [COMMISSION],
            parties,
            seen_by=[EVERYONE],
            moves=[withdrawal(COMMISSION)],
            check=check,
        )
        for paper, paragraph, parties, check in _DECISIONS
    ],
)
