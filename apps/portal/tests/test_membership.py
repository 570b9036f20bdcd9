"""From a stranger to a participant, by forms alone."""

import re

import pyotp

from shuka_portal.portal import Guest
from tests.support.fixtures import SECRET
from tests.support.people import PASSWORD
from tests.support.portal import Visitor

NAME = '=Wind <img src=x> & "Sons"'


def shown_secret(page):
    return re.search(r"<code>(.+?)</code>", page.reply.text)[1]


def buttons(page):
    return [label for label, *_ in page.forms]


async def enrol(visitor, username, **more):
    mistyped = await visitor.press("Continue", new_password=PASSWORD, repeated="x", **more)
    assert "The two passwords differ." in mistyped.text
    page = await visitor.do("Continue", new_password=PASSWORD, repeated=PASSWORD)
    person = Guest(username, PASSWORD, pyotp.TOTP(shown_secret(page)), "")
    return await visitor.do("Sign in", password=PASSWORD, code=await person.fresh_code())


async def test_the_first_operator_registers_an_applicant_who_then_signs_in(market, portal):
    operator, applicant = Visitor(portal), Visitor(portal)
    await operator.open("/enrol/first")
    await operator.do(
        "Continue", client_id="operator", client_secret=SECRET, username="desk", name="Desk"
    )
    assert (await enrol(operator, "desk")).reply.url.path == "/attention"

    await applicant.open("/join", role="competitive_plant")
    page = await applicant.press("Continue", name=NAME, capacity_kw="lots")
    assert "more: Fill this in." in page.text and "Capacity: “lots” cannot be read." in page.text
    particulars = {
        **dict.fromkeys(
            ("registration_number", "tax_number", "bank_account", "licence"), "12345678"
        ),
        **dict.fromkeys(("address", "site.address", "site.technical_data", "user.name"), "Ridge"),
        "id": "WIND",
        "email": "desk@example.com",
        "phone": "+374 10 000000",
        "technology": "wind",
        "site.voltage_kv": "110",
        "point.id": "P-WIND",
        "point.grid": "GRID",
    }
    page = await applicant.do(
        "Continue", particulars | {"user.username": "wind"}, capacity_kw="20,000"
    )

    returning = Visitor(portal)
    await returning.open("/join")
    key = shown_secret(page)
    for slip in ("wind", key[:-1]):
        assert "This application key is unknown" in (await returning.press("Open", key=slip)).text
    page = await returning.do("Open", key=key)
    assert page.tables["needed"][1] == ["Registration certificate", "Missing"]
    assert "Submit" not in buttons(page)
    for _ in range(3):  # The form starts with the next kind that is missing.
        page = await returning.do("Attach", files={"file": ("scan.html", b"<script></script>")})
    assert {row[1] for row in page.tables["needed"][1:]} == {"Attached"}
    assert "phone" not in {name for _, _, values in page.forms for name in values}
    await returning.do("Submit")
    await operator.open("/approvals")
    await operator.follow("/cases/")
    await operator.do("Return for correction", note="Nobody answers the phone")
    page = await returning.open("/join/application")
    assert re.search(
        "State Returned Deadline 13 Mar 2027.* Note Nobody answers the phone", page.text
    )
    await returning.follow("/join/application/particulars")
    await returning.do("Save", phone="+374 10 111111")
    await returning.do("Submit")

    await operator.open("/approvals")
    page = await operator.follow("/cases/")
    assert (
        NAME in page.text and "+374 10 111111" in page.text and "<img src=x" not in page.reply.text
    )
    document = await operator.http.get(next(each for each in page.links if "/documents/" in each))
    assert document.headers["content-disposition"].startswith("attachment")
    await operator.do("Register")
    listed = await operator.http.get("/participants?download=participants.csv")
    assert '''WIND,"'=Wind <img src=x> & ""Sons""",competitive_plant''' in listed.text

    await returning.open("/join/application")
    invitation = shown_secret(await returning.do("Collect the invitations"))
    assert "Collect the invitations" not in buttons(await returning.open("/join/application"))
    await returning.open("/enrol")
    assert NAME in (await enrol(returning, "wind", invitation=invitation)).text

    await returning.open("/notices")
    await returning.do(
        "Send", recipient="/market_operator", kind="enquiry", subject="Fees", text="<i>?"
    )
    await operator.open("/approvals")
    assert "Text <i>?" in (await operator.follow("/cases/")).text
    assert "Answered" in (await operator.do("Answer", note="None")).text

    await returning.open("/users")
    await returning.do("Invite", username="wind.night", name="Night desk", powers="trade")
    assert (await returning.open("/users")).tables["users"][2][:4] == [
        "wind.night",
        "Night desk",
        "Trading",
        "Invited",
    ]
    # It has no credential, and the night desk cannot administer.
    page = await returning.press("Set the powers", powers="trade")
    assert page.status == 409 and "Nobody would be left to administer." in page.text
    assert buttons(page).count("Revoke") == 1
    await returning.open("/participants/card")
    await returning.do("Send", member="HYDRO")
    assert (await returning.open("/cases")).tables["requests"][1][0] == "Entry to a group"
