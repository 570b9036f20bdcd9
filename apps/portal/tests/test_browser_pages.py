"""In Chromium, on the served demo: true words, no dead end, and all in view and accessible."""

import pytest
from playwright.async_api import expect

from shuka_contracts.rulebooks import AM_2019, RULEBOOKS
from tests.support.browser import (
    assert_accessible,
    assert_in_view,
    browsing,
    paste,
    press,
    sign_in,
)
from tests.support.demo import served_demo
from tests.support.portal import enrolled, portal_of
from tests.support.stage import DAY, NEXT_DAY

DESK, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 750}
# Between them, these have every kind of block.
SHOWN = {
    "am-2019": {
        "supplier": "/attention /today /bids /contracts /invoices /users /market/prices",
        "market_operator": "/attention /credit /guarantee /close /readings /participants",
    },
    "ge-2006": {"market_operator": "/attention /papers /papers/bidding/direct_contracts /months"},
}


@pytest.mark.parametrize("name", SHOWN)
async def test_the_demos_pages_have_content_in_view_and_are_accessible(
    new_market, executable, name
):
    rulebook = RULEBOOKS[name]
    async with (
        served_demo(new_market, rulebook) as (market, guests),
        browsing(portal_of(market, rulebook), executable) as tab,
    ):
        for role, paths in SHOWN[name].items():
            await tab.context.clear_cookies()
            await tab.goto("/sign-in")
            await sign_in(tab, await enrolled(market, guests[role]))
            await expect(tab.locator("main td a").first).to_be_visible()  # Something waits.
            for path in paths.split():
                assert (await tab.goto(path)).ok, path
                for size in (PHONE, DESK):
                    await tab.set_viewport_size(size)
                    await assert_in_view(tab)
                await assert_accessible(tab)


async def test_an_upload_gives_its_own_verdict_and_a_refusal_is_in_the_visitors_words(market, tab):
    await market.bid("NORTH", "sell", "10@50")
    await tab.goto("/bids?side=sell")
    await sign_in(tab, await enrolled(market, "NORTH"))
    main, rows = (
        tab.locator("main"),
        f"day,participant,side,period,price,quantity\n{DAY},NORTH,buy,1,30,6000",
    )
    file = {"name": "bids.csv", "mimeType": "text/csv", "buffer": rows.encode()}
    await tab.locator("input[type=file]").set_input_files(file)
    await press(tab, "Upload")
    # §137: 3 x 6,000 kWh x the cap of 60, against a guarantee of 1,000,000.
    await expect(main).to_contain_text("short by 80,000.00 AMD")
    await expect(main).not_to_contain_text("Done.")

    await tab.goto("/language/ru?next=/bids")
    first = tab.locator("form.sheet tbody input").first
    await paste(tab, await first.get_attribute("aria-label"), "30\t100\n30\t-5\n")
    await tab.locator("form.sheet button.primary").click()
    await expect(tab.get_by_role("alert").first).to_contain_text("Количество в 01:00")
    await expect(tab.locator("main .detail")).to_have_count(0)
    await expect(tab.locator("[aria-invalid=true]")).to_have_value("-5")


async def test_a_meter_file_is_chosen_once_asked_about_and_shown_before_it_counts(market, tab):
    await market.at(NEXT_DAY, "06:00")
    hours = range(AM_2019.periods(DAY))
    rows = "".join(f"P-HYDRO,{DAY} {hour:02}:00,10,11\n" for hour in hours)
    content = f"point,start,Main kWh,Spare kWh\n{rows}".encode()
    await tab.goto("/readings")
    await sign_in(tab, await enrolled(market, "market_operator"))
    await tab.locator("main a[href^='/readings/upload']").first.click()
    file = {"name": "hydro.csv", "mimeType": "text/csv", "buffer": content}
    await tab.locator("input[type=file]").set_input_files(file)
    await press(tab, "Continue")
    await tab.get_by_label("Main kWh").check()
    await assert_accessible(tab)
    await press(tab, "Continue")
    await expect(tab.locator("main")).to_contain_text("240 kWh")
    stored = f"/metering/v1/points/P-HYDRO/readings/{DAY}"
    await press(tab, "Upload")
    await expect(tab.locator("main")).to_contain_text("Stored: 1.")
    assert (await market.operator.get(stored))["items"][-1]["forward"] == ["10.000"] * 24
