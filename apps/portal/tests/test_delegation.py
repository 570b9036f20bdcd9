"""Today is Tuesday 9 March 2027, and tomorrow is being traded."""

from datetime import date

from tests.support.mandates import grant
from tests.support.membership import REGISTRY, move
from tests.support.portal import Visitor
from tests.support.stage import DAY, EVE, NEXT_DAY, refused
from tests.support.trading import leap


async def test_a_delegate_acts_under_a_banner_until_it_leaves_or_is_revoked(market, signed_in):
    north, operator = await signed_in("NORTH"), await signed_in("market_operator")
    await north.open("/mandates")
    page = await north.press("Grant", delegate="market_operator", valid_to="2027-03-01")
    assert "The end is before the start." in page.text
    page = await north.do("Grant", delegate="market_operator", valid_to="")
    assert page.tables["granted"][1][:2] == ["Market operator", "Read only"]
    await market.bid("NORTH", "buy", "100@37.77")

    await operator.open("/mandates")
    assert "You are acting for North Read only" in (await operator.do("Act for NORTH")).text
    menu = await operator.tour(DAY)
    assert "/bids" in menu
    assert not {"/users", "/password", "/mandates", "/overview"} & {*menu}
    assert {*menu.values()} <= {200, 404}
    page = await operator.open("/bids")
    assert "only a delegate that may trade" in page.text
    assert "37.77" not in page.reply.text

    await north.do("Revoke")
    await grant(market, "NORTH", "market_operator", "trade")
    stale = await operator.open("/bids")
    assert "37.77" in stale.reply.text
    assert "You are acting" not in (await operator.do("Back to your own account")).text
    await operator.do("Act for NORTH")
    other_tab = Visitor(None)
    other_tab.http, other_tab.page = operator.http, stale
    assert "The form is out of date" in (await other_tab.press("Cancel the bid")).text

    await operator.open("/bids")
    assert "The bid is cancelled" in (await operator.do("Cancel the bid")).text
    await north.open("/mandates")
    await north.do("Revoke", reason="We trade ourselves")
    page = await operator.press("Send the bid")
    assert "The mandate has ended, so nothing was done" in page.text
    assert "You are acting" not in page.text


async def test_a_brp_reads_a_member_for_the_days_of_membership_and_signs_by_mandate(
    market, signed_in
):
    brp, hydro = await market.party("NORTH"), await market.party("HYDRO")
    path = f"{REGISTRY}/balance-groups/NORTH/applications"
    [case] = await brp.call("POST", path, [{"member": "HYDRO"}])
    await move(hydro, case, "consent")
    assert (await move(market.operator, case, "approve"))["data"]["valid_from"] == str(NEXT_DAY)
    await market.contract("HYDRO", "SOUTH", "30", days=(DAY, NEXT_DAY))
    await market.register("HOME", "guaranteed_supplier")
    await market.register("SUN", "renewable_plant", brp="HOME")
    await market.tariff("long_term_energy", "20", EVE, "SUN")
    long_term = {"seller": "SUN", "buyer": "HOME", "reference": "PPA", "first_day": DAY}
    await market.operator.call("POST", "/bidding/v1/long-term-contracts", long_term)
    await market.at(date(2027, 3, 12), "08:00")
    for day in (DAY, NEXT_DAY):
        await market.meter(day, HYDRO=100, NORTH=-130, SUN=7)

    for route in (
        "/metering/v1/points/P-HYDRO/readings/{day}",
        "/metering/v1/participants/HYDRO/readings.csv?first={day}&last={day}",
        "/metering/v1/readings/HYDRO?from={day}&to={day}",
        "/imbalance/v1/days/{day}/positions/HYDRO",
        "/imbalance/v1/positions/HYDRO?from={day}&to={day}",
        "/planning/v1/days/{day}/schedules/HYDRO",
    ):
        asked = [(brp, NEXT_DAY), (brp, DAY), (await market.party("SOUTH"), NEXT_DAY)]
        replies = [await session.send("GET", route.format(day=day)) for session, day in asked]
        assert [each.status_code for each in replies] == [200, 403, 403], route
    history = await brp.get("/metering/v1/participants/HYDRO/readings")
    assert [each["day"] for each in history["items"]] == [str(NEXT_DAY)]
    with refused("forbidden"):
        await brp.get(f"/bidding/v1/days/{NEXT_DAY}/bids/HYDRO/sell")
    path = f"/imbalance/v1/days/{DAY}/positions/SUN"
    own, as_brp = [await (await market.party(each)).get(path) for each in ("SUN", "HOME")]
    assert [sale["buyer"] for sale in own["long_term"]] == ["HOME"]
    assert (as_brp["long_term"], as_brp["sold_wh"]["long_term"][0]) == ([], 7000)

    north = await signed_in("NORTH")
    assert "no other participant" in (await north.open("/members", day=DAY)).text
    page = await north.open("/members", day=NEXT_DAY)
    assert page.tables["position"][1][2:] == ["100", "30", "70"]
    assert (await north.follow("/readings")).tables["readings"][1][2] == "100"
    page = await north.open("/imbalances/period", day=NEXT_DAY, period=1)
    assert [row[0] for row in page.tables["meters"][1:-1]] == ["P-HYDRO", "P-NORTH"]

    await grant(market, "HYDRO", "NORTH", "settle")
    await leap(market, date(2027, 4, 1), "09:00")
    await market.operator.call(
        "POST", "/finance-guarantees/v1/months/2027-03/close", {"reason": "A test"}
    )
    await north.open("/mandates")
    await north.do("Act for HYDRO")
    await north.open("/acts/2027-03/HYDRO")
    await north.do("Sign the act", code=await north.person.fresh_code())
    act = await hydro.get("/finance-guarantees/v1/months/2027-03/acts/HYDRO")
    assert act["history"][-1]["by"] == "user:north.4 of NORTH for HYDRO"
