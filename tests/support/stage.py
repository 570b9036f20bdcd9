"""A sandbox market that a scenario can talk to in the market's words.

Quantities are kWh and fall in period 1, unless a test says otherwise.
"""

import re
from contextlib import asynccontextmanager, contextmanager
from datetime import date, time

import pytest
from sqlalchemy import select

from shuka_cli.client import Market
from shuka_contracts.rulebooks import AM_2019, ONE_DAY
from shuka_contracts.values import Actor
from shuka_kit.announcing import announce
from shuka_kit.faults import Refusal
from shuka_kit.tables import outbox
from shuka_portal.pages.attention import WORDINGS
from shuka_portal.site import PAGES

DAY = date(2027, 3, 10)
"""A Wednesday: the delivery day of most scenarios."""
EVE, NEXT_DAY, DAY_AFTER = (DAY + days * ONE_DAY for days in (-1, 1, 2))
FINANCE = "/finance-guarantees/v1"


def instant(day, clock):
    return AM_2019.at(day, time.fromisoformat(clock))


def steps(*written, period=1):
    """`steps("100@10", "50")` is 100 kWh at 10 and 50 kWh at any price."""
    pairs = (each.partition("@") for each in written)
    return [{"period": period, "quantity": q, "price": price or None} for q, _, price in pairs]


def codes(faults):
    return [fault["code"] for fault in faults]


@contextmanager
def refused(*expected, status=None):
    """The block must be refused with exactly these codes."""
    with pytest.raises(Refusal) as raised:
        yield raised
    assert sorted(fault.code for fault in raised.value.faults) == sorted(expected), raised.value
    assert status in (None, raised.value.status)


def worded(item):
    """An attention item, once it is seen that the portal has words and a page for it."""
    wording = WORDINGS[item["code"]]
    wording.text.message.format_map({**item["figures"], **wording.text.values})
    path = wording.page(item["figures"]).partition("?")[0]
    assert any(re.fullmatch(re.sub(r"{\w+}", "[^/]+", page.path), path) for page in PAGES), path
    return item


class Stage(Market):
    def __init__(self, http, operator_secret, runtimes):
        super().__init__(http, operator_secret, runtimes)
        self.runtimes = {runtime.service.name: runtime for runtime in runtimes}

    async def cast(self):
        """A cap of 60, a lowest tariff of 6.50, a grid, two plants and two covered suppliers."""
        await self.tariff("price_cap", "60", EVE)
        await self.tariff("lowest_regulated", "6.50", EVE)
        await self.register("GRID", "transmitter", metered=False)
        await self.register("BALANCE", "balancing_plant")
        await self.register("HYDRO", "competitive_plant")
        await self.register("NORTH", "supplier", guarantee="1000000")
        await self.register("SOUTH", "supplier", guarantee="1000000")

    async def at(self, day, clock="00:00"):
        await self.sandbox.advance(instant(day, clock))

    @asynccontextmanager
    async def down(self, service):
        """The service handles no event and fires no deadline until the block ends."""
        await self.sandbox.drain()
        await self.runtimes[service].stop()
        yield
        await self.runtimes[service].start()

    async def tariff(self, kind, price, valid_from, participant=None):
        body = {"kind": kind, "price": price, "valid_from": valid_from, "participant": participant}
        return await (await self.actor(Actor.REGULATOR)).call("POST", "/tariffs/v1/tariffs", body)

    async def register(self, party, role, *, metered=True, guarantee=None, **more):
        """Its point, `P-<party>`, runs from it to the grid, so that an injection is positive."""
        body = {"id": party, "name": party.title(), "role": role, **more}
        card = await self.operator.call("POST", "/registry/v1/participants", body)
        if metered:
            point = {"id": f"P-{party}", "from_party": party, "to_party": "GRID"}
            await self.operator.call("POST", "/registry/v1/points", [point])
        if guarantee:
            await self.guarantee(party, guarantee)
        return card

    async def guarantee(self, party, amount, valid_from="2027-01-01", valid_to="2027-12-31"):
        body = {
            "participant": party,
            "amount": amount,
            "valid_from": valid_from,
            "valid_to": valid_to,
        }
        return await self.operator.call("POST", f"{FINANCE}/guarantees", body)

    async def bid(self, party, side, *written, day=DAY, period=1, wait=True):
        """With no steps, a cancellation."""
        session, path = await self.party(party), f"/bidding/v1/days/{day}/bids/{party}/{side}"
        send = session.verdict if wait else session.call
        if not written:
            return await send("DELETE", path)
        return await send("PUT", path, {"steps": steps(*written, period=period)})

    async def notify(self, seller, buyer, quantity, days=(DAY,), **more):
        deliveries = [{"day": day, "period": 1, "quantity": quantity} for day in days]
        body = {"seller": seller, "buyer": buyer, "deliveries": deliveries, **more}
        return await (await self.party(buyer)).verdict("POST", "/bidding/v1/contracts", body)

    async def contract(self, seller, buyer, quantity, days=(DAY,)):
        """Notified, confirmed and registered."""
        path = f"/bidding/v1/contracts/{(await self.notify(seller, buyer, quantity, days))['id']}"
        await (await self.party(seller)).call("POST", f"{path}/confirm")
        return await self.operator.call("POST", f"{path}/register")

    async def balancing_price(self, price, day=DAY):
        body = {"prices": [{"period": 1, "price": price}]}
        plant = await self.party("BALANCE")
        await plant.call("PUT", f"/imbalance/v1/days/{day}/balancing-prices", body)

    async def meter(self, day=DAY, *, without=(), wait=True, **injected):
        """Readings for every point: what each party injected, and zero for the rest."""
        body = []
        async for point in self.operator.items("/registry/v1/points", day=day):
            if point["from_party"] not in without:
                net = injected.get(point["from_party"], 0)
                forward, reverse = ([max(sign * net, 0), *[0] * 23] for sign in (1, -1))
                body.append(
                    {"point": point["id"], "day": day, "forward": forward, "reverse": reverse}
                )
        receipt = await self.operator.call("POST", "/metering/v1/readings", body)
        if wait:
            await self.sandbox.drain()
        return receipt

    async def pay(self, payer, payee, amount, reference="TRN-1", day=EVE):
        body = {
            "reference": reference,
            "payer": payer,
            "payee": payee,
            "day": day,
            "amount": amount,
        }
        return await (await self.party(payee)).call("POST", f"{FINANCE}/payments", body)

    async def awards(self, party, day=DAY):
        return (await self.operator.get(f"/clearing/v1/days/{day}/awards/{party}"))["awards"]

    async def account(self, party, **query):
        await self.sandbox.drain()
        return await self.operator.get(f"{FINANCE}/accounts/{party}", **query)

    async def imbalance(self, brp, day=DAY, **query):
        return await self.operator.get(f"/imbalance/v1/days/{day}/imbalances/{brp}", **query)

    async def events(self, service, topic, session=None):
        """What a service has published, as the operator or another caller sees it."""
        await self.sandbox.drain()
        feed = (session or self.operator).items(f"/{service}/v1/events", topic=topic)
        return [entry["event"]["data"] async for entry in feed]

    async def attention(self, service, session=None):
        """What needs the operator's attention, or another caller's, by code and subject."""
        await self.sandbox.drain()
        items = (session or self.operator).items(f"/{service}/v1/attention")
        return {(item["code"], item["subject"]): worded(item) async for item in items}

    async def announce(self):
        """Give notice of the new attention items, as a served market does by itself."""
        await self.sandbox.drain()
        for runtime in self.runtimes.values():
            await announce(runtime)
        await self.sandbox.drain()

    async def outbox(self, service):
        """Every event that a service has written, whoever may see it."""
        async with self.runtimes[service].work() as work:
            return await work.rows(select(outbox).order_by(outbox.c.id))

    async def busy_day(self):
        """One of everything, up to the posted imbalances. Only NORTH's figures hold `777`."""
        await self.contract("HYDRO", "NORTH", "77.7")
        await self.bid("HYDRO", "sell", "5000@10")
        await self.bid("NORTH", "buy", "777@37.77")
        await self.bid("SOUTH", "buy", "100@30")
        await self.bid("SOUTH", "buy", "9000@30")
        await self.balancing_price("32")
        await self.at(NEXT_DAY, "08:00")
        await self.meter(HYDRO=1000, NORTH=-1777, SOUTH=-90, BALANCE=900)
        await self.pay("NORTH", "HYDRO", "777")
        await self.sandbox.drain()
