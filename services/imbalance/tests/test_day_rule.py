import random
from decimal import Decimal

import pytest

from shuka_contracts.events.bidding import BorderScheduled
from shuka_contracts.events.imbalance import ImbalanceLine
from shuka_contracts.events.metering import Series
from shuka_contracts.events.planning import TransitScheduled
from shuka_contracts.events.registry import (
    BalanceGroupChanged,
    MeteringPointChanged,
    ParticipantChanged,
)
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import AM_2019
from shuka_contracts.tariff_book import TariffBook
from shuka_contracts.terms import Terms
from shuka_contracts.values import Quality, Segment, Side
from shuka_imbalance.rules.borders import LineSchedule, line_schedules
from shuka_imbalance.rules.day import Inputs, settle
from shuka_imbalance.rules.pricing import imbalance_lines, period_rates, short_rates
from tests.support.stage import DAY

ROLES = {
    "GRID": "transmitter",
    "BALANCE": "balancing_plant",
    "NATIONAL": "guaranteed_supplier",
    "GAS": "ppp_plant",
    "NORTH": "supplier",
    "TRADER": "trader",
}
POINTS = {
    **{party: (party, "GRID") for party in ("BALANCE", "NATIONAL", "GAS", "NORTH")},
    "IN": (None, "GRID"),
    "OUT": ("GRID", None),
}


def day(flows, *, at_home=None, schedules=(), emergency=(), qualities=None):
    """`flows` has each point's Wh in the first periods."""
    register, readings = Register(), {}
    for party, role in ROLES.items():
        register.apply(ParticipantChanged(id=party, name=party, role=role, valid_from=DAY))
    register.apply(BalanceGroupChanged(member="GAS", brp="NATIONAL", valid_from=DAY))
    for point, (source, sink) in POINTS.items():
        register.apply(
            MeteringPointChanged(id=point, from_party=source, to_party=sink, valid_from=DAY)
        )
        net = whole_day(*flows.get(point, ()))
        readings[point] = Series(
            point=point,
            version=1,
            parties=[],
            forward_wh=[max(each, 0) for each in net],
            reverse_wh=[max(-each, 0) for each in net],
            qualities=(qualities or {}).get(point),
        )
    cap = Decimal(60)
    inputs = Inputs(
        terms=Terms(AM_2019, register, TariffBook()),
        day=DAY,
        at_home=at_home or {},
        schedules=schedules,
        long_term_buyers={"GAS": "BALANCE"},
        readings=readings,
        emergency=emergency,
        rates=period_rates(short_rates(DAY, 24, {}, cap), Decimal("6.50"), cap, emergency),
        balancing_plant="BALANCE",
    )
    return settle(inputs)


def whole_day(*first):
    return [*first, *[0] * (24 - len(first))]


def imbalances(settled):
    first = {brp: group.lines[0].quantity for brp, group in settled.groups.items()}
    return {brp: quantity for brp, quantity in first.items() if quantity}


def test_a_flow_that_nobody_scheduled_falls_to_the_balancing_plant():
    settled = day({"IN": [70], "NORTH": [-70]})

    assert imbalances(settled) == {"NORTH": -70, "BALANCE": 70}


def test_a_transit_shares_its_lines_deviations_like_any_schedule():
    anything = "00000000-0000-0000-0000-000000000001"
    flows = [
        {"point": "IN", "direction": "import", "quantities": whole_day(300)},
        {"point": "OUT", "direction": "export", "quantities": whole_day(300)},
    ]
    transit = TransitScheduled(
        day=DAY, id=anything, kind="transit", participant="GRID", flows=flows
    )
    own = {**flows[0], "quantities": whole_day(100)}
    imported = BorderScheduled(day=DAY, schedule=anything, participant="NORTH", **own)

    settled = day(
        {"IN": [440], "OUT": [300], "NORTH": [-100], "BALANCE": [-40]},
        schedules=line_schedules([imported], [transit]),
    )

    assert imbalances(settled) == {"GRID": 30, "NORTH": 10, "BALANCE": -40}


def test_in_an_emergency_an_importer_is_credited_with_what_it_brought_in():
    sale = {
        ("TRADER", Side.SELL, Segment.UNREGULATED): whole_day(1000),
        ("NORTH", Side.BUY, Segment.UNREGULATED): whole_day(1000),
    }
    schedule = LineSchedule("TRADER", "IN", "import", whole_day(1000))

    settled = day({"IN": [900], "NORTH": [-900]}, at_home=sale, schedules=[schedule], emergency={1})

    assert imbalances(settled) == {"TRADER": 900, "NORTH": -900}
    assert settled.groups["TRADER"].lines[0].amount == Decimal("54.00")


def test_a_line_has_the_worst_quality_among_its_groups_readings():
    rest = ["measured"] * 21
    marks = {
        "GAS": ["estimated", "check_meter", "measured", *rest],
        "NATIONAL": ["check_meter", "measured", "measured", *rest],
    }

    groups = day({}, qualities=marks).groups

    assert [line.quality for line in groups["NATIONAL"].lines] == marks["GAS"]
    assert {line.quality for line in groups["NORTH"].lines} == {"measured"}


def test_a_sale_without_its_purchase_stops_the_run():
    with pytest.raises(ArithmeticError):
        day({}, at_home={("NORTH", Side.SELL, Segment.DAY_AHEAD): whole_day(1)})


@pytest.mark.parametrize("seed", range(20))
def test_every_periods_imbalances_sum_to_zero(seed):
    chance = random.Random(seed)

    def profile(lowest=0):
        return [chance.choice([0, chance.randrange(lowest, 10**12)]) for _ in range(24)]

    sold = profile()
    settled = day(
        {point: profile(-(10**12)) for point in POINTS},
        at_home={
            ("TRADER", Side.SELL, Segment.DAY_AHEAD): sold,
            ("NORTH", Side.BUY, Segment.DAY_AHEAD): sold,
        },
        schedules=[
            LineSchedule(party, point, chance.choice(["import", "export"]), profile())
            for party in ("TRADER", "NORTH", "GRID")
            for point in ("IN", "OUT", "CLOSED")
        ],
        emergency=set(chance.sample(range(1, 25), 3)),
    )

    for lines in zip(*(group.lines for group in settled.groups.values()), strict=True):
        assert sum(line.quantity for line in lines) == 0


def test_a_line_is_written_as_the_event_has_it():
    cap = Decimal("60.000")
    rates = period_rates(short_rates(DAY, 3, {}, cap), Decimal("6.125"), cap, ())
    lines = imbalance_lines([-1500, 2000, 7], [-1000, 0, 7], list(Quality), rates)
    expected = [
        (1, -1500, -1000, -500, "60", "cap", "-30", "measured"),
        (2, 2000, 0, 2000, "6.125", "lowest_regulated_tariff", "12.25", "check_meter"),
        (3, 7, 7, 0, None, None, "0", "estimated"),
    ]

    for line, figures in zip(lines, expected, strict=True):
        model = ImbalanceLine(**dict(zip(ImbalanceLine.model_fields, figures, strict=True)))
        assert line.written() == model.model_dump(mode="json")
