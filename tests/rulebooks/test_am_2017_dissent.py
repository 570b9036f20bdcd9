"""Under am-2017 a disputed act is signed and paid first (§93-94)."""

from datetime import date

from shuka_contracts.am_2017.prices import FixedFee
from shuka_contracts.papers.readings import MonthlyReading
from shuka_contracts.rulebooks import AM_2017
from shuka_contracts.values import Actor
from tests.support.adjustments import adjust
from tests.support.money import listed, post, sign, statements
from tests.support.stage import FINANCE, refused
from tests.support.walk import Walk

MO, MONTH = Actor.MARKET_OPERATOR, "2027-12"
ACTS = f"/months/{MONTH}/acts"


def reading(party, forward=0, reverse=0):
    return MonthlyReading(month=MONTH, point=f"P-{party}", forward=forward, reverse=reverse)


async def test_a_dissent_is_invoiced_paid_and_answered_afterwards(new_market):
    async def totals():
        await market.sandbox.drain()
        return {
            each["issuer"]: each["total"] for each in await listed(market.operator, "/invoices")
        }

    async def state(party):
        return (await market.operator.get(f"{FINANCE}{ACTS}/{party}"))["state"]

    async def to_answer():
        listed = await market.attention("finance-guarantees")
        return [subject for code, subject in listed if code == "dissent_to_answer"]

    async def answer(party, outcome):
        body = {"outcome": outcome, "reason": "The meter was checked"}
        return (await post(market, None, f"{ACTS}/{party}/answer", body))["state"]

    async with new_market(AM_2017, AM_2017.at(date(2027, 12, 31))) as market:
        await market.register("GRID", "transmitter", metered=False)
        await market.register("ENA", "distributor")
        for plant in ("DAM", "SUN"):
            await market.register(plant, "regulated_plant", capacity_kw=1000)
            await market.tariff("regulated_energy", 10, "2027-12-01", plant)
        fee = FixedFee(operator="market_operator", first_month=MONTH, yearly_amount=6000)
        await market.file(Actor.REGULATOR, fee)
        await market.at(date(2028, 1, 1))
        await market.file(MO, reading("DAM", 1000), reading("SUN", 200), reading("ENA", 0, 1100))
        await market.sandbox.drain()

        await market.at(date(2028, 1, 11), "10:00")
        await sign(market, "DAM", MONTH)
        await post(market, "SUN", f"{ACTS}/SUN/objection", {"reason": "We made more"})
        act = await market.operator.get(f"{FINANCE}{ACTS}/ENA")
        with refused("field_missing"):
            await post(
                market, "ENA", f"{ACTS}/ENA/signature", {"hash": act["hash"], "dissent": " "}
            )
        walk = Walk(market, AM_2017)
        visitor = await walk.visitor("ENA")
        await visitor.open(f"/acts/{MONTH}/ENA")
        typed = {"dissent": "DAM gave 900 kWh", "code": await visitor.person.fresh_code()}
        page = await visitor.do("Sign with dissent", typed)
        assert "Signed with dissent" in page.text and "DAM gave 900 kWh" in page.text
        # 1,000 kWh at 10 and a twelfth of 6,000, with 20% VAT.
        assert await totals() == {"DAM": "12000.00", "market_operator": "600.00"}

        await market.at(date(2028, 1, 13), "23:59")
        assert await state("SUN") == "objected"
        await market.at(today := date(2028, 1, 14))
        assert (await state("SUN"), (await totals())["SUN"]) == ("dissented", "2400.00")
        assert await to_answer() == [f"{MONTH}/SUN"]  # ENA has to pay first.
        assert await answer("SUN", "dismiss") == "dissent_dismissed"

        # No guarantee limits a purchase here, so a debtor is warned of only once it is late.
        assert {each["level"] for each in await listed(market.operator, "/accounts")} == {"sound"}
        await market.at(date(2028, 1, 25))
        worst = (await listed(market.operator, "/accounts"))[0]
        assert (worst["participant"], worst["overdue"]) == ("ENA", "15000.00")
        assert ("in_default", "ENA") in await market.attention("finance-guarantees")

        operator = await walk.visitor(MO)
        page = await operator.open(f"/acts/{MONTH}/ENA")
        assert "ENA must first pay DAM-000001" in page.text and "Outcome" not in page.text
        await operator.follow("/ledger/ENA/acts/")
        assert operator.page.tables["entries"][-1][-1] == "10,000.00"
        for address in ("/special-account", "/invoices/DAM-000001", f"/ledger?month={MONTH}"):
            await walk.page("ENA", address)
        assert walk.problems == []
        with refused("payment_first"):
            await answer("ENA", "uphold")
        for payee, total in (await totals()).items():
            paid = {"payer": "ENA", "payee": payee, "amount": total, "day": today}
            about = {"invoice": f"{payee}-000001", "reference": payee}
            await post(market, None, "/payments", paid | about)
        assert await to_answer() == [f"{MONTH}/ENA"]
        assert await answer("ENA", "dismiss") == "dissent_dismissed"
        assert await to_answer() == []
        assert await answer("ENA", "uphold") == "dissent_upheld"
        assert await statements(market, "2028-01") == {}
        await market.file(MO, reading("DAM", 900))
        await market.sandbox.drain()
        await market.at(date(2028, 2, 11), "10:00")
        later = await market.operator.get(f"{FINANCE}/months/2028-01/acts/DAM")
        assert later["receivable"] == "-1000.00"

        # There are no bids here for an exhausted guarantee to block.
        term = {"valid_from": "2028-01-01", "valid_to": "2028-12-31"}
        await post(market, None, "/guarantees", {"participant": "SUN", "amount": "10", **term})
        await adjust(market, "SUN", "GRID", "20")
        assert (await market.account("SUN"))["blocked"] == "nothing"
        page = await operator.open("/guarantee", participant="SUN")
        assert (
            "The debts have reached the guarantee." in page.text and "no new bid" not in page.text
        )
