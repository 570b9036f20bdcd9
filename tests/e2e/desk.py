"""An operator who does nothing but what its attention lists say.

It takes each request from an item's `where` and `figures`. All else that it knows comes from the
world outside the market: the meters' readings, and the banks' answers.
"""

import asyncio
from collections import defaultdict

from shuka_cli.services import NAMES
from shuka_contracts.events.finance_guarantees import OPERATORS
from tests.support.stage import worded

CARD = {"tax_number": "01234567", "address": "1 Grid Street", "bank_account": "1570000000000100"}


async def attention(session):
    async def of(service):
        return [worded(item) async for item in session.items(f"/{service}/v1/attention")]

    return [item for items in await asyncio.gather(*map(of, NAMES)) for item in items]


class Desk:
    def __init__(self, market, world):
        self._market, self._session, self._world = market, market.operator, world
        self.seen = defaultdict(set)
        """The subjects of every item so far, by code."""

    async def work(self):
        """Deal with all that can be dealt with now; returns the rest."""
        while True:
            await self._market.sandbox.drain()
            items = await attention(self._session)
            for item in items:
                self.seen[item["code"]].add(item["subject"])
            for item in items:
                if await getattr(self, item["code"])(item, **item["figures"]):
                    break
            else:
                return items

    async def _do(self, item, body=None):
        await self._session.call(*item["where"].split(), body)
        return True

    async def _as_told(self, item, **_):
        return await self._do(item)

    async def _nothing_to_do_yet(self, item, **_):
        return False

    contract_to_register = month_to_close = guarantee_to_call = _as_told
    day_held = _nothing_to_do_yet

    async def readings_missing(self, item, day, points, **_):
        at_hand = [each for each in self._world.readings(day) if each["point"] in points]
        return at_hand and await self._do(item, at_hand)

    async def estimates_proposed(self, item, day, estimates, **_):
        return self._world.is_lost(day) and await self._do(item, {"estimates": estimates})

    async def register_incomplete(self, item, warnings, **_):
        for party in (each["subject"] for each in warnings):
            if party in OPERATORS:
                card = CARD | {"name": party}
                await self._session.call("PUT", f"/registry/v1/operators/{party}", card)
            else:
                await self._session.call("PATCH", f"/registry/v1/participants/{party}", CARD)
        return True

    async def statement_to_confirm(self, item, **_):
        preview = await self._session.get(item["where"].split()[1].removesuffix("/confirmation"))
        return await self._do(item, {"hash": preview["hash"]})

    async def statement_unmatched(self, item, **_):
        return await self._do(item, {"payer": self._world.SUBSIDIARY})

    async def call_to_answer(self, item, **_):
        return await self._do(item, {"outcome": "pay"})
