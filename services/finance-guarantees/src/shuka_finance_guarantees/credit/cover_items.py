"""Attention items about cover: the steps before default, and guarantees that end too soon."""

from collections.abc import Iterator, Mapping
from datetime import date

from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.units import ZERO
from shuka_contracts.values import Actor
from shuka_finance_guarantees.credit.standing import read_standings
from shuka_finance_guarantees.credit.warnings import read_warned
from shuka_finance_guarantees.rules.cover import EXPIRY_NOTICE, limit_on
from shuka_finance_guarantees.rules.escalation import Standing, Warned, message
from shuka_kit.attention import Addressed, AttentionItem, Audience, Items
from shuka_kit.messages import party_reader
from shuka_kit.work import Work

API = "/finance-guarantees/v1"
OPERATOR = Actor.MARKET_OPERATOR


async def cover_at_risk(work: Work, audience: Audience) -> Items:
    parties = None if OPERATOR in audience else audience.parties
    if parties == []:
        return
    standings, _ = await read_standings(work, parties)
    rulebook, warned = work.use(Rulebook), await read_warned(work, parties)
    today = rulebook.day_of(work.now)
    for standing in standings:
        for addressed in (*_worst_step(standing, warned), *_ending(standing, rulebook, today)):
            yield addressed


def subject(party: str, warned: Warned | None) -> str:
    """A repeated warning is a new item, so that its reader is told again."""
    return f"{party}/{warned.times}" if warned and warned.times > 1 else party


def _worst_step(
    standing: Standing, warned: Mapping[tuple[str, str], Warned]
) -> Iterator[Addressed]:
    party, cover, step = standing.participant, standing.cover, standing.cover_level
    if step == "sound":
        return
    figures = {"participant": party, **vars(cover), "free": max(cover.free, ZERO)}
    if amount := standing.causes[step]:
        figures |= {"amount": amount}
    if step == "uncovered":
        figures |= {"receivable": standing.receivable}
    item = AttentionItem(
        code=step,
        subject=subject(party, warned.get((party, step))),
        message=message(standing, step),
        figures=figures,
        late=step == "cover_exceeded",
        where=_risk(party),
    )
    yield party_reader(party), item
    # Up to its limit a party risks only its own bids. Beyond it, it risks its creditors' money.
    if amount:
        yield OPERATOR, item.model_copy(update={"where": f"POST {API}/guarantees"})


def _ending(standing: Standing, rulebook: Rulebook, today: date) -> Iterator[Addressed]:
    """One item for the first fall in the limit: the debts that outlast it, or else the fall."""
    party, lodged = standing.participant, standing.guarantees
    falling = [
        each
        for each in lodged
        if each.amount
        and each.valid_from - ONE_DAY <= today <= each.valid_to
        and limit_on(lodged, each.valid_to + ONE_DAY) < limit_on(lodged, each.valid_to)
    ]
    if not falling:
        return
    first = min(falling, key=lambda each: (each.valid_to, -each.amount))
    if "ends_before_due" in standing.causes:
        code, amount = "guarantee_ends_before_due", standing.due_after_guarantee
        text = f"{message(standing, 'ends_before_due')} beyond {first.valid_to}"
    elif first.valid_to - EXPIRY_NOTICE <= today:
        code, amount = "guarantee_expiring", first.amount
        text = (
            f"The last day of a guarantee of {party} for {amount} is {first.valid_to}. "
            "It should be extended or replaced"
        )
    else:
        return
    item = AttentionItem(
        code=code,
        subject=f"{party}/{first.valid_to}",
        message=text,
        figures={
            "participant": party,
            "guarantee": first.id,
            "valid_to": first.valid_to,
            "amount": amount,
        },
        deadline=rulebook.end_of(first.valid_to),
        where=_risk(party),
    )
    yield party_reader(party), item
    is_needed = standing.cover.used > limit_on(lodged, first.valid_to + ONE_DAY)
    if is_needed or code == "guarantee_ends_before_due":
        extend = f"POST {API}/guarantees/{first.id}/amendments"
        yield OPERATOR, item.model_copy(update={"where": extend})


def _risk(party: str) -> str:
    return f"GET {API}/accounts/{party}/risk"
