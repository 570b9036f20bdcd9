"""What the guests have asked of each other and of the authorities, under any rulebook."""

import tomllib
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from shuka_cli.client import Market
from shuka_cli.demo.served.bills import FINANCE
from shuka_contracts.values import AUTHORITIES, Actor

REGISTRY = "/registry/v1"
_TARIFF_YEAR = Path(__file__).with_name("tariff_year.toml")
_TO_PARTICIPANT = {
    "subject": "Your contact out of hours",
    "text": "We are renewing our list. Which number should we call at night and on days off?",
}
_TO_AUTHORITY = {
    "subject": "Next year's forecasts",
    "text": "We plan new equipment for the autumn. When do you need its figures, and in what form?",
}


async def enquire(market: Market, guests: Sequence[str]) -> None:
    path, enquiry = f"{REGISTRY}/messages", {"kind": "enquiry"}
    for guest in guests:
        to = {"to": {"participant": guest}}
        await market.operator.call("POST", path, enquiry | to | _TO_PARTICIPANT)
    for actor, guest in zip(AUTHORITIES, guests, strict=False):
        to = {"to": {"actor": actor}}
        await (await market.party(guest)).call("POST", path, enquiry | to | _TO_AUTHORITY)


async def ask_for_new_addresses(market: Market, guests: Sequence[str]) -> None:
    """The operator has approved all but the last."""
    for number, guest in enumerate(guests, 1):
        path, body = (
            f"{REGISTRY}/participants/{guest}/changes",
            {"address": f"{number} Example Avenue"},
        )
        case = await (await market.party(guest)).call("POST", path, body)
        if guest != guests[-1]:
            await market.operator.call("POST", f"{REGISTRY}/cases/{case['id']}/approve", {})


async def grant_mandates(market: Market, guests: Sequence[str]) -> None:
    """To read only. Every guest gives or gets one."""
    for principal, delegate in _pairs(guests):
        path = f"{REGISTRY}/participants/{principal}/mandates"
        await (await market.party(principal)).call(
            "POST", path, {"delegate": delegate, "powers": []}
        )


async def adjust(market: Market, guests: Sequence[str]) -> None:
    """Every guest is party to an approved adjustment, and one more awaits a second person."""
    path, colleague = f"{FINANCE}/adjustments", await market.actor(Actor.MARKET_OPERATOR)
    for payer, payee in _pairs(guests):
        body = {"payer": payer, "payee": payee, "amount": "48000.00"}
        agreed = body | {"reason": "An agreed share of the cost of a meter's test"}
        proposed = await market.operator.call("POST", path, agreed)
        await colleague.call("POST", f"{path}/{proposed['id']}/approval")
    refund = {"payer": guests[1], "payee": guests[0], "amount": "3500.00"}
    await market.operator.call("POST", path, refund | {"reason": "The test cost less than quoted"})


async def propose_tariffs(market: Market, today: date, distributors: Sequence[str]) -> None:
    """For next year. With no distributor in the market, the regulator enters the figures."""
    figures = tomllib.loads(_TARIFF_YEAR.read_text("utf-8"), parse_float=str)
    proposer = await market.session(next(iter(distributors), Actor.REGULATOR))
    await proposer.call("POST", "/tariffs/v1/calculations", figures | {"year": today.year + 1})


def _pairs(guests: Sequence[str]) -> list[tuple[str, str]]:
    return [*zip(guests[::2], [*guests[1::2], guests[0]], strict=False)]
