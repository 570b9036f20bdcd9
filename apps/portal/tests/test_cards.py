"""Cards, groups, notices and users, as each role meets them."""

import re
from datetime import UTC, datetime

from shuka_contracts.rulebooks import RULEBOOKS
from tests.support.membership import REGISTRY, registry_at
from tests.support.stage import DAY
from tests.support.walk import Walk

PAGES = ("/participants/card", "/participants/entries", "/cases", "/users", "/mandates", "/notices")


def buttons(page):
    return {label for label, *_ in page.forms}


def choices(page, name):
    [options] = re.findall(rf'<select[^>]* name="{name}".*?</select>', page.reply.text, re.S)
    return set(re.findall(r'value="([^"]+)"', options))


async def test_a_card_and_its_group(market):
    await market.register("BROKER", "trader", metered=False, brp="NORTH")
    await market.register("AGENT", "trader", metered=False, brp="NORTH")
    await registry_at(market, DAY, "08:00")
    walk, card = Walk(market), f"{REGISTRY}/participants/NORTH"
    operator, north = await walk.visitor("market_operator"), await walk.visitor("NORTH")

    await operator.open("/participants/card", participant="NORTH")
    assert "This would change nothing." in (await operator.press("Correct the card")).text
    page = await operator.press("Correct the card", eic="10XAM-NORTH----0")
    assert "EIC: This is not a party's EIC code." in page.text
    await operator.open("/participants/card", participant="NORTH")
    page = await operator.do("Correct the card", connection_volume="120 000", phone="1")
    assert "First day 9 Mar 2027" in page.text and "contract 120,000 kWh" in page.text
    await market.operator.call("PATCH", card, {"phone": "2"})
    assert (await operator.press("Correct the card", licence="No. 7")).status == 409
    assert (await market.operator.get(card))["profile"]["phone"] == "2"

    page = await north.open("/participants/card")
    assert choices(page, "member") == {"HYDRO"}  # No supplier, grid or balancing plant (§46).
    assert "Leave the market" not in buttons(page) and "Its members: AGENT, BROKER." in page.text
    page = await north.do("Report a change", phone="", address="2 Hill Road")
    assert "State Requested" in page.text and "To be cleared: Phone." in page.text
    card_page = await north.open("/participants/card")
    assert "Awaits the market operator: Change of card." in card_page.text
    case = await market.operator.get(REGISTRY + page.reply.url.path)
    assert case["data"] == {"phone": None, "address": "2 Hill Road"}

    # Wednesday's notice of two working days holds from Saturday, and one of five from Thursday.
    broker = await walk.visitor("BROKER")
    await broker.open("/participants/card")
    page = await broker.press("Leave the group", valid_from="2027-03-11")
    assert "With 2 working days' notice, the earliest day is 13 Mar 2027." in page.text
    page = await broker.do("Leave the group", valid_from="")
    assert page.tables["coming"][1][:3] == ["13 Mar 2027", "BROKER", "BROKER"]
    assert "Leave the group" not in buttons(page)
    for who in ("NORTH", "BROKER", "GRID", "market_operator"):
        for address in PAGES:
            await walk.page(who, address)
    await walk.page("market_operator", f"/cases/{case['id']}")
    await walk.page("market_operator", "/points/P-NORTH")
    await north.open("/participants/card")
    page = await north.do("Close the group")
    assert [row[::2] for row in page.tables["group"][1:]] == [
        ["AGENT", "17 Mar 2027"],
        ["BROKER", "12 Mar 2027"],
    ]
    assert not {"Close the group", "Remove"} & buttons(page)

    reader = await walk.visitor("NORTH", powers=())
    for address in PAGES:
        assert buttons(await reader.open(address)) <= buttons(await reader.open("/attention"))
    assert not walk.problems


async def test_notices_come_a_page_at_a_time_and_lead_to_what_needs_attention(market, signed_in):
    hydro, south = await signed_in("HYDRO"), await market.party("SOUTH")
    for number in range(50):
        notice = {"kind": "notice", "to": {"participant": "HYDRO"}, "subject": f"No. {number}"}
        await south.call("POST", f"{REGISTRY}/messages", notice | {"text": "News"})
    await south.call("POST", f"{REGISTRY}/balance-groups/SOUTH/applications", [{"member": "HYDRO"}])
    await market.announce()

    subjects = [row[0] for row in (await hydro.open("/notices")).tables["notices"][1:]]
    offer = subjects.index("SOUTH asks you to join its balance group")
    assert len(subjects) == 50 and offer < subjects.index("No. 49") < subjects.index("No. 48")
    assert "No. 0" in str((await hydro.follow("/notices?after=")).tables["notices"])
    assert "No. 0," in (await hydro.http.get("/notices?download=notices.csv")).text
    await hydro.open("/notices")
    assert "By API" not in (await hydro.follow("/cases/", offer)).text
    assert "asks you to join" in (await hydro.follow("/attention")).text


async def test_a_monthly_rulebook_offers_no_application_group_or_exit(new_market):
    rulebook = RULEBOOKS["ge-2006"]
    async with new_market(rulebook, datetime(2027, 6, 1, tzinfo=UTC)) as market:
        await market.register("GRID", "transmitter", metered=False)
        await market.register("MILL", "direct_consumer")
        walk = Walk(market, rulebook)
        for who, more in (("MILL", ()), ("market_operator", ("/participants", "/points/P-MILL"))):
            for address in (*PAGES[:2], *more):
                await walk.page(who, address)
                text = (await (await walk.visitor(who)).open(address)).text.partition("Русский")[2]
                assert not re.search(
                    "Balance (resp|group)|Leave the|End the part|commissioning", text
                )
        assert (await (await walk.visitor(None)).open("/join")).status == 404
        assert not walk.problems
