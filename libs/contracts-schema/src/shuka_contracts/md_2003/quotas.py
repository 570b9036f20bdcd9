"""The regulator's figures, and the splits of the regulated plants' output (§3.12, §6.3)."""

from shuka_contracts.md_2003.values import Kwh, Percent, Year
from shuka_contracts.papers.guidance import party
from shuka_contracts.papers.model import Paper
from shuka_contracts.values import Id, Month, Role


class Quota(Paper):
    """A distributor's consumption, by which it shares in the regulated plants' output."""

    kind, service, identity = "consumption_quotas", "tariffs", ("year", "distributor")
    effective = ("approved",)
    is_standing = True
    choices = {"distributor": party(Role.DISTRIBUTOR)}
    explains = ("regulated",)

    year: Year
    """The year in which it applies."""
    distributor: Id
    consumption_kwh: Kwh
    """Over the twelve months to the September before."""
    embedded_kwh: Kwh = 0
    """The part of it that independent consumers on its network took."""

    @property
    def own_kwh(self) -> int:
        return self.consumption_kwh - self.embedded_kwh


class PlantQuota(Paper):
    """The regulator's decision to split one plant's output other than by consumption."""

    kind, service, identity = "plant_quotas", "tariffs", ("year", "plant", "distributor")
    is_standing = True
    choices = {"plant": party(Role.REGULATED_PLANT), "distributor": party(Role.DISTRIBUTOR)}
    explains = ("regulated",)

    year: Year
    plant: Id
    distributor: Id
    percent: Percent


class AgreedSplit(Paper):
    """A distributor's part in a temporary split. It counts once every distributor has agreed."""

    kind, service, identity = "agreed_splits", "tariffs", ("month", "plant", "distributor")
    effective = ("agreed",)
    choices = {"plant": party(Role.REGULATED_PLANT), "distributor": party(Role.DISTRIBUTOR)}
    explains = ("regulated",)

    month: Month
    plant: Id
    distributor: Id
    percent: Percent


class RegulatedShare(Paper):
    """How much of its need an independent consumer that imports buys from regulated plants."""

    kind, service, identity = "regulated_shares", "tariffs", ("year",)
    is_standing = True

    year: Year
    percent: Percent


class LossRate(Paper):
    """The transmission losses that a year's tariff allows for, of the energy injected."""

    kind, service, identity = "loss_rates", "tariffs", ("year",)
    is_standing = True

    year: Year
    percent: Percent
