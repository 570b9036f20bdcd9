"""`shuka status` when it cannot give the whole list. tests/e2e/test_takeover.py has the rest."""

import asyncio

from starlette.responses import HTMLResponse

from tests.support.browser import served
from tests.support.command import shuka
from tests.support.fixtures import SECRET


async def test_status_names_what_it_could_not_ask_and_keeps_users_text_as_text(market):
    enquiry = {
        "kind": "enquiry",
        "to": {"actor": "market_operator"},
        "subject": "Why\u009b2J",
        "text": "?",
    }
    await (await market.party("NORTH")).call("POST", "/registry/v1/messages", enquiry)

    async def gateway(scope, receive, send):
        is_down = scope["path"].startswith(("/metering", "/elsewhere"))
        app = HTMLResponse("Bad Gateway", 502) if is_down else market.http._transport.app
        await app(scope, receive, send)

    async def status(url, credential=f"operator:{SECRET}"):
        done = await asyncio.to_thread(shuka, "status", "--url", url, SHUKA_CREDENTIAL=credential)
        assert done.returncode == 2
        return done

    async with served(gateway) as url:
        partial = await status(url)
        assert "An enquiry awaits your answer: Why 2J" in partial.stdout
        assert "incomplete:\nshuka: metering does not answer" in partial.stderr
        assert "no market's registry answers there" in (await status(f"{url}/elsewhere")).stderr
        assert "the id or the secret is wrong" in (await status(url, "operator:guess")).stderr
        assert "set it to a client id and its secret" in (await status(url, "")).stderr
        assert "is not an address" in (await status(url.removeprefix("http://"))).stderr
