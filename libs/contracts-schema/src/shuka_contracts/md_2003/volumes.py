"""What a month's settlement needs besides readings and contracts (§8)."""

from pydantic import Field

from shuka_contracts.md_2003.values import BUYERS, CONTRACT_BUYERS, PLANTS, Kwh, Rate
from shuka_contracts.papers.guidance import Task, party
from shuka_contracts.papers.model import Paper
from shuka_contracts.values import Id, Month, Role


class Delivery(Paper):
    """A month's actual delivery schedule from a seller to a buyer."""

    kind, service, identity = "deliveries", "clearing", ("month", "seller", "buyer")
    task = Task.PLANNING
    explains = ("contract",)

    month: Month
    seller: Id
    buyer: Id
    scheduled_kwh: Kwh


class Consent(Paper):
    """A distributor's prior consent that another buyer take its contracted energy."""

    kind, service, identity = "diversion_consents", "clearing", ("month", "distributor", "buyer")
    effective = ("accepted",)
    task = Task.CONTRACTS
    choices = {"distributor": party(Role.DISTRIBUTOR), "buyer": party(*BUYERS)}
    explains = ("diverted",)

    month: Month
    distributor: Id
    buyer: Id
    limit_kwh: Kwh
    price: Rate | None = None
    """Per kWh, if the buyer is to be billed for it."""


class UncontractedPrice(Paper):
    """The price of what a buyer took from a seller in a month with no contract or consent."""

    kind, service, identity = "uncontracted_prices", "clearing", ("month", "seller", "buyer")
    effective = ("agreed", "decided")
    task = Task.PRICES
    explains = ("uncontracted", "surplus")

    month: Month
    seller: Id
    buyer: Id
    price: Rate
    """Per kWh."""


class ReserveSplit(Paper):
    """Whose reserve a buyer took, in a month when several sellers gave any."""

    kind, service, identity = "reserve_splits", "clearing", ("month", "seller", "buyer")
    explains = ("reserve",)

    month: Month
    seller: Id
    buyer: Id
    quantity_kwh: Kwh


class Reconciliation(Paper):
    """An act of what a seller delivered in a month, reserve included."""

    kind, service, identity = "reconciliations", "clearing", ("month", "seller", "buyer")
    effective = ("agreed",)
    choices = {"buyer": party(*CONTRACT_BUYERS)}

    month: Month
    seller: Id
    buyer: Id
    quantity_kwh: Kwh


class UnmeteredLosses(Paper):
    """Calculated losses in 35 kV equipment between a party's meters and its boundary."""

    kind, service, identity = "unmetered_losses", "losses", ("month", "party")
    choices = {"party": party(Role.DISTRIBUTOR, Role.INDEPENDENT_CONSUMER, *PLANTS)}

    month: Month
    party: Id
    quantity_kwh: int = Field(ge=-(10**12), le=10**12)
    """What the party bears on top of its readings. Negative if they hold the grid's losses."""


class TransitLosses(Paper):
    """The calculated losses by which a month with transit is shared."""

    kind, service, identity = "transit_losses", "losses", ("month",)

    month: Month
    no_load_kwh: Kwh
    """Of transformers."""
    corona_kwh: Kwh = 0
    compensation_kwh: Kwh = 0
    """In capacitors and reactors."""
    own_use_kwh: Kwh = 0
    """Of substations."""
    own_use_in_tariff: bool = False
    variable_without_transit_kwh: Kwh

    @property
    def fixed_kwh(self) -> int:
        """Annex 1.2"""
        own_use = 0 if self.own_use_in_tariff else self.own_use_kwh
        return self.no_load_kwh + self.corona_kwh + self.compensation_kwh + own_use
