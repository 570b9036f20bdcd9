"""Leaving the played market open in the portal, with a person for each role."""

import asyncio
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import partial
from socket import socket

import httpx
import pyotp

from shuka_cli import deployment
from shuka_cli.client import Market
from shuka_cli.demo.served.guests import one_of_each_role
from shuka_cli.embedded import new_secret
from shuka_cli.folder.model import Folder
from shuka_cli.portal import with_portal
from shuka_contracts.values import AUTHORITIES, Actor, Power
from shuka_kit.announcing import announce
from shuka_kit.http.app import create_app
from shuka_kit.runtime import Runtime
from shuka_portal.portal import Demo, Guest


class OpenMarket(Market):
    def __init__(
        self, http: httpx.AsyncClient, operator_secret: str, runtimes: Sequence[Runtime]
    ) -> None:
        super().__init__(http, operator_secret, runtimes)
        self.runtimes = runtimes


async def serve(market: OpenMarket, folder: Folder, listening: socket) -> None:
    """Until stopped."""
    guests = await asyncio.gather(
        *(_guest(market, r["id"], r["role"], r["name"]) for r in one_of_each_role(folder)),
        *(_guest(market, actor, actor) for actor in AUTHORITIES),
    )
    await give_notice(market, market.runtimes)
    demo = Demo(guests, partial(advance, market, market.runtimes))
    services = create_app(market.runtimes, Actor.MARKET_OPERATOR)
    async with with_portal(services, folder.rulebook, demo) as app:
        url = f"http://127.0.0.1:{listening.getsockname()[1]}"
        print(f"\nThe market is open at {url}/sign-in. Stop it with Ctrl-C.", flush=True)
        await deployment.serve_until_stopped(app, listening)


async def advance(market: Market, runtimes: Iterable[Runtime], to: datetime) -> None:
    await market.sandbox.advance(to)
    await give_notice(market, runtimes)


async def give_notice(market: Market, runtimes: Iterable[Runtime]) -> None:
    """Of the new attention items. No service looks by itself, which would slow the play."""
    await market.sandbox.drain()
    await asyncio.gather(*map(announce, runtimes))
    await market.sandbox.drain()


async def _guest(market: Market, who: str, role: str, organisation: str | None = None) -> Guest:
    holder = {"participant": who} if organisation else {"actor": who}
    username, password = role.replace("_", "."), new_secret()
    person = {"username": username, "name": username, "powers": [*Power], **holder}
    admitting = await market.party(who) if organisation else market.operator
    invited = await admitting.call("POST", "/registry/v1/users", person)
    enrolled = await admitting.call(
        "POST",
        "/registry/v1/enrolment",
        {"password": password},
        headers={"Authorization": f"Bearer {invited['invitation']}"},
    )
    return Guest(username, password, pyotp.TOTP(enrolled["totp_secret"]), role, organisation)
