"""The ranking, the warnings and the items, from a first purchase to a default. VAT is 20%."""

from datetime import date, datetime
from decimal import Decimal

from shuka_contracts.values import Actor
from tests.support.adjustments import adjust
from tests.support.money import OVERDUE_DAY, billing_at, listed, pay, post
from tests.support.stage import FINANCE, NEXT_DAY, instant, refused

CODES = ("cover_", "uncovered", "guarantee_", "in_default", "payment_overdue", "call_")


async def items(market, party=None):
    found = await market.attention("finance-guarantees", party and await market.party(party))
    return {key: item for key, item in found.items() if key[0].startswith(CODES)}


async def warned(market, party):
    events = await market.events("finance-guarantees", "guarantee.warning.raised")
    return [(each["kind"], each["amount"]) for each in events if each["participant"] == party]


async def follow(market, item, body=None, party=None):
    method, path = item["where"].split()
    return await (await market.party(party) if party else market.operator).call(method, path, body)


def figures(record, names):
    return [record[name] for name in names.split()]


async def test_a_buyer_is_followed_from_its_first_purchase_to_its_default(market):
    await market.register("THIN", "supplier")
    await market.guarantee("THIN", "18000", valid_from="2027-02-01", valid_to="2027-03-31")
    await market.register("MEMBER", "trader", metered=False, brp="NORTH")
    await market.bid("HYDRO", "sell", "300@10")
    await market.bid("THIN", "buy", "100@30")
    await market.bid("MEMBER", "buy", "200@30")
    assert [*await items(market, "THIN")] == [("cover_exhausted", "THIN")]
    assert await items(market) == {}

    # THIN owes 1,000 for the auction, and 50 kWh at the cap of 60. HYDRO is 10 kWh short.
    await market.at(NEXT_DAY, "10:30")
    await market.meter(HYDRO=290, THIN=-150, NORTH=-200, BALANCE=60)
    ranked = await listed(market.operator, "/accounts")
    assert [figures(each, "rank participant used_percent level") for each in ranked[:4]] == [
        [1, "THIN", "22.2", "ends_before_due"],
        [2, "NORTH", "0.2", "sound"],
        [3, "MEMBER", None, "sound"],
        [4, "HYDRO", None, "sound"],  # It owes 600, and is owed 3,000.
    ]
    thin = await (await market.party("THIN")).get(f"{FINANCE}/accounts/THIN/risk")
    assert thin | {"rank": 1} == ranked[0]
    assert figures(thin, "trend daily_rate days_left") == ["rising", "4000.00", 3]
    assert figures(thin, "guarantee_ends due_after_guarantee") == ["2027-03-31", "4000.00"]
    assert figures(ranked[1], "daily_rate days_left") == ["2000.00", 499]
    first = await market.operator.get(f"{FINANCE}/accounts", limit=3)
    second = await market.operator.get(f"{FINANCE}/accounts", limit=3, after=first["next"])
    assert first["items"] + second["items"] == ranked[:6]

    [(key, too_short)] = (await items(market)).items()
    assert key == ("guarantee_ends_before_due", "THIN/2027-03-31")
    await follow(market, too_short, {"valid_to": "2027-04-30"})
    assert await items(market) == await items(market, "THIN") == {}

    # The excess is 1,000, then 2,000, which is not a tenth of the limit more, and then 7,000.
    for more, subject in [(15_000, "THIN"), (1_000, "THIN"), (5_000, "THIN/2")]:
        await adjust(market, "THIN", "GRID", more)
        assert [*await items(market)] == [*await items(market, "THIN")]
        assert [*await items(market)] == [("cover_exceeded", subject)]
    assert (await warned(market, "THIN"))[2:] == [
        ("ends_before_due", None),
        ("cover_low", None),
        ("cover_exhausted", None),
        ("cover_exceeded", "1000.00"),
        ("cover_exceeded", "7000.00"),
    ]
    await adjust(market, "HYDRO", "GRID", 2_500)
    assert [*await items(market, "HYDRO")] == [("uncovered", "HYDRO")]
    assert await warned(market, "HYDRO") == [("uncovered", "100.00")]
    assert (await listed(market.operator, "/accounts"))[0]["participant"] == "HYDRO"
    await market.pay("HYDRO", "GRID", "3000")
    await market.pay("HYDRO", "BALANCE", "720", "TRN-2")
    await market.pay("MEMBER", "HYDRO", "2400")

    await billing_at(market, OVERDUE_DAY)
    assert (await warned(market, "THIN"))[-1] == ("in_default", "30000.00")
    assert [*await items(market, "GRID")] == [("payment_overdue", "THIN")]
    assert (await items(market, "GRID"))["payment_overdue", "THIN"]["figures"][
        "amount"
    ] == "25200.00"
    assert (await items(market, "THIN"))["in_default", "THIN"]["late"]
    to_call = (await items(market))["guarantee_to_call", "THIN"]
    with refused("forbidden"):
        await follow(market, to_call, party="GRID")

    # 18,000 is three fifths of 3,600, 25,200 and 1,200.
    preview = await market.operator.get(f"{FINANCE}/accounts/THIN/calls/preview")
    assert [each["share"] for each in preview["calls"]] == ["2160.00", "15120.00", "720.00"]
    assert figures(preview, "claimed shortfall") == ["30000.00", "12000.00"]
    assert await listed(market.operator, "/calls") == []
    with refused("version_stale"):
        await follow(market, to_call, {"claimed": "29000"})
    done = await follow(market, to_call, {"claimed": "30000"})
    assert [each | {"call": None} for each in done["calls"]] == preview["calls"]
    again = await follow(market, to_call, {"claimed": "30000"})
    assert again["calls"] == []
    assert [each["fault"]["code"] for each in again["skipped"]] == ["already_called"] * 3
    assert ("guarantee_called", "THIN") in await items(market, "THIN")

    # BALANCE has its share when THIN pays HYDRO after all, which leaves more for the other two.
    await post(market, None, f"/calls/{done['calls'][0]['call']}/answer", {"outcome": "pay"})
    await pay(market, "THIN", "HYDRO", "1200", done["calls"][2]["invoice"], "LATE", OVERDUE_DAY)
    for code in ("call_to_withdraw", "call_share_grown", "call_to_answer"):
        outcome = "withdraw" if code == "call_to_withdraw" else "pay"
        await follow(market, (await items(market))[code, "THIN"], {"outcome": outcome})
    paid = {
        each["creditor"]: Decimal(each["paid"]) for each in await listed(market.operator, "/calls")
    }
    assert paid == {"BALANCE": 2250, "GRID": 15_750, "HYDRO": 0}
    assert {code for code, _ in await items(market)} == {"cover_exceeded", "in_default"}
    spent = await follow(market, to_call)
    assert [each["fault"]["code"] for each in spent["skipped"]] == ["no_guarantee"] * 2

    await market.guarantee("THIN", "50000", valid_from=OVERDUE_DAY)
    for each in (await follow(market, (await items(market))["guarantee_to_call", "THIN"]))["calls"]:
        await post(market, None, f"/calls/{each['call']}/answer", {"outcome": "pay"})
    for party in (None, "THIN", "GRID", "HYDRO", "BALANCE", "NORTH", "MEMBER"):
        assert await items(market, party) == {}, party


async def test_a_pledgee_calls_the_guaranteed_suppliers_guarantee_for_itself(market):
    await market.register("NATIONAL", "guaranteed_supplier", guarantee="700")
    await market.register("IDLE", "supplier")
    await market.guarantee("IDLE", "50", valid_to="2027-04-20")
    for payee in ("GRID", "HYDRO", Actor.SYSTEM_OPERATOR):
        await adjust(market, "NATIONAL", payee, 500)
    assert await items(market, "NATIONAL") == {}
    await billing_at(market, OVERDUE_DAY)
    assert await warned(market, "NATIONAL") == [("in_default", "1800.00")]
    assert [*await items(market, "IDLE")] == [("guarantee_expiring", "IDLE/2027-04-20")]
    await market.guarantee("IDLE", "50", valid_from="2027-04-21")
    assert await items(market, "IDLE") == {}

    assert [*await items(market, "HYDRO")] == [("payment_overdue", "NATIONAL")]
    system = await market.attention("finance-guarantees", await market.actor(Actor.SYSTEM_OPERATOR))
    assert system["guarantee_to_call", "NATIONAL"]["figures"]["amount"] == "600.00"
    to_call = (await items(market, "GRID"))["guarantee_to_call", "NATIONAL"]
    for party in ("HYDRO", "NATIONAL"):
        with refused("forbidden"):
            await follow(market, to_call, party=party)
    own = await follow(market, to_call, party="GRID")
    assert ([each["creditor"] for each in own["calls"]], own["skipped"]) == (["GRID"], [])
    rest = await follow(market, to_call)
    assert [figures(each, "creditor share") for each in rest["calls"]] == [
        ["system_operator", "350.00"]
    ]
    skipped = {each["creditor"]: each["fault"]["code"] for each in rest["skipped"]}
    assert skipped == {"GRID": "already_called", "HYDRO": "not_a_pledgee"}

    # §208: ten working days from Tuesday the 13th.
    await post(market, None, f"/calls/{own['calls'][0]['call']}/answer", {"outcome": "pay"})
    renew = (await items(market, "NATIONAL"))["guarantee_to_renew", "NATIONAL"]
    assert datetime.fromisoformat(renew["deadline"]) == instant(date(2027, 4, 28), "00:00")
    await market.guarantee("NATIONAL", "700", valid_from=OVERDUE_DAY)
    assert ("guarantee_to_renew", "NATIONAL") not in await items(market, "NATIONAL")
