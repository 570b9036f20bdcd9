from datetime import date

from shuka_contracts.rulebooks import AM_2019
from shuka_contracts.values import Actor
from tests.support.lists import Lists
from tests.support.stage import DAY, EVE, NEXT_DAY, instant
from tests.support.tariff_year import example

REGULATOR, OPERATOR = Actor.REGULATOR, Actor.MARKET_OPERATOR


def for_both(codes):
    return {REGULATOR: codes, OPERATOR: codes}


async def test_the_regulator_is_asked_for_each_figure_that_coming_days_lack(market):
    lists, regulator = Lists(market, "tariffs"), await market.actor(REGULATOR)

    async def set_asked(code, price):
        asked = (await lists.item(REGULATOR, code))["figures"]
        body = {"kind": asked["kind"], "participant": asked["participant"], "price": price}
        await lists.do(REGULATOR, code, body | {"valid_from": asked["day"]})
        return asked["kind"], asked["participant"], asked["day"]

    assert await lists.codes() == {}
    await market.register("ATOM", "regulated_plant")
    assert await lists.codes() == for_both("quotas_missing")
    assert (await lists.item(OPERATOR, "quotas_missing"))["late"]  # April's bids are open.
    assert (await lists.do(OPERATOR, "quotas_missing"))["items"] == []
    quota = {"participant": "ATOM", "month": "2027-04", "quantity": "5"}
    await lists.do(REGULATOR, "quotas_missing", quota)
    assert await lists.codes() == for_both("plant_tariff_missing")
    assert await set_asked("plant_tariff_missing", "7") == (
        "regulated_energy",
        "ATOM",
        "2027-04-01",
    )

    await market.register("HOME", "guaranteed_supplier")
    await market.register(
        "SUN", "renewable_plant", brp="HOME", metered=False, valid_from="2027-03-15"
    )
    assert await lists.codes() == for_both("plant_tariff_missing")
    assert not (await lists.item(REGULATOR, "plant_tariff_missing"))["late"]
    assert await set_asked("plant_tariff_missing", "20") == (
        "long_term_energy",
        "SUN",
        "2027-03-15",
    )

    # One service's tariff shows that the market charges for services.
    await market.tariff("transmission", "1", EVE)
    assert await lists.codes() == for_both("tariff_missing tariff_missing")
    kinds = {(await set_asked("tariff_missing", "0"))[0] for _ in range(2)}
    assert kinds == {"system_operator", "market_operator"}

    await regulator.call("POST", "/tariffs/v1/calculations", example())
    assert await lists.codes() == {REGULATOR: "calculation_to_decide"}
    year = (await lists.item(REGULATOR, "calculation_to_decide"))["figures"]["year"]
    await lists.do(REGULATOR, "calculation_to_decide", {"valid_from": date(year, 12, 1)})
    assert await lists.codes() == {}

    # May's bids open on 1 April, and its quotas are asked for a week before.
    await market.sandbox.set_clocks(instant(date(2027, 3, 24), "23:59"), ["tariffs"])
    assert await lists.codes_now() == {}
    await market.sandbox.set_clocks(instant(date(2027, 3, 25), "00:00"), ["tariffs"])
    may = await lists.item(REGULATOR, "quotas_missing")
    assert (may["subject"], may["late"]) == ("2027-05", False)


async def test_a_tariff_that_starts_too_late_leaves_an_item_for_the_days_before_it(market):
    await market.register("HOME", "guaranteed_supplier")
    await market.register("SUN", "renewable_plant", brp="HOME")
    await market.at(DAY, "09:00")
    regulator, name = (
        await market.actor(REGULATOR),
        ("plant_tariff_missing", "long_term_energy/SUN"),
    )

    async def listed_by():
        return [s for s in ("tariffs", "imbalance") if name in await market.attention(s, regulator)]

    assert await listed_by() == ["tariffs"]
    await market.tariff("long_term_energy", "20", NEXT_DAY, "SUN")
    assert await listed_by() == ["imbalance"]
    assert (await market.attention("imbalance", regulator))[name]["figures"]["day"] == str(DAY)
    await market.tariff("long_term_energy", "20", DAY, "SUN")
    assert await listed_by() == []


async def test_an_empty_market_needs_no_cap_and_its_first_participant_does(new_market):
    async with new_market(AM_2019, instant(EVE, "09:00")) as market:
        lists = Lists(market, "tariffs")
        for service in ("tariffs", "bidding", "clearing", "planning"):
            assert await Lists(market, service).codes() == {}

        await market.register("GRID", "transmitter", metered=False)
        await market.tariff("lowest_regulated", "6.50", EVE)
        assert await lists.codes() == for_both("tariff_missing")
        cap = await lists.item(REGULATOR, "tariff_missing")
        assert (cap["subject"], cap["deadline"]) == ("price_cap", "2027-03-09T06:30:00Z")

        await market.tariff("price_cap", "60", DAY)
        assert await lists.codes() == {}
