"""A market is imported into `shuka up`, and its operator runs a month from `attention` alone."""

import asyncio
import csv
import json
from collections import defaultdict
from datetime import date
from decimal import Decimal

from shuka_contracts.rulebooks import ONE_DAY
from tests.e2e.desk import Desk, attention
from tests.e2e.test_up import up
from tests.support.command import shuka
from tests.support.mail import MailServer
from tests.support.membership import notices
from tests.support.shared import shared
from tests.support.stage import DAY, EVE, FINANCE, instant

METER_MENDED = date(2027, 3, 16)
"""The first day's readings of P-MINE come only then."""
METER_SILENT = date(2027, 3, 24)
"""P-GAS never delivers this day."""
PAID_ON, LAST_DAY = date(2027, 4, 6), date(2027, 4, 9)
HELD = ("day_held", "readings_missing", "estimates_proposed")


def rows(case, name, *keys):
    grouped = defaultdict(list)
    with (case / name).open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            grouped[tuple(row[key] for key in keys)].append(row)
    return grouped


def pick(found, *names):
    return [{name: row[name] or None for name in names} for row in found]


class World:
    """The participants, the meters and the banks. The first day is the only one with energy."""

    SUBSIDIARY = "MINE"
    """Of Copper Holding, which pays one of its invoices."""

    def __init__(self, market, case):
        self.market, self.case, self.today = market, case, EVE

    async def at(self, day, clock):
        self.today = day
        await self.market.operator.call("PUT", "/sandbox/v1/clock", {"now": instant(day, clock)})

    async def trade(self):
        market, case = self.market, self.case
        for (seller, buyer), own in rows(case, "contracts.csv", "seller", "buyer").items():
            deliveries = pick(own, "day", "period", "quantity")
            body = {"seller": seller, "buyer": buyer, "deliveries": deliveries}
            await (await market.party(buyer)).verdict("POST", "/bidding/v1/contracts", body)
            [offer] = (await market.attention("bidding", await market.party(seller))).values()
            await (await market.party(seller)).call(*offer["where"].split())
        for (party, side), own in rows(case, "bids.csv", "participant", "side").items():
            path, body = (
                f"/bidding/v1/days/{DAY}/bids/{party}/{side}",
                pick(own, "period", "price", "quantity"),
            )
            await (await market.party(party)).verdict("PUT", path, {"steps": body})
        prices = {"prices": pick(rows(case, "balancing_prices.csv")[()], "period", "price")}
        plant = await market.party("BALANCE")
        await plant.call("PUT", f"/imbalance/v1/days/{DAY}/balancing-prices", prices)

    def readings(self, day):
        for (point,), own in rows(self.case, "readings.csv", "point").items():
            is_late = (day, point) == (str(DAY), "P-MINE") and self.today < METER_MENDED
            if not is_late and (day, point) != (str(METER_SILENT), "P-GAS"):
                net = [Decimal(row["quantity"]) if day == str(DAY) else 0 for row in own]
                forward, reverse = ([max(sign * each, 0) for each in net] for sign in (1, -1))
                yield {"point": point, "day": day, "forward": forward, "reverse": reverse}

    def is_lost(self, day):
        return day == str(METER_SILENT)

    async def deliver_yesterdays_readings(self):
        if self.today > DAY:
            readings = [*self.readings(str(self.today - ONE_DAY))]
            await self.market.operator.call("POST", "/metering/v1/readings", readings)

    async def bank_statement(self):
        """Everyone pays but THIN. SOUTH names no invoice, and MINE pays once through a parent."""
        lines, by_parent = ["date,reference,payer,payee,amount,purpose"], True
        async for each in self.market.operator.items(f"{FINANCE}/invoices"):
            payer, purpose = each["payer"], f"Invoice {each['number']}"
            if payer == self.SUBSIDIARY and by_parent:
                payer, purpose, by_parent = "Copper Holding", "Electricity", False
            if payer != "THIN":
                purpose = "March" if payer == "SOUTH" else purpose
                transfer = f"TRN-{len(lines)},{payer},{each['issuer']},{each['total']},{purpose}"
                lines.append(f"{PAID_ON},{transfer}")
        path, file = f"{FINANCE}/bank-statements", "\n".join(lines).encode()
        await self.market.operator.call("POST", path, content=file, params={"name": "april.csv"})


async def command(market, *arguments, **environment):
    url = "--url", market.http.base_url
    return await asyncio.to_thread(shuka, *arguments, *url, **environment)


async def test_an_imported_market_runs_a_month_from_its_attention_lists(folder):
    case, mail = shared("cases/first-day"), MailServer()
    settings = {
        "SHUKA_SANDBOX_START": instant(EVE, "08:00").isoformat(),
        "SHUKA_SMTP_URL": mail.url,
    }
    async with mail.running(), up(folder, **settings) as (_, market):
        operator, world = market.operator, World(market, case)
        person = {"actor": "market_operator", "username": "desk", "name": "Desk"}
        await operator.call("POST", "/registry/v1/users", person | {"email": "desk@market.example"})
        issued = await operator.call("POST", "/registry/v1/credentials", {"actor": "regulator"})
        credentials = {
            "SHUKA_CREDENTIAL": f"operator:{(folder / 'data/operator.secret').read_text()}",
            "SHUKA_REGULATOR_CREDENTIAL": "{client_id}:{client_secret}".format(**issued),
        }
        imported = await command(market, "import", case, **credentials)
        assert imported.returncode == 0, imported.stderr
        desk = Desk(market, world)
        assert await desk.work() == []

        await world.at(EVE, "10:30")
        await world.trade()
        assert await desk.work() == []

        for day in (DAY + n * ONE_DAY for n in range((LAST_DAY - DAY).days + 1)):
            await world.at(day, "06:00")
            await world.deliver_yesterdays_readings()
            if day == PAID_ON:
                await world.bank_statement()
            left = {(each["code"], each["subject"], each["late"]) for each in await desk.work()}
            is_held = DAY + ONE_DAY < day < METER_MENDED
            assert left == {(code, str(DAY), True) for code in HELD if is_held}, day
            if day == METER_MENDED - ONE_DAY:
                status = await command(market, "status", **credentials)
                assert status.returncode == 1 and f"LATE  day_held {DAY}" in status.stdout

        status = await command(market, "status", "--json", **credentials)
        assert (status.returncode, json.loads(status.stdout)) == (0, {"items": []})
        assert desk.seen["day_held"] == {str(DAY), str(METER_SILENT)}
        assert desk.seen["guarantee_to_call"] == desk.seen["call_to_answer"] == {"THIN"}
        assert desk.seen["month_to_close"] and desk.seen["statement_unmatched"]
        for (party,) in rows(case, "participants.csv", "id"):
            assert await attention(await market.party(party)) == []
            assert (await market.account(party))["debts"] == "0.00"
        for (brp,), expected in rows(case, "expected/imbalances.csv", "brp").items():
            total = sum(Decimal(row["amount"]) for row in expected)
            assert Decimal((await market.imbalance(brp))["amount"]) == total

        # Told once, though it lasted five days, and never of the readings that came in time.
        told, held = await notices(operator), f"{DAY} is not settled"
        assert told.count(held) == 1
        assert len([each for each in told if each.startswith("Readings of")]) == 2
        letters = [each.get_content() for each in mail.to("desk@market.example")]
        assert len([each for each in letters if held in each]) == 1
