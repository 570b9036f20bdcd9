"""Direct contracts, and the others that the dispatch licensee registers (§8-10¹, 14⁵, 29)."""

from datetime import date, time
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, TypeVar

from pydantic import Field

from shuka_contracts.ge_2006.values import BUYERS, PLANTS, SELLERS, Direction, Kwh, Mw, Rate, Sum
from shuka_contracts.papers.guidance import LINE, Task, named_in, party
from shuka_contracts.papers.model import Context, Paper
from shuka_contracts.values import BOUNDED, Day, Id, Month, Role, Text


class Contract(Paper):
    service, identity, effective = "bidding", ("number",), ("registered",)

    number: Id
    starts: Day
    ends: Day
    """Its last day."""


class QuantityRule(StrEnum):
    FIXED = "fixed"
    SHARE_OF_OUTPUT = "share_of_output"
    SHARE_OF_NEED = "share_of_need"


class DirectContract(Contract):
    """A seller's offer that its buyer signs. Three working days' silence registers it (§8-9)."""

    kind = "direct_contracts"
    is_standing = True
    choices = {"seller": party(*SELLERS), "buyer": party(*BUYERS, *PLANTS)}
    explains = ("contract", "untaken_export")

    seller: Id
    """The plant or the importer."""
    buyer: Id
    price: Rate
    monthly_quantity: Kwh
    """kWh at the busbar in a whole month. Under a rule, it is only indicative."""
    daily_quantity: Kwh
    """Indicative."""
    rule: QuantityRule = QuantityRule.FIXED
    percent: Annotated[Decimal, Field(gt=0, le=100, decimal_places=4), BOUNDED] | None = None
    """Of the seller's output or the buyer's need, under a rule."""
    terms: Text
    """Of delivery and termination."""


class BorderContract(Contract):
    """A participant's contract with a party abroad (§14⁵)."""

    kind = "border_contracts"
    is_standing = True
    task = Task.BORDERS
    choices = {"participant": party(Role.IMPORTER, Role.EXPORTER), "line": LINE}

    participant: Id
    direction: Direction
    country: Text
    line: Id
    new_line: bool = False
    mw: Mw
    value: Sum


class NetworkService(StrEnum):
    TRANSMISSION = "transmission"
    DISPATCH = "dispatch"
    WHEELING = "wheeling"


class NetworkContract(Paper):
    """The dispatch licensee's record of a contract for a network service (§9.4, 29)."""

    kind, service, identity = "network_contracts", "bidding", ("participant", "network_service")
    is_standing = True

    participant: Id
    network_service: NetworkService


class SaleConsent(Paper):
    """The market operator lets a plant that must sell to it make a direct contract (§9.4)."""

    kind, service, identity = "sale_consents", "bidding", ("contract", "seller")
    is_standing = True
    choices = {"contract": named_in("bidding/direct_contracts/number")}

    contract: Id
    seller: Id


class NoticeAction(StrEnum):
    TERMINATE = "terminate"
    TERMINATE_JOINTLY = "terminate_jointly"
    CANCEL = "cancel"
    SUSPEND = "suspend"


class ContractNotice(Paper):
    """A party ends a direct contract early, or the dispatch licensee cancels or suspends it."""

    kind, service, identity = "contract_notices", "bidding", ("contract", "action", "day")
    effective = ("given", "carried_out")
    choices = {"contract": named_in("bidding/direct_contracts/number")}

    contract: Id
    action: NoticeAction
    day: Day
    """The first day without delivery."""
    party: Id | None = None
    """Who terminates. Empty for the dispatch licensee."""
    other_party: Id | None = None
    """Who must agree to a joint request."""
    reason: Text


class ProjectContract(Paper):
    """A contract for the output of a plant that is not yet built (§10¹)."""

    kind, service, identity = "project_contracts", "bidding", ("number",)
    effective = ("pre_registered", "registered")
    is_standing = True

    number: Id
    company: Text
    buyer: Id
    signed_on: Day
    conditions: Text


class PoolPurchase(Paper):
    """Balancing electricity that the market operator buys at a contract's price (§13.5-5¹)."""

    kind, service, identity = "pool_purchases", "bidding", ("month", "seller", "number")
    choices = {"seller": party(*SELLERS)}
    explains = ("balancing",)

    month: Month
    seller: Id
    number: Id
    quantity: Kwh
    price: Rate
    mandatory: bool = True


C = TypeVar("C", bound=Contract)


def in_force_on(context: Context, kind: type[C], days: list[date]) -> dict[str, list[C]]:
    """By number, the revision that binds on each of these days on which one does (§9.3, 9.7)."""
    found: dict[str, list[C]] = {}
    for last in context.papers.latest(kind):
        revisions = context.papers.revisions(kind, last.paper.key)
        first = next((each for each in revisions if each.took_effect), last)
        # One that an authority let in late binds from its start, as if it had been in time.
        excused_until = first.entered("registered") if first.is_excused else None
        for day in days:
            noon = context.terms.rulebook.at(day, time(12))
            pasts = [(r.paper, [c.state for c in r.changes if c.at <= noon]) for r in revisions]
            if excused_until and noon < excused_until:
                pasts.insert(0, (first.paper, ["registered"]))
            begun = [(paper, states) for paper, states in pasts if "registered" in states]
            if begun and not any("terminated" in states for _, states in begun):
                paper, states = begun[-1]
                if states[-1] == "registered" and paper.starts <= day <= paper.ends:
                    found.setdefault(paper.number, []).append(paper)
    return found


def network_services(context: Context, participant: str) -> set[NetworkService]:
    own = context.papers.in_force(NetworkContract, participant=participant)
    return {each.network_service for each in own}
