"""Every page, as every role sees it, on the market that each rulebook's demo opens on."""

from datetime import timedelta

import pytest

from shuka_cli.demo.served.fortnight import OPENS, SETTLED
from shuka_cli.demo.serving import advance
from shuka_cli.services import NAMES
from shuka_contracts.rulebooks import AM_2019, RULEBOOKS
from shuka_contracts.values import AUTHORITIES, Actor
from shuka_portal.site import PAGES, SECTIONS
from tests.support.demo import served_demo
from tests.support.membership import form, move, notices, submitted
from tests.support.money import listed, post
from tests.support.walk import Walk

NOT_OPENED = {"/corrections/inspections/{id}": "the tests of the reading pages walk it"}
MAY_BE_EMPTY = {
    "/join": "only a form",
    "/password": "only a form",
    "/operators": "the cards are the values of its forms",
    "/members": "most participants answer for no other",
}
BY_ROLE = {"/attention", "/today", "/bids", "/regulated", "/guarantee", "/borders", "/months"}
"""With the papers, what each kind of participant opens again."""
OF_NO_RULEBOOK = {"/password", "/users", "/mandates", "/notices", "/calendar", "/operators"}

PUBLIC = {page for each in SECTIONS if each.actors is None for page in each.pages}


def pages(*paths):
    return {page for page in PAGES if page.path in paths}


@pytest.mark.timeout(900)
async def test_every_page_works_for_every_role_under_every_rulebook(new_market):
    """One test, since a page may exist under any one of the rulebooks."""
    problems, opened = [], set()
    for rulebook in sorted(RULEBOOKS.values(), key=lambda each: each is not AM_2019):
        async with served_demo(new_market, rulebook) as (market, guests):
            walk = Walk(market, rulebook)
            await walk_as_everyone(walk, guests, skip=opened & pages(*OF_NO_RULEBOOK))
            found = [*walk.problems, *[each async for each in idle(market, guests)]]
            if rulebook is AM_2019:
                found += [each async for each in empty_pages(walk, guests)]
                found += await off_the_menus(walk)
                found += [each async for each in faults_of_the_fortnight(market)]
        problems += [f"{rulebook.name} {each}" for each in found]
        opened |= walk.opened
    unopened = {page.path for page in PAGES if page not in opened}
    problems += [f"no walk opened {path}" for path in sorted(unopened - NOT_OPENED.keys())]
    problems += [f"{path} needs no excuse" for path in sorted(NOT_OPENED.keys() - unopened)]

    assert not problems, "\n".join(problems)


async def walk_as_everyone(walk, guests, skip):
    await walk.everywhere(None, each=1)
    skip = skip | PUBLIC
    by_role = pages(*BY_ROLE) | {page for page in PAGES if page.path.startswith("/papers")}
    participants, seen = [who for who in guests.values() if who not in AUTHORITIES], set()
    for who in participants:
        await walk.everywhere(who, skip=skip | (seen - by_role), each=1)
        seen |= walk.opened
    for who in AUTHORITIES:
        await walk.everywhere(who, skip=skip, each=1)
    if walk.rulebook is AM_2019:
        await walk.everywhere(guests["supplier"], skip=PUBLIC, each=1, powers=())
    else:
        await walk.everywhere(participants[-1], skip={*PAGES} - by_role, each=1, powers=())


async def off_the_menus(walk):
    """The problems of pages that no content links to, or whose things the demo leaves to do."""
    market, known = walk.market, len(walk.problems)
    applicant, case = await submitted(market, form("BREEZE"))
    [debtor] = {each["payer"] for each in await listed(market.operator, "/invoices", overdue=True)}
    await post(market, None, f"/accounts/{debtor}/calls")
    listing = market.operator.items("/bidding/v1/contracts")
    contracts = {(each["state"], each["segment"]): each["id"] async for each in listing}
    contract = contracts["registered", "unregulated"]
    documents = await walk.page(Actor.MARKET_OPERATOR, f"/cases/{case['id']}")
    for address in (
        "/clock",
        "/consumer-groups",
        "/calls",
        f"/calls/contract/{contract}",
        *documents,
    ):
        await walk.page(Actor.MARKET_OPERATOR, address)

    await move(market.operator, case, "return", "The licence is unreadable")
    public = await walk.visitor(None)
    await public.open("/join")
    await public.do("Open", key=applicant.token)
    for address in ("/sign-in", "/enrol", "/enrol/first", "/join/application"):
        await walk.page(None, address)
    await walk.page(None, "/join/application/particulars")
    return walk.problems[known:]


async def attention(market, who):
    session = await market.session(who)
    return [item for name in NAMES async for item in session.items(f"/{name}/v1/attention")]


async def idle(market, guests):
    """Each guest has something to do and was told of it. Only the unpaid invoice is late."""
    for who in guests.values():
        items, told = await attention(market, who), await notices(await market.session(who))
        if not items or len(told) < len(items):
            yield f"{who} has {len(items)} items of attention and {len(told)} notices"
        for item in items:
            if item["late"] and item["code"] not in ("payment_overdue", "guarantee_to_call"):
                yield f"{who} is late: {item['message']}"
    invoices = await listed(market.operator, "/invoices")
    if len(unpaid := [each["number"] for each in invoices if float(each["outstanding"]) > 0]) != 1:
        yield f"the unpaid invoices are {unpaid}"


async def empty_pages(walk, guests):
    for who in (None, *guests.values()):
        skip = pages(*MAY_BE_EMPTY) | (PUBLIC if who else set())
        for address in await walk.empty_pages(who, skip=skip):
            yield f"{who} {address} starts empty"


async def faults_of_the_fortnight(market):
    """Last, because it moves the clock."""
    for day in SETTLED:
        if held_by := (await market.operator.get(f"/imbalance/v1/days/{day}"))["held_by"]:
            yield f"{day} is held: {held_by}"
    # The plants leave their instructions unanswered, which the system operator must then hear.
    system_operator = await market.session(Actor.SYSTEM_OPERATOR)
    before = await notices(system_operator)
    await advance(market, market.runtimes.values(), OPENS + timedelta(minutes=20))
    if await notices(system_operator) == before:
        yield "moving the clock gave no notice"
