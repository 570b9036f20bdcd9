"""Headless Chromium on a portal that is served on loopback."""

import asyncio
import socket
from contextlib import asynccontextmanager

import uvicorn
from axe_playwright_python.async_playwright import Axe
from playwright.async_api import async_playwright, expect

from tests.support.programs import program

_PATIENCE_MS = 45_000
_OUT_OF_VIEW = """() =>
    [document.documentElement, ...document.querySelectorAll("td .pill, td.moves")]
    .filter((it) => Math.max(it.getBoundingClientRect().right, it.scrollWidth) > innerWidth + 1)
    .map((it) => it.textContent.slice(0, 40))"""


def chromium():
    return program("chromium", "chromium-browser", hint="try `apt-get install chromium`")


@asynccontextmanager
async def served(app):
    config = uvicorn.Config(app, log_config=None, lifespan="off", timeout_graceful_shutdown=5)
    server = uvicorn.Server(config)
    with socket.create_server(("127.0.0.1", 0)) as listening:
        serving = asyncio.create_task(server.serve([listening]))
        try:
            yield f"http://127.0.0.1:{listening.getsockname()[1]}"
        finally:
            server.should_exit = True
            await serving


@asynccontextmanager
async def browsing(app, executable):
    async with served(app) as url, tab_at(url, executable) as tab:
        yield tab


@asynccontextmanager
async def tab_at(url, executable):
    """A script's error, a breach of the policy or a request elsewhere fails the test."""
    expect.set_options(timeout=_PATIENCE_MS)
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=executable)
        tab = await browser.new_page(
            base_url=url, locale="en-GB", permissions=["clipboard-read", "clipboard-write"]
        )
        tab.set_default_timeout(_PATIENCE_MS)
        troubles = []
        tab.on("pageerror", lambda error: troubles.append(error))
        tab.on(
            "console", lambda line: "Security Policy" in line.text and troubles.append(line.text)
        )
        tab.on("request", lambda r: r.url.startswith((url, "data:")) or troubles.append(r.url))
        yield tab
        await browser.close()
    assert not troubles


async def assert_accessible(tab):
    """axe-core finds no serious violation on the open page."""
    found = (await Axe().run(tab)).response["violations"]
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert not [(tab.url, each["id"], each["nodes"][0]["html"]) for each in serious]


async def assert_in_view(tab):
    """The page does not scroll sideways, and no table hides a state or a button."""
    # A change of size reaches the page's script with the next frame.
    for _frame in range(2):
        await tab.evaluate("() => new Promise(requestAnimationFrame)")
    hidden = await tab.evaluate(_OUT_OF_VIEW)
    assert not hidden, (tab.url, hidden)


async def sign_in(tab, person):
    """By keyboard alone, from the first field on."""
    await tab.get_by_label("Username").focus()
    for text in (person.username, person.password, await person.fresh_code()):
        await tab.keyboard.insert_text(text)
        await tab.keyboard.press("Tab")
    await tab.keyboard.press("Enter")
    await expect(tab.get_by_role("button", name="Sign out")).to_be_visible()


async def paste(tab, cell, text, within=None):
    """Through the clipboard, as from a spreadsheet."""
    await tab.evaluate("text => navigator.clipboard.writeText(text)", text)
    await (within or tab).get_by_label(cell).focus()
    await tab.keyboard.press("ControlOrMeta+V")


async def go(tab, section, entry):
    """By the menu."""
    link = tab.locator("#menu").get_by_role("link", name=entry, exact=True)
    if not await link.is_visible():
        await tab.locator("#menu summary", has_text=section).click()
    await link.click()
    await expect(tab.get_by_role("heading", level=1)).to_have_text(entry)


async def press(scope, button):
    await scope.get_by_role("button", name=button, exact=True).click()
