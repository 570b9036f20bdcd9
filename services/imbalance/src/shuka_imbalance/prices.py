"""The balancing plant's hourly prices (§160)."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from pydantic import Field
from sqlalchemy import func, select

from shuka_contracts.access import require, sees_sealed_prices
from shuka_contracts.corrections import announce_correction
from shuka_contracts.notes import Reason
from shuka_contracts.reference import read_terms
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.terms import Terms
from shuka_contracts.values import Actor, Day, Input, Period, Price, Role, Text
from shuka_imbalance.gathering import PRICE_STANDS, latest_prices
from shuka_imbalance.reruns import settle_again
from shuka_imbalance.tables import balancing_prices, price_withdrawals
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, NotFound, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import EVERYONE, Model
from shuka_kit.tables import one_of
from shuka_kit.work import Work

router = new_router("Balancing prices")


class BalancingPrice(Input):
    period: Period
    price: Price


class BalancingPrices(Input):
    prices: list[BalancingPrice] = Field(min_length=1, max_length=100)


class PricesToSet(BalancingPrices):
    reason: Text | None = None
    """For the participants' notices, if published prices are changed."""


class PriceEntry(Model):
    state: Literal["not_sent", "sent", "published"]
    due_at: datetime
    period_count: int
    """How many periods have a price."""
    prices: list[BalancingPrice] | None
    """Null while they are sealed to the caller."""
    obstacles: list[Fault]
    """Why the caller's prices would be refused now, whatever they are."""
    moves: list[str]
    """What the caller may do now: `set`, `withdraw`."""


@router.put("/days/{day}/balancing-prices", openapi_extra=paragraph("§160"))
async def set_prices(
    day: Day, body: PricesToSet, caller: SignedIn, work: Writing
) -> BalancingPrices:
    """As the balancing plant, set a day's prices before their hour of publication.

    After that only the operator can, to enter them late or to correct an error (§7).
    """
    terms = await read_terms(work)
    require(caller, _plants(terms, day), [Actor.MARKET_OPERATOR])
    refuse([*_price_faults(terms, day, body.prices), *_late_faults(work, caller, day)])
    version = await _last_version(work, day) + 1
    old = await _prices_of(work, day)
    heading = {"day": day, "version": version, "set_at": work.now, "set_by": caller.subject}
    await work.insert(balancing_prices, *({**heading, **dict(each)} for each in body.prices))
    await settle_again(work, day, await _superseded_on(work, day, body.prices))
    new = {each.period: each.price for each in body.prices if old.get(each.period) != each.price}
    replaced = {period: old[period] for period in new if period in old}
    if new and not caller.party and (replaced or body.reason):
        _announce(work, terms, day, body.reason or "The prices were entered again", replaced, new)
    return BalancingPrices(prices=body.prices)


@router.post("/days/{day}/balancing-prices/withdrawal", openapi_extra=paragraph("§160"))
async def withdraw_prices(
    day: Day, body: Reason, caller: SignedIn, work: Writing
) -> BalancingPrices:
    """Take back a day's prices, which the reply lists. Earlier ones then stand in, or the cap.

    The balancing plant can until their hour of publication, and the operator at any time.
    """
    terms = await read_terms(work)
    require(caller, _plants(terms, day), [Actor.MARKET_OPERATOR])
    refuse(_late_faults(work, caller, day))
    version, old = await _last_version(work, day), await _prices_of(work, day)
    if not old:
        raise Conflict.because("nothing_to_withdraw", f"{day} has no balancing prices", "§160")
    made = {"withdrawn_at": work.now, "withdrawn_by": caller.subject, "reason": body.reason}
    await work.insert(price_withdrawals, {"day": day, "version": version, **made})
    withdrawn = _listed(old)
    await settle_again(work, day, await _superseded_on(work, day, withdrawn))
    _announce(work, terms, day, body.reason, old, {})
    return BalancingPrices(prices=withdrawn)


@router.get("/days/{day}/balancing-prices")
async def read_prices(day: Day, work: Reading) -> BalancingPrices:
    """Public from the hour of publication."""
    prices = _listed(await _prices_of(work, day))
    if not prices or work.now < publication(work.use(Rulebook), day):
        raise NotFound.because("not_published", f"The prices of {day} are not published", "§160")
    return BalancingPrices(prices=prices)


@router.get("/days/{day}/balancing-prices/entry")
async def read_price_entry(day: Day, caller: SignedIn, work: Reading) -> PriceEntry:
    """For those who set a day's prices: what is in. Only the plant sees them before publication."""
    terms = await read_terms(work)
    require(caller, _plants(terms, day), [Actor.MARKET_OPERATOR])
    prices, due_at = _listed(await _prices_of(work, day)), publication(terms.rulebook, day)
    is_public, late = work.now >= due_at, [*_late_faults(work, caller, day)]
    obstacles = late or [*_price_faults(terms, day, [])]
    moves = ["set"] * (not obstacles) + ["withdraw"] * bool(prices and not late)
    return PriceEntry(
        state="not_sent" if not prices else "published" if is_public else "sent",
        due_at=due_at,
        period_count=len(prices),
        prices=prices if is_public or not prices or sees_sealed_prices(caller) else None,
        obstacles=obstacles,
        moves=moves if work.may_write(caller) else [],
    )


async def _last_version(work: Work, day: date) -> int:
    await work.lock(f"balancing-prices/{day}")
    last = select(func.max(balancing_prices.c.version)).where(balancing_prices.c.day == day)
    return await work.scalar(last) or 0


async def _prices_of(work: Work, day: date) -> dict[int, Decimal]:
    latest = await latest_prices(work, day, work.use(Rulebook).periods(day))
    return {period: price for period, (on, price) in latest.items() if on == day}


def _listed(prices: dict[int, Decimal]) -> list[BalancingPrice]:
    return [BalancingPrice(period=period, price=price) for period, price in prices.items()]


def _plants(terms: Terms, day: date) -> list[str]:
    return [plant.id for plant in terms.register.participants_on(day, Role.BALANCING_PLANT)]


def _late_faults(work: Work, caller: Caller, day: date) -> Iterator[Fault]:
    if caller.party and work.now > (due_at := publication(work.use(Rulebook), day)):
        message = f"The prices of {day} are past due"
        yield Fault("prices_late", message, "§160", figures={"day": day, "at": due_at})


def _announce(
    work: Work,
    terms: Terms,
    day: date,
    reason: str,
    old: dict[int, Decimal],
    new: dict[int, Decimal],
) -> None:
    """Until they are published, the prices are only the plant's to know."""
    is_public = work.now >= publication(terms.rulebook, day)
    before, after = ({f"period_{p}": each[p] for p in sorted(each)} for each in (old, new))
    announce_correction(
        work,
        "balancing_prices",
        day,
        "corrected" if old and new else "added" if new else "withdrawn",
        reason,
        concerns=[EVERYONE] if is_public else _plants(terms, day),
        before=before,
        after=after,
        days=(day, day),
    )


async def _superseded_on(work: Work, day: date, given: Sequence[BalancingPrice]) -> date | None:
    """The first day that falls back on none of these prices, if there is one."""
    prices, periods = balancing_prices.c, [each.period for each in given]
    later = select(func.min(prices.day)).where(
        prices.day > day, one_of(prices.period, periods), PRICE_STANDS
    )
    next_days = [row[0] for row in await work.rows(later.group_by(prices.period))]
    return max(next_days) if len(next_days) == len(periods) else None


def publication(rulebook: Rulebook, day: date) -> datetime:
    return rulebook.on_eve(day, rulebook.auction.publication)


def _price_faults(terms: Terms, day: date, prices: Sequence[BalancingPrice]) -> Iterator[Fault]:
    cap, seen = terms.tariffs.cap(day), set()
    if cap is None:
        message = f"The regulator has set no price cap for {day}"
        yield Fault("cap_not_set", message, "§160", figures={"day": day})
    for index, each in enumerate(prices):
        period, price = f"prices.{index}.period", f"prices.{index}.price"
        if each.period > terms.rulebook.periods(day):
            yield Fault("period_unknown", f"{day} has no period {each.period}", "§160", period)
        if each.period in seen:
            yield Fault(
                "period_repeated",
                f"Period {each.period} is given twice",
                "§160",
                period,
                figures={"period": each.period},
            )
        if each.price < 0:
            yield Fault("price_negative", f"{each.price} is negative", "§160", price)
        if cap is not None and each.price > cap:
            message = f"{each.price} is above the cap of {cap}"
            yield Fault("price_above_cap", message, "§160", price, figures={"cap": cap})
        seen.add(each.period)
