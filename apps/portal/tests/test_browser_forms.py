"""In Chromium: a form saves what is on the screen, and loses nothing."""

import asyncio
import re
from contextlib import contextmanager

from playwright.async_api import expect

from tests.support.browser import assert_accessible, paste, press, served, sign_in, tab_at
from tests.support.portal import enrolled
from tests.support.processes import eventually, fork_shuka
from tests.support.stage import DAY, FINANCE

FIRST_CELL = "00:00–01:00 Step 1 Price"


async def steps_bid(market):
    versions = (await market.party("NORTH")).items(
        f"/bidding/v1/days/{DAY}/bids/NORTH/buy/versions"
    )
    return [[(s["price"], s["quantity"]) for s in each["steps"]] async for each in versions]


async def tab_to(tab, element):
    for _ in range(400):
        if await element.evaluate("each => each === document.activeElement"):
            return
        await tab.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {element}")


async def test_a_bid_by_keyboard_outlives_the_network_the_session_and_a_double_click(market, tab):
    person, alert = await enrolled(market, "NORTH"), tab.get_by_role("alert")
    await tab.goto("/sign-in")
    await assert_accessible(tab)
    await sign_in(tab, person)
    await tab_to(tab, tab.get_by_role("link", name="Day-ahead bids"))
    await tab.keyboard.press("Enter")
    await tab_to(tab, tab.get_by_label(FIRST_CELL))
    await tab.keyboard.type("30")
    await tab.keyboard.press("Tab")
    await tab.keyboard.type("800")
    await tab_to(tab, tab.get_by_role("button", name="Send the bid"))
    await tab.keyboard.press("Enter")
    await expect(tab.locator("main")).to_contain_text("Version 1 is accepted.")
    assert await steps_bid(market) == [[("30.00", "800.000")]]

    await paste(tab, FIRST_CELL, "45\t5,500\n")
    await expect(tab.get_by_text("What does “5,500” mean?")).to_be_visible()
    await assert_accessible(tab)
    await tab.get_by_label("5500, with thousands").check()
    await expect(tab.locator(".count")).to_contain_text("Cover needed990,000.00")  # §137
    await paste(tab, FIRST_CELL, "45,00\t5,500\n")
    await expect(tab.locator(".count")).to_contain_text("Cover needed990.00")

    await tab.context.set_offline(True)
    await press(tab, "Send the bid")
    await expect(alert).to_contain_text("The connection failed")
    await tab.context.set_offline(False)

    await tab.context.clear_cookies(name="shuka-token")
    await press(tab, "Send the bid")
    await expect(alert).to_contain_text("Your session had ended, so this was not sent.")
    await assert_accessible(tab)
    await sign_in(tab, person)
    await expect(tab.get_by_label(FIRST_CELL)).to_have_value("45,00")
    assert len(await steps_bid(market)) == 1

    await tab.get_by_role("button", name="Send the bid").dblclick()
    await expect(tab.locator("main")).to_contain_text("Version 2 is accepted.")
    assert (await steps_bid(market))[1:] == [[("45.00", "5.500")]]


async def test_a_form_names_its_target_and_is_held_when_the_heading_has_another(market, tab):
    await tab.goto("/guarantee?participant=NORTH")
    await sign_in(tab, await enrolled(market, "market_operator"))
    form = tab.locator("section").filter(has_text="Record a guarantee")
    await tab.locator(".filters select").select_option("SOUTH")
    typed = {
        "Bank": "First",
        "Amount": "5,000",
        "Valid from": "2027-04-01",
        "Valid to": "2027-09-01",
    }
    for label, text in typed.items():
        await form.get_by_label(label).fill(text)
    await form.locator("button").click()

    await expect(form.get_by_role("alert")).to_contain_text("Nothing was sent.")
    await expect(form).to_contain_text("NORTH")
    await expect(tab.locator(".filters select")).to_have_value("NORTH")
    await expect(form.get_by_label("Amount")).to_have_value("5,000")
    for party in ("NORTH", "SOUTH"):
        lodged = await market.operator.get(f"{FINANCE}/accounts/{party}/guarantees")
        assert len(lodged["items"]) == 1


class Gateway:
    """In front of the market. A service behind it can be down, or hang."""

    def __init__(self, market):
        self._market, self._broken = market.http._transport.app, {}

    @contextmanager
    def breaking(self, **how):
        self._broken, self._mended = how, asyncio.Event()
        yield
        self._broken = {}
        self._mended.set()

    async def __call__(self, scope, receive, send):
        how = self._broken.get(scope["path"].split("/")[1])
        if how is None:
            await self._market(scope, receive, send)
            return
        if how == "hangs":
            await self._mended.wait()
        await send({"type": "http.response.start", "status": 502})
        await send({"type": "http.response.body", "body": b"<h1>Bad Gateway</h1>"})


async def test_the_portal_alone_while_a_service_is_down_or_hangs(market, executable, tmp_path):
    gateway, log = Gateway(market), tmp_path / "portal.log"
    north, person = await market.party("NORTH"), await enrolled(market, "NORTH")
    enquiry = {"kind": "enquiry", "to": {"participant": "NORTH"}, "subject": "Why", "text": "?"}
    await market.operator.call("POST", "/registry/v1/messages", enquiry)

    async def address():
        return re.search(r"http://[\d.:]+\d", log.read_text())

    async with served(gateway) as services:
        settings = {"SHUKA_SERVICES_URL": services, "SHUKA_READ_SECONDS": "10"}
        portal = fork_shuka(["serve", "portal", "--port", "0"], log, settings)
        try:
            async with tab_at((await eventually(address, 240))[0], executable) as tab:
                main = tab.locator("main")
                await tab.goto("/notices")
                await sign_in(tab, person)
                with gateway.breaking(metering="down", clearing="hangs"):
                    await tab.goto("/")
                await expect(main).to_contain_text("This list is incomplete.")
                await expect(main).to_contain_text("The metering service does not answer.")
                await expect(main).to_contain_text("The clearing service does not answer.")
                await expect(main).to_contain_text("An enquiry awaits your answer: Why")
                await expect(main).not_to_contain_text("Bad Gateway")

                await tab.get_by_role("link", name="An enquiry awaits").click()
                await tab.get_by_text("Answer…").click()
                await tab.get_by_label("Note").fill("Because")
                with gateway.breaking(registry="down"):
                    await press(tab, "Answer")
                    await expect(main).to_contain_text("This was not confirmed as sent.")
                await expect(main).to_contain_text("Because")
                await press(tab, "Send again")
                await expect(tab.locator("#history")).to_contain_text("Because")
        finally:
            portal.terminate()
            await asyncio.to_thread(portal.join, 30)
            portal.kill()
    assert await market.attention("registry", north) == {}
