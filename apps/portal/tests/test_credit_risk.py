"""The ranking by credit risk, and calling a debtor's guarantee from it."""

from tests.support.adjustments import adjust
from tests.support.money import OVERDUE_DAY, billing_at, listed


async def test_the_operator_finds_a_defaulter_and_sees_the_calls_before_making_them(
    market, signed_in
):
    await market.register("THIN", "supplier", guarantee="1800")
    for payee, net in (("BALANCE", 1000), ("GRID", 2000), ("HYDRO", 100)):
        await adjust(market, "THIN", payee, net)
    await billing_at(market, OVERDUE_DAY)
    operator, regulator = await signed_in("market_operator"), await signed_in("regulator")

    page = await regulator.open("/credit")
    assert page.tables["accounts"][1][:4] == ["THIN", "In default", "206.6", "−1,920.00"]
    assert "Call the guarantee" not in page.text
    assert "Call the guarantee" in (await operator.open("/credit")).text

    await operator.open("/calls/overdue/THIN")
    await market.pay("THIN", "HYDRO", "120")
    assert "Things have moved on" in (await operator.press("Make these calls")).text
    preview = await operator.open("/calls/overdue/THIN")
    assert [row[-1] for row in preview.tables["calls"][1:3]] == ["600.00", "1,200.00"]
    assert await listed(market.operator, "/calls") == []
    assert "Calls made" in (await operator.press("Make these calls")).text
    operator.page = preview
    assert (
        "A call for it awaits the bank"
        in (await operator.press("Make these calls", attempt="2")).text
    )
    assert len(await listed(market.operator, "/calls")) == 2
