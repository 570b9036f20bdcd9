"""The portal in headless Chromium, under its own content security policy."""

from datetime import date

from playwright.async_api import expect

from tests.support.browser import go, paste, press, sign_in
from tests.support.portal import enrolled
from tests.support.stage import DAY, EVE, NEXT_DAY
from tests.support.trading import leap


async def test_a_buyer_signs_in_is_refused_for_cover_corrects_its_bid_and_signs_the_act(
    market, tab, tmp_path
):
    await market.bid("HYDRO", "sell", "5000@10")
    await tab.goto("/bids")
    await sign_in(tab, person := await enrolled(market, "NORTH"))
    tally, first_cell = tab.locator(".count"), "00:00–01:00 Step 1 Price"
    await expect(tab.locator("main")).to_contain_text("bidding closes in 2 hrs 30 mins")

    with (large := tmp_path / "bids.csv").open("wb") as file:
        file.truncate(17 * 2**20)
    await (upload := tab.locator("input[type=file]")).set_input_files(large)
    await expect(upload).to_have_js_property("validationMessage", "A file may have up to 16 MB.")

    await paste(tab, first_cell, "Price\tkWh\r\n" + "30\t100\r\n" * 24)
    await expect(tab.get_by_text("nothing was pasted")).to_be_visible()
    await expect(tab.get_by_label(first_cell)).to_have_value("")

    # §137: 3 x 6,000 kWh x the cap of 60, against a guarantee of 1,000,000.
    await paste(tab, first_cell, "30.00\t4,000\t12.50\t500\r\n25.00\t1,500\t\t\r\n")
    await expect(tally).to_contain_text("Cover needed1,080,000.00")
    await expect(tally).to_contain_text("Short by 80,000.00")
    await press(tab, "Send the bid")
    await expect(tab.get_by_role("alert")).to_contain_text("Version 1 is rejected")
    await expect(tab.get_by_role("alert")).to_contain_text("The guarantee does not cover this.")

    await tab.get_by_label("00:00–01:00 Step 1 Quantity").focus()
    await tab.keyboard.press("ArrowDown")
    await tab.keyboard.type("1000")
    await expect(tally).to_contain_text("Cover needed990,000.00")
    await press(tab, "Send the bid")
    await expect(tab.locator("main")).to_contain_text("Version 2 is accepted.")

    await market.at(EVE, "15:30")
    await go(tab, "Trading", "Awards")
    first = tab.locator("#awards-buy tbody tr").first.get_by_role("cell")
    await expect(first).to_have_text(["1", "00:00–01:00", "10.00", "4,500", "45,000.00"])

    await market.at(NEXT_DAY, "08:00")
    await market.meter(HYDRO=4500, NORTH=-4500)
    await leap(market, date(2027, 4, 2), "09:00")
    await go(tab, "Settlement", "Acts")
    await tab.get_by_role("link", name="March 2027").click()
    await expect(tab.locator(".figures")).to_contain_text("Payable45,000.00")
    await tab.get_by_label("Code").fill("000 000")
    await press(tab, "Sign the act")
    await expect(tab.get_by_role("alert")).to_contain_text("Wrong username, password or code.")
    await tab.get_by_label("Code").fill(await person.fresh_code())
    await press(tab, "Sign the act")
    await expect(tab.locator(".figures")).to_contain_text("Signed")
    act = await market.operator.get("/finance-guarantees/v1/months/2027-03/acts/NORTH")
    assert (act["state"], act["history"][-1]["by"]) == ("signed", f"user:{person.username}")


async def test_an_operators_day(market, tab):
    contract = await market.notify("HYDRO", "SOUTH", "200")
    await (await market.party("HYDRO")).call(
        "POST", f"/bidding/v1/contracts/{contract['id']}/confirm"
    )
    await market.bid("HYDRO", "sell", "5000@10")
    await market.bid("NORTH", "buy", "800@37.77")
    await market.bid("SOUTH", "buy", "100@30")
    await market.balancing_price("32")
    await tab.goto("/sign-in")
    await sign_in(tab, await enrolled(market, "market_operator"))
    main, figures = tab.locator("main"), tab.locator(".figures")
    await tab.get_by_role("link", name="Register the contract of HYDRO with SOUTH").click()
    await press(tab, "Register")
    await expect(tab.locator(".facts")).to_contain_text("Registered")
    await go(tab, "Market operation", "Needs attention")
    await expect(main).to_contain_text("Nothing needs your attention.")

    await go(tab, "Market operation", "The day at a glance")
    await expect(figures).to_contain_text("Open now")
    await expect(figures).to_contain_text("Bids that stand3")

    await go(tab, "Market operation", "Review of bids")
    await expect(main).to_contain_text("Prices stay sealed")
    await expect(main).not_to_contain_text("37.77")
    await tab.get_by_role("link", name="Move the clock").click()
    await press(tab.get_by_role("row", name="9 Mar 2027, 13:00"), "Go")
    await expect(tab.locator("#steps")).to_contain_text("37.77")
    south = tab.locator("#bids").get_by_role("row", name="SOUTH")
    await south.get_by_text("Ask for a correction…").click()
    await south.get_by_label("Reason").fill("<b>Too low</b> for a supplier")
    await press(south, "Ask for a correction")
    await expect(south).to_contain_text("Correction requested")

    # SOUTH never answers, so its bid is dropped, and it has only its contract for 200 kWh.
    await market.at(NEXT_DAY, "08:00")
    await market.meter(HYDRO=1000, NORTH=-800, BALANCE=50, without=["SOUTH"])
    await go(tab, "Market operation", "The day at a glance")
    day = tab.locator("#days").get_by_role("row", name="10 Mar 2027")
    await expect(day.get_by_role("cell")).to_have_text(["10 Mar 2027", "4", "1", "0", "Held up"])
    await day.get_by_role("link").click()
    await tab.get_by_role("link", name="P-SOUTH").click()
    meter = tab.locator("section").filter(has_text="Correct the commercial meter")
    await paste(tab, "00:00–01:00 Forward", "0\t250\n" + "0\t0\n" * 23, within=meter)
    await press(tab, "Save")
    await expect(tab.locator("#readings tfoot")).to_contain_text("250")
    await market.sandbox.drain()
    await go(tab, "Settlement", "Settlement runs")
    # §170: 50 kWh short at the balancing price of 32.
    await expect(tab.locator("#imbalances").get_by_role("row", name="SOUTH")).to_contain_text(
        "−1,600.00"
    )

    await tab.set_viewport_size({"width": 360, "height": 700})
    await tab.goto(f"/market/prices?day={DAY}")
    assert await tab.evaluate("() => document.documentElement.scrollWidth") == 360
    await tab.get_by_role("link", name="Русский").click()
    await expect(figures).to_contain_text("Средняя цена10,00")
    await press(tab, "Меню")
    await tab.get_by_role("link", name="Обзор дня").click()
    await expect(tab.get_by_role("heading", level=1)).to_have_text("Обзор дня")
