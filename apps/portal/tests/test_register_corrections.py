"""The operator puts the register right by forms, and a form sent as it comes changes nothing."""

from tests.support.membership import form, reread, start
from tests.support.portal import Visitor
from tests.support.stage import DAY, EVE


async def test_the_operator_corrects_points_and_participants(market, signed_in):
    operator, why = await signed_in("market_operator"), {"reason": "A slip"}

    await operator.open("/points/P-NORTH")
    await operator.do("Change from a later day", voltage_group="35 kV", valid_from="2072-04-01")
    assert (await operator.open("/points")).tables["coming"][1][4] == "1 Apr 2072"
    await operator.follow("/points/P-NORTH")
    await operator.do("Turn round", why)
    page = await operator.do("Correct", why, nth=1, valid_from="2027-04-01")
    assert [row[:4] for row in page.tables["entries"][1:]] == [
        ["9 Mar 2027", "GRID", "NORTH", "–"],
        ["1 Apr 2027", "GRID", "NORTH", "35 kV"],
    ]
    assert len((await operator.do("Withdraw", why, nth=1)).tables["entries"]) == 2
    assert "P-NORTH" not in str((await operator.do("Annul", why)).tables["points"])
    again = {"id": "P-NORTH", "from_party": "GRID", "to_party": "NORTH", "valid_from": str(EVE)}
    assert "P-NORTH" in str((await operator.do("Add", why | again)).tables["points"])
    page = await operator.press("Add", why | again, from_party="NORTH", to_party="GRID")
    assert "The point P-NORTH is in the register already." in page.text
    await operator.open("/points/P-NORTH")
    page = await operator.do("End the point", why, valid_to="2027-05-31")
    assert page.tables["entries"][-1][1:5] == ["GRID", "NORTH", "–", "31 May 2027"]

    await operator.open("/participants/card", participant="BALANCE")
    page = await operator.do("Continue", why, ends_on="2027-04-01")
    assert "will trade for no day after 31 Mar 2027" in page.text and "P-BALANCE" in page.text
    page = await operator.press("End the participation")
    assert "Nobody would have the role “Balancing plant” on 1 Apr 2027." in page.text
    await operator.do("Continue", successor="HYDRO")
    await operator.do("End the participation")
    await operator.follow("/participants/entries")
    assert (
        "30 Apr 2027"
        in (await operator.do("Correct the last day", why, last_day="2027-04-30")).text
    )
    assert "HYDRO" not in str((await operator.do("Take back the end", why)).tables["cards"])

    await market.register("TYPO", "trader", metered=False, pays_vat=False)
    await operator.open("/participants/entries", participant="TYPO")
    await operator.do("Save", why, brp="NORTH", valid_from="2027-03-20")
    await operator.do("Correct", why, nth=1, brp="SOUTH", valid_from="2027-03-12")
    await operator.do("Correct the first day", why, first_day=str(DAY))
    page = await operator.do("Correct past days", why, name="Broker")
    assert page.tables["cards"][1][:4] == ["10 Mar 2027", "Broker", "Trader", "No"]
    assert [row[2] for row in page.tables["groups"][1:]] == ["TYPO", "SOUTH"]
    assert "This registration is annulled." in (await operator.do("Annul", why)).text
    page = await operator.do("Restore", why)
    assert (await operator.do("Correct past days", why, pays_vat="true")).tables["cards"][1][
        3
    ] == "Yes"


async def test_a_member_declares_its_taxes_and_takes_back_its_notice(market, signed_in):
    await market.register("BROKER", "trader", metered=False, brp="NORTH")
    broker = await signed_in("BROKER")

    await broker.open("/participants/card")
    assert "Pays VAT Yes" in (await broker.do("Declare the tax regime", regime="General")).text
    await broker.do("Leave the group", valid_from="2027-04-01")
    await broker.follow("/participants/entries")
    assert len((await broker.do("Withdraw", reason="We stay")).tables["groups"]) == 2


async def test_saving_an_application_keeps_what_its_form_does_not_show(market, portal):
    applicant, draft = await start(market, form(valid_from="2027-05-01", postal_address="Box 7"))
    visitor = Visitor(portal)
    await visitor.open("/join")
    await visitor.do("Open", key=draft["key"])

    await visitor.follow("/join/application/particulars")
    await visitor.do("Save", phone="+374 10 111111")

    assert (await reread(applicant, draft))["data"] == draft["data"] | {"phone": "+374 10 111111"}
