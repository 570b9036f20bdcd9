"""Attention items reach their readers: in the list, as a notice, and by mail."""

import pytest
from pydantic import HttpUrl, SecretStr, ValidationError
from sqlalchemy import func, select, text

from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import Actor
from shuka_kit.settings import MailSettings
from shuka_registry.tables import outgoing_mail
from tests.support.mail import MailServer
from tests.support.membership import REGISTRY, form, move, notices, registry_at, submitted
from tests.support.people import enrol
from tests.support.processes import eventually
from tests.support.stage import EVE, refused

ENQUIRY = "An enquiry awaits your answer: "


async def ask(sender, participant, subject):
    body = {"kind": "enquiry", "to": {"participant": participant}, "subject": subject, "text": "?"}
    return await sender.call("POST", f"{REGISTRY}/messages", body)


async def invite(session, username, email, participant="NORTH"):
    body = {"username": username, "name": "Desk", "email": email, "participant": participant}
    return await session.call("POST", f"{REGISTRY}/users", body)


async def with_mail(market):
    server, settings = MailServer(), market.runtimes["registry"].settings
    async with market.down("registry"):
        settings.smtp_url = SecretStr(server.url)
        settings.portal_url = HttpUrl("https://market.example")
    return server


async def queued(market, count):
    async def is_so():
        async with market.runtimes["registry"].work() as work:
            return await work.scalar(select(func.count()).select_from(outgoing_mail)) == count

    await eventually(is_so)


async def test_an_item_is_its_readers_alone_is_told_once_and_goes_with_its_cause(market):
    north, south = await market.party("NORTH"), await market.party("SOUTH")
    enquiry = await ask(south, "NORTH", "Our contract")
    change = await north.call("POST", f"{REGISTRY}/participants/NORTH/changes", {"phone": "1"})

    [item] = (await market.attention("registry", north)).values()
    assert (item["code"], item["late"]) == ("enquiry_to_answer", False)
    assert item["deadline"] == "2027-03-24T20:00:00Z"  # §11: 15 days after 9 March, at UTC+4.
    assert await market.attention("registry", south) == {}
    assert await market.attention("registry", await market.actor(Actor.REGULATOR)) == {}

    await market.announce()
    await market.announce()
    assert (await notices(north)).count(f"{ENQUIRY}Our contract") == 1
    for other in (south, market.operator):
        assert not [each for each in await notices(other) if "Our contract" in each]
        assert "Our contract" not in str(
            await market.events("registry", "registry.attention.raised", other)
        )

    await registry_at(market, EVE + 2 * ONE_DAY)  # §66: a working day.
    [late] = (await market.attention("registry")).values()
    assert (late["code"], late["subject"], late["late"]) == (
        "card_change_to_decide",
        change["id"],
        True,
    )

    await market.operator.call(*late["where"].split())
    await move(north, enquiry, "answer", "Yes")
    assert await market.attention("registry") == await market.attention("registry", north) == {}


async def test_mail_waits_for_its_server_and_nothing_waits_for_mail(market):
    server = await with_mail(market)
    north, south = await market.party("NORTH"), await market.party("SOUTH")
    card = {"email": "card@north.example"}
    await market.operator.call("PATCH", f"{REGISTRY}/participants/NORTH", card)
    await invite(north, "north.desk", "desk@north.example")
    invited = await north.call("POST", f"{REGISTRY}/users/north.desk/invitation")
    await invite(south, "south.desk", "desk@south.example", "SOUTH")
    await south.call("DELETE", f"{REGISTRY}/users/south.desk")
    subject = "Հարց Bcc: spy@south.example"
    await ask(south, "NORTH", subject)

    # First it refuses connections, and then it takes them and says nothing.
    await market.announce()
    assert f"{ENQUIRY}{subject}" in await notices(north)
    server.hang()
    await market.at(EVE, "10:45")
    async with market.runtimes["registry"].work() as work:
        await work.execute(text("UPDATE outgoing_mail SET queued_at = now() - interval '1 hour'"))
    assert (await market.attention("registry"))["mail_delayed", "mail"]["late"]

    async with server.running():
        await queued(market, 0)
        await market.announce()
        await queued(market, 0)
    assert {address for address, _ in server.received} == {card["email"], "desk@north.example"}
    [letter] = [each for each in server.to("desk@north.example") if "invit" in each["Subject"]]
    assert invited["mailed_to"] == "desk@north.example"
    assert "https://market.example/enrol" in letter.get_content()
    assert invited["invitation"] in letter.get_content().split()
    for address in (card["email"], "desk@north.example"):
        [told] = [each for each in server.to(address) if subject in each.get_content()]
        assert (told["Subject"], told["Bcc"]) == (f"Shuka: {ENQUIRY}{subject}", None)
        assert "Deadline: 2027-03-25 00:00 (Asia/Yerevan)" in told.get_content()
    assert await market.attention("registry") == {}


async def test_a_wrong_address_is_shown_and_put_right_and_holds_up_no_other(market):
    server, north = await with_mail(market), await market.party("NORTH")
    async with server.running():
        await invite(north, "north.full", "full@north.example")
        first = await invite(north, "north.desk", "gone@north.example")
        applicant, case = await submitted(market, form())
        await move(market.operator, case, "return", "The licence is unreadable")
        await market.announce()
        [returned] = await server.awaited("desk@example.com")
        assert "The application of Wind was returned" in returned["Subject"]
        assert len(await notices(applicant)) == 1

        await north.call("DELETE", f"{REGISTRY}/users/north.full")
        item = (await market.attention("registry", north))["mail_refused", "gone@north.example"]
        assert item["figures"]["reason"] == "550 No such mailbox"

        correction = {"name": "Desk", "email": "desk@north.example", "reason": "Mistyped"}
        await north.call("POST", f"{REGISTRY}/users/north.desk/corrections", correction)
        [letter] = await server.awaited("desk@north.example")
    assert await market.attention("registry", north) == {}
    with refused("invitation_invalid"):
        await enrol(market, first)
    second = letter.get_content().splitlines()[4]
    assert (await enrol(market, {"invitation": second})).username == "north.desk"


@pytest.mark.parametrize(
    "wrong",
    [
        {"smtp_url": "mail.example:25"},
        {"smtp_url": "https://mail.example"},
        {"smtp_url": "smtp://desk:hush/hush@mail.example"},
        {"mail_from": "The market"},
        {"portal_url": "market.example"},
    ],
)
def test_wrong_mail_settings_are_refused_without_repeating_a_password(wrong):
    with pytest.raises(ValidationError, match=next(iter(wrong))) as raised:
        MailSettings(**wrong)
    assert "hush" not in str(raised.value)
    assert MailSettings(**dict.fromkeys(wrong, "")) == MailSettings()
