"""Cookies, forged forms, users' text, and sessions that no replica keeps."""

import httpx
import pytest

from shuka_contracts.rulebooks import AM_2019
from shuka_portal.api import services_client
from shuka_portal.app import create_portal
from shuka_portal.portal import Portal
from shuka_portal.security import local_path
from shuka_portal.ui.forms import Form
from tests.support.portal import Visitor, portal_of
from tests.support.stage import DAY


@pytest.fixture(scope="module")
def alone():
    """A portal whose services are all down."""

    def refuse(request):
        raise httpx.ConnectError("refused")

    services = httpx.AsyncClient(transport=httpx.MockTransport(refuse), base_url="http://localhost")
    return create_portal(Portal(AM_2019, services))


@pytest.mark.parametrize(
    ("path", "status", "text"),
    [
        ("/market/prices", 503, "The clearing service does not answer"),
        ("/market/prices?day=2027-02-30", 422, "Day: “2027-02-30” cannot be read."),
        ("/<script>", 404, "There is no such page: /<script>"),
        ("/clock", 404, "There is no such page"),
        ("/acts", 200, "Six digits from your authenticator"),
    ],
)
async def test_every_answer_is_a_page_under_the_policy(alone, path, status, text):
    page = await Visitor(alone).open(path)
    assert (page.status, text in page.text, "<script>" in page.reply.text) == (status, True, False)
    policy = page.reply.headers["content-security-policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy and "http" not in policy
    assert page.reply.headers["cache-control"] == "no-store"


async def test_cookies_are_secure_anywhere_but_on_this_machine(alone):
    reply = (await Visitor(alone, "http://portal.example").open("/sign-in")).reply
    name, *attributes = reply.headers["set-cookie"].split("; ")
    assert name.startswith("__Host-")
    assert set(attributes) == {"HttpOnly", "Path=/", "SameSite=lax", "Secure"}
    assert "max-age" in reply.headers["strict-transport-security"]


@pytest.mark.parametrize(
    ("headers", "token", "status"),
    [
        ({"Sec-Fetch-Site": "same-origin"}, None, 503),
        ({"Origin": "http://localhost"}, None, 503),
        ({"Sec-Fetch-Site": "same-site"}, None, 403),
        ({"Origin": "http://elsewhere.example"}, None, 403),
        ({"Origin": "null"}, None, 403),
        ({}, "", 403),
        ({}, "другой", 403),
    ],
)
async def test_only_our_own_forms_reach_the_services(alone, headers, token, status):
    visitor = Visitor(alone)
    await visitor.open("/sign-in")
    visitor.http.headers.update(headers)
    forged = {} if token is None else {"csrf": token}
    page = await visitor.press("Sign in", forged, username="a", password="hunter2", code="1")
    assert (page.status, "hunter2" in page.reply.text) == (status, False)


@pytest.mark.parametrize("says_its_length", [True, False])
async def test_a_body_above_16_mb_is_refused(alone, says_its_length):
    async def pieces():
        yield b'--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
        for _megabyte in range(17):
            yield bytes(2**20)

    body = b"".join([each async for each in pieces()]) if says_its_length else pieces()
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    reply = await Visitor(alone).http.post("/sign-in", content=body, headers=headers)
    assert reply.status_code == 413


@pytest.mark.parametrize(
    "target", ["//a.example", "/\\a.example", "https://a.example", "/\t/a", ""]
)
def test_signing_in_leads_to_no_other_site(target):
    assert (local_path(target), local_path("/bids?side=buy")) == ("/", "/bids?side=buy")


async def test_each_service_is_reached_by_its_name_in_the_url():
    asked = []

    async def note(request):
        asked.append((str(request.url), request.headers["host"]))
        raise httpx.ConnectError("nothing is sent")

    for url in ("http://shuka-{service}:8000/", "https://api.example/market"):
        async with services_client(url) as client:
            client.event_hooks["request"].append(note)
            with pytest.raises(httpx.ConnectError):
                await client.get("/bidding/v1/bids/A B", params={"x": "1"})
    assert asked == [
        ("http://shuka-bidding:8000/bidding/v1/bids/A%20B?x=1", "shuka-bidding:8000"),
        ("https://api.example/market/bidding/v1/bids/A%20B?x=1", "api.example"),
    ]


async def test_a_session_works_on_any_replica_with_the_users_own_rights_until_it_ends(
    market, portal, signed_in, monkeypatch
):
    north = await signed_in("NORTH", powers=[])
    elsewhere = Visitor(portal_of(market))
    elsewhere.http.cookies = north.http.cookies
    monkeypatch.setattr("shuka_portal.visit._RENEW_WITH_SECONDS_LEFT", 3600)
    page = await elsewhere.open("/guarantee", participant="SOUTH")
    assert "shuka-token=ey" in page.reply.headers["set-cookie"]
    assert "North Desk" in page.text and "SOUTH" not in page.text

    assert (await north.open("/overview")).status == 403
    assert (await north.open("/acts/2027-03/SOUTH")).status == 403
    page = await north.open("/bids")
    assert [label for label, *_ in page.forms] == ["Sign out", "Show"]
    assert "Changes here need the power “Trading”." in page.text
    # A page from before the power was taken away.
    csrf, path = page.forms[0][2]["csrf"], f"/bidding/v1/days/{DAY}/bids/NORTH/buy"
    typed = {"csrf": csrf, "form": Form("", path, method="PUT").id, "1:quantity1": "5"}
    assert (await north.http.post("/bids", data=typed)).status_code == 409
    assert (await market.operator.get(path))["standing"] is None

    await north.do("Sign out")
    assert (await elsewhere.open("/guarantee")).reply.url.path == "/sign-in"
