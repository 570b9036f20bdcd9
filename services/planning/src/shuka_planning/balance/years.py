"""Where a year's balance stands for a caller: its forecasts and its moves."""

from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import Model
from shuka_planning.balance.drafting import has_load
from shuka_planning.balance.forecasts import Receipt, YearNumber, handlers, past_faults, receipts

router = new_router("Annual balance")


class ListedReceipt(Receipt):
    moves: list[str]
    """Of `send`, `send supply` and `withdraw`, what the caller may do now."""


class YearRecord(Model):
    year: int
    forecasts: list[ListedReceipt]
    """Those that the caller may read, whether they have come or not."""
    moves: list[str]
    """`draft`, if the caller may ask for one."""


@router.get("/years/{year}")
async def read_year(year: YearNumber, caller: SignedIn, work: Reading) -> YearRecord:
    """The forecasts that are the caller's business, and what it may do about the year."""
    rulebook, register, party = work.use(Rulebook), await REGISTER.read(work), caller.party
    today, is_open = rulebook.day_of(work.now), not past_faults(work, year)
    may_act = work.may_write(caller) and bool(party or caller.role == Actor.SYSTEM_OPERATOR)

    def listed(receipt: Receipt) -> ListedReceipt:
        role = register.participants[receipt.participant].nearest(today).role
        allowed = {
            "send": is_open,
            "send supply": is_open and rulebook.roles[role].generates,
            "withdraw": receipt.version is not None,
        }
        return ListedReceipt(**dict(receipt), moves=[m for m in allowed if allowed[m] and may_act])

    found = await receipts(work, year, [party] if party and party in register.participants else [])
    own = (e for e in found if not party or party in handlers(register, today, e.participant))
    may_draft = may_act and not party and is_open and await has_load(work, year)
    return YearRecord(year=year, forecasts=[*map(listed, own)], moves=["draft"] * may_draft)
