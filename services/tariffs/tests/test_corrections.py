"""Putting the regulator's figures right, and knowing beforehand which days that changes."""

from datetime import date

import pytest

from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.events.tariffs import QuotaSet, TariffSet
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import AM_2019, RULEBOOKS
from shuka_contracts.tariff_book import TariffBook
from shuka_contracts.terms import Terms
from shuka_contracts.values import Actor
from shuka_tariffs.rules.backdating import backdated_days, withdrawal_of
from shuka_tariffs.rules.decisions import tariff_faults
from tests.support.corrections import notices
from tests.support.stage import DAY, EVE, NEXT_DAY, instant, refused
from tests.support.tariff_year import example
from tests.support.trading import first_period

TARIFFS = "/tariffs/v1"


def march(day):
    return date(2027, 3, day)


def price(figure, day, kind="transmission", **more):
    return TariffSet(kind=kind, price=figure, valid_from=march(day), **more)


def terms_with(*entries, rulebook=AM_2019, role="supplier"):
    register, book = Register(), TariffBook()
    register.apply(ParticipantChanged(id="X", name="X", role=role, valid_from=EVE))
    for entry in entries:
        book.apply(entry)
    return Terms(rulebook, register, book)


@pytest.mark.parametrize(
    ("entries", "clock", "days"),
    [
        ([price(3, 5)], "10:29", (5, 9)),  # Up to the next decision.
        ([price(3, 10)], "10:29", (10, 15)),
        ([price(3, 10)], "10:30", (10, 16)),  # Tomorrow's trading has opened.
        ([price(3, 16)], "10:29", None),
        ([price(2, 12)], "10:29", None),  # The same price holds already.
        ([withdrawal_of(price(2, 10), "Late"), price(2, 13)], "10:29", (10, 12)),
        ([price(1, 3, participant="X", valid_to=march(4))], "10:29", (3, 4)),
        ([price(6, 20, "regulated_energy", participant="X")], "10:29", (20, 31)),
        ([QuotaSet(participant="X", valid_from=march(1), quantity=1)], "10:29", (1, 31)),
        ([QuotaSet(participant="X", valid_from=date(2027, 4, 1), quantity=1)], "10:29", None),
    ],
)
def test_the_days_that_a_figure_changes_on_the_fifteenth(entries, clock, days):
    terms = terms_with(price(1, 1), price(2, 10))

    found = backdated_days(terms, entries, instant(march(15), clock))

    assert (found and (found.first_day, found.last_day)) == (days and tuple(map(march, days)))


@pytest.mark.parametrize(
    ("rulebook", "role", "kind", "fits"),
    [
        ("am-2019", "qualified_consumer", "regulated_energy", False),
        ("am-2019", "competitive_plant", "regulated_energy", False),
        ("am-2019", "balancing_plant", "regulated_energy", True),
        ("am-2019", "supplier", "capacity", False),
        ("am-2019", "competitive_plant", "long_term_energy", True),
        ("am-2017", "importer", "regulated_energy", True),
        ("am-2017", "qualified_consumer", "capacity", False),
    ],
)
def test_a_plants_tariff_needs_a_holder_that_can_sell_at_it(rulebook, role, kind, fits):
    terms = terms_with(rulebook=RULEBOOKS[rulebook], role=role)

    faults = tariff_faults(terms, price(5, 20, kind, participant="X"), instant(EVE, "12:00"))

    assert [fault.code for fault in faults] == ([] if fits else ["holder_unfit"])


async def test_a_settled_day_follows_a_correction_and_a_withdrawal(market):
    regulator = await market.actor(Actor.REGULATOR)

    async def send(path, **body):
        reply = await regulator.call("POST", f"{TARIFFS}/{path}", {"reason": "A slip", **body})
        await market.sandbox.drain()
        return reply

    async def credited():
        return (await first_period(market))["HYDRO"][1]

    await market.at(NEXT_DAY, "08:00")
    await market.meter(HYDRO=100, BALANCE=-100)
    lowest = {"kind": "lowest_regulated", "valid_from": DAY}

    foreseen = await send("tariffs/corrections?preview=true", **lowest, price="7")
    assert foreseen["backdated"] == {"first_day": str(DAY), "last_day": str(NEXT_DAY)}
    assert await credited() == "650.00"
    await send("tariffs/corrections", **lowest, price="7")
    assert await credited() == "700.00"
    with refused("unchanged", status=409):
        await send("tariffs/corrections", **lowest, price="7")
    await send("tariffs/withdrawals", **lowest)
    assert await credited() == "650.00"
    with refused("not_standing", status=409):
        await send("tariffs/withdrawals", **lowest)

    # A wrong day is moved in one step, and the day being traded keeps a cap.
    await send("tariffs/corrections", **lowest, price="8")
    with refused("day_taken"):
        await send("tariffs/corrections", **lowest, price="8", replaces=EVE)
    await send("tariffs/corrections", **lowest | {"valid_from": NEXT_DAY}, price="8", replaces=DAY)
    assert await credited() == "650.00"
    with refused("cap_needed"):
        await send("tariffs/withdrawals", kind="price_cap", valid_from=EVE)

    # Only its buyer hears of an agreed price.
    await market.tariff("transmission", "1.50", DAY)
    await market.tariff("transmission", "0.12", DAY, "NORTH")
    await send(
        "tariffs/corrections",
        kind="transmission",
        participant="NORTH",
        price="1.20",
        valid_from=DAY,
    )
    north, south = await notices(market, "NORTH"), await notices(market, "SOUTH")
    assert (len(north), len(south)) == (7, 5)
    assert "Price: 0.12 → 1.20" in north[-1]["text"]


async def test_quotas_placings_and_approvals_are_corrected_and_withdrawn(market):
    regulator = await market.actor(Actor.REGULATOR)

    async def send(path, **body):
        reason = {"reason": "A slip"} if "correction" in path or "withdrawal" in path else {}
        return await regulator.call("POST", f"{TARIFFS}/{path}", body | reason)

    async def quotas():
        listed = await regulator.get(f"{TARIFFS}/published/quotas")
        return [each["quantity"] for each in listed["items"]]

    async def pays(party, day=DAY):
        prices = await regulator.get(f"{TARIFFS}/service-prices/{party}", day=day)
        return prices["prices"]["distribution"]

    quota = {"participant": "BALANCE", "month": "2027-03"}
    await send("quotas", **quota, quantity="6000")
    await send("quotas/corrections", **quota, quantity="600")
    assert await quotas() == ["600.000"]
    await send("quotas/withdrawals", **quota)
    assert await quotas() == []

    path = f"calculations/{(await send('calculations', **example()))['id']}"
    approval = {"valid_from": EVE, "general_group": "35 kV"}
    foreseen = await send(f"{path}/approve?preview=true", **approval)
    assert (foreseen["state"], foreseen["backdated"]["first_day"]) == ("proposed", str(EVE))
    await send(f"{path}/approve", **approval)
    right = {"valid_from": DAY, "general_group": "0.38 kV"}
    await send(f"{path}/corrections", **right)
    assert (await pays("SOUTH", EVE), await pays("SOUTH")) == (None, "11.50")
    with refused("unchanged"):
        await send(f"{path}/corrections", **right)

    placing = {"participant": "NORTH", "valid_from": DAY}
    await send("consumer-groups", **placing, group="110 kV")
    await send("consumer-groups/corrections", **placing, group="35 kV")
    assert await pays("NORTH") == "2.50"
    await send("consumer-groups/withdrawals", **placing)
    assert await pays("NORTH") == "11.50"

    assert (await send(f"{path}/withdrawal"))["state"] == "withdrawn"
    assert await pays("NORTH") is None
    await send(f"{path}/corrections", **right)
    assert await pays("NORTH") == "11.50"


async def test_a_first_tariff_for_days_that_have_ended_is_announced(market):
    await market.tariff("transmission", "1.20", EVE)
    await market.at(DAY, "09:00")
    await market.tariff("system_operator", "0.35", EVE)

    [notice] = await notices(market, "NORTH")
    assert notice["subject"] == "Added: tariff system operator from 2027-03-09"
    assert notice["text"].endswith("Days of delivery: 2027-03-09 to 2027-03-10")
