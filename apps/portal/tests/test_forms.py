"""A form saves what is on the screen, loses nothing, and is refused in plain words."""

import asyncio
from decimal import Decimal

import httpx
import pytest

from shuka_contracts.rulebooks import AM_2019
from shuka_kit.faults import Fault, as_json
from shuka_portal.app import create_portal
from shuka_portal.language import Language
from shuka_portal.portal import Portal
from shuka_portal.ui.decimal_mark import NumberReader
from shuka_portal.ui.explaining import explain
from tests.support.portal import Visitor, enrolled, squeezed
from tests.support.stage import DAY

BID = f"/bidding/v1/days/{DAY}/bids/NORTH/buy"
STEP = {"1:price1": "30", "1:quantity1": "800"}


def read(code, texts, answer=None):
    reader = NumberReader.of(Language(code, AM_2019.zone), texts, answer)
    return [reader.read("cell", text) for text in texts], [each.code for each in reader.faults]


@pytest.mark.parametrize("code", ["en", "hy", "ru"])
@pytest.mark.parametrize(
    ("texts", "answer", "numbers"),
    [
        (["45.00", "25,000"], None, ["45", "25000"]),
        (["45,00", "5,500"], None, ["45", "5.5"]),
        (["45,00", "5.500"], ".", ["45", "5500"]),
        (["1.234.567", "2,500"], None, ["1234567", "2.5"]),
        (["10 000", "0,125", "24.50"], None, ["10000", "0.125", "24.5"]),
        (["45", "25,000"], ".", ["45", "25000"]),
        (["45", "25,000"], ",", ["45", "25"]),
    ],
)
def test_all_the_numbers_of_a_form_decide_its_decimal_mark(code, texts, answer, numbers):
    assert read(code, texts, answer) == ([*map(Decimal, numbers)], [])


@pytest.mark.parametrize("texts", [["45", "25,000"], ["25.000"], ["4.5", "4,5", "1,000"]])
def test_a_decimal_mark_that_cannot_be_told_is_asked_for(texts):
    numbers, faults = read("en", texts)
    assert (numbers[-1], faults) == (None, ["decimal_unclear"])


def test_faults_are_worded_from_their_figures_and_few():
    russian = Language("ru", AM_2019.zone)
    limit = {"check": "less_than_equal", "le": Decimal(1_000_000)}
    same = [Fault("field_invalid", "raw", figures={**limit, "place": f"P{n}"}) for n in range(271)]
    [line] = explain(as_json(same), russian, "AMD")
    assert squeezed(russian.show(line.sentence)) == "Должно быть не больше 1 000 000."
    assert (russian.show(line.where), line.detail) == ("P0, P1, P2 и ещё 268", "")

    [line] = explain(
        [Fault("unheard_of", "A balancing_plant has no `valid_to`: my_id")], russian, "AMD"
    )
    assert line.detail == "A balancing plant has no valid to: my_id"

    lines = explain([Fault("unheard_of", f"No. {n}") for n in range(20)], russian, "AMD")
    assert [each.detail for each in lines[:-1]] == [f"No. {n}" for n in range(7)]
    assert russian.show(lines[-1].sentence) == "И ещё 13."


class Flaky(httpx.AsyncBaseTransport):
    """The market, behind a network that loses some requests and some replies."""

    def __init__(self, market):
        self._market, self.loses, self.loses_reply = market.http._transport, None, None

    async def handle_async_request(self, request):
        if self.loses and request.url.path.startswith(self.loses):
            raise httpx.ConnectError("down")
        reply = await self._market.handle_async_request(request)
        if request.method == self.loses_reply:
            raise httpx.ReadTimeout("lost")
        return reply


async def versions(market):
    return (await (await market.party("NORTH")).get(f"{BID}/versions"))["items"]


async def test_a_grid_outlives_an_ended_session_and_a_failing_service(market):
    network = Flaky(market)
    services = httpx.AsyncClient(transport=network, base_url="http://localhost")
    desk = Visitor(create_portal(Portal(AM_2019, services, sandbox=True)))
    await desk.sign_in(person := await enrolled(market, "NORTH"))
    await desk.open("/bids")

    desk.http.cookies.delete("shuka-token")
    page = await desk.press("Send the bid", STEP)
    assert "Your session had ended, so this was not sent." in page.text
    factors = {"resume.username": person.username, "resume.password": "wrong", "resume.code": "1"}
    page = await desk.press("Sign in", factors)
    assert "Wrong username, password or code." in page.text and "wrong" not in page.reply.text
    factors |= {"resume.password": person.password, "resume.code": await person.fresh_code()}
    assert "This is not sent yet." in (await desk.do("Sign in", factors)).text

    button = "Send the bid"
    for network.loses in ("/registry", "/bidding"):
        page, button = await desk.press(button), "Send again"
        assert page.status == 503 and "not confirmed as sent" in page.text
    assert await versions(market) == []

    network.loses, network.loses_reply = None, "PUT"
    assert "not confirmed as sent" in (await desk.press("Send again")).text
    network.loses_reply = None
    await desk.do("Send the bid")
    [stored] = await versions(market)
    assert [(each["price"], each["quantity"]) for each in stored["steps"]] == [("30.00", "800.000")]

    stale = await desk.open("/bids", day=DAY)
    await market.at(DAY)
    desk.page = stale
    page = await desk.press("Send the bid", {"1:quantity1": "777"})
    assert "What you typed 30.00 777" in page.text


async def test_a_wrong_cell_is_marked_and_an_unclear_one_is_asked_about(market, signed_in):
    desk = await signed_in("NORTH")
    await desk.open("/bids")
    page = await desk.press("Send the bid", {**STEP, "3:price1": "30", "3:quantity1": "-5"})
    assert "Quantity at 02:00" in page.text and "steps." not in page.text
    assert page.reply.text.count('aria-invalid="true"') == 1

    page = await desk.press("Send the bid", {"3:quantity1": "5,500"})
    assert "What does “5,500” mean? 5500, with thousands 5.5, with decimals" in page.text
    await desk.do("Send the bid", decimal_mark=",")
    assert (await versions(market))[-1]["steps"][-1]["quantity"] == "5.500"

    # What the page shows is not read again, and proves nothing about what is pasted beside it.
    await desk.open("/language/hy")
    await desk.open("/bids")
    [label] = [label for label, _, held in desk.page.forms if "1:price1" in held][-1:]
    await desk.do(label, {"2:price1": "45.00", "2:quantity1": "2,500"})
    quantities = [each["quantity"] for each in (await versions(market))[-1]["steps"]]
    assert quantities == ["800.000", "2500.000", "5.500"]


async def test_a_stale_page_overwrites_nothing_and_a_second_click_loses_nothing(market, portal):
    person, desk = await enrolled(market, "NORTH"), Visitor(portal)
    await desk.open("/sign-in")
    factors = {"password": person.password, "code": await person.fresh_code()}
    clicks = (desk.press("Sign in", username=person.username, **factors) for _ in "12")
    assert [page.reply.url.path for page in await asyncio.gather(*clicks)] == ["/attention"] * 2

    await desk.open("/users")
    clicks = (desk.press("Invite", username="north.new", name="New") for _ in "12")
    first, second = await asyncio.gather(*clicks)
    assert "shown only once" in first.text and second.text == first.text

    await desk.open("/users")
    colleagues = {"name": "Newer", "reason": "Mistyped"}
    north = await market.party("NORTH")
    await north.call("POST", "/registry/v1/users/north.new/corrections", colleagues)
    page = await desk.press("Correct", nth=1, email="new@north.example", reason="Added")
    assert page.status == 409 and "It has changed since the page was loaded." in page.text
    assert (await north.get("/registry/v1/users"))["items"][1]["name"] == "Newer"
    await desk.do("Correct", nth=1, name="Newer")
    assert (await north.get("/registry/v1/users"))["items"][1]["email"] == "new@north.example"
