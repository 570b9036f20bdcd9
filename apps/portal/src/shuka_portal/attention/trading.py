"""Items of tariffs, bidding, clearing and planning."""

from collections.abc import Callable

from shuka_contracts.events.tariffs import TariffKind
from shuka_portal.api import Record
from shuka_portal.attention.wording import Wording
from shuka_portal.language import _
from shuka_portal.visit import address

_Page = Callable[[Record], str]


def _record(path: str) -> _Page:
    return lambda figures: address(f"{path}/{figures['id']}")


def _by(path: str, *names: str) -> _Page:
    return lambda figures: address(path, **{name: figures[name] for name in names})


_bid, _review = _by("/bids", "day", "side"), _by("/review", "day")
_month, _year = _by("/regulated", "month"), _by("/annual", "year")
_allocation = _by("/regulated/allocation", "month", "participant")
_nomination = _by("/nominations/group", "day", "participant")
_instruction = _record("/instructions")


def _tariff(figures: Record) -> str:
    if "actor" in figures:  # Another must act, and the reader can only look.
        return address("/market/tariffs", day=figures["day"])
    return "/caps" if figures["kind"] == TariffKind.PRICE_CAP else "/rates"


def _quotas(figures: Record) -> str:
    return address("/regulated" if "actor" in figures else "/quotas", month=figures["month"])


def _held_day(figures: Record) -> str:
    if "contract" in figures:
        return f"/contracts/{figures['contract']}"
    return _month(figures) if "month" in figures else _review(figures)


def _amended(figures: Record) -> str:
    trades = "/contracts" if figures["kind"] == "contract" else "/borders/schedules"
    return f"{trades}/{figures['trade']}"


def _draft(figures: Record) -> str:
    return f"/annual/{figures['year']}/{figures['draft']}"


WORDINGS: dict[str, Wording] = {
    "tariff_missing": Wording(_("{kind}: nothing is set for {day}"), _tariff),
    "plant_tariff_missing": Wording(_("{kind}: {participant} has no tariff for {day}"), _tariff),
    "quotas_missing": Wording(_("Plants with no quota for {month}: {count}"), _quotas),
    "calculation_to_decide": Wording(
        _("Decide on a calculation of the tariffs of {year}"), _record("/calculations")
    ),
    "bid_missing": Wording(_("{side}: your usual bid for {day} is not in"), _bid),
    "bid_rejected": Wording(_("{side}: your last bid for {day} was rejected"), _bid),
    "bid_to_correct": Wording(_("{side}: correct your bid for {day}, or it is dropped"), _bid),
    "bids_to_review": Wording(_("Bids for {day} to review: {count}"), _review),
    "trading_held": Wording(_("Trading for {day} cannot close"), _held_day),
    "auction_overdue": Wording(_("The auction for {day} is not cleared"), _review),
    "regulated_bid_missing": Wording(_("Your usual regulated bid for {month} is not in"), _month),
    "regulated_bid_rejected": Wording(
        _("Your last regulated bid for {month} was rejected"), _month
    ),
    "allocation_held": Wording(_("The quotas of {month} are not allocated"), _month),
    "allocation_to_confirm": Wording(_("Confirm your regulated trades of {month}"), _allocation),
    "allocation_objected": Wording(
        _("{participant} objects to its regulated trades of {month}"), _allocation
    ),
    "contract_offered": Wording(
        _("Confirm or decline a contract with {buyer}"), _record("/contracts")
    ),
    "contract_to_register": Wording(
        _("Register the contract of {seller} with {buyer}"), _record("/contracts")
    ),
    "amendment_offered": Wording(
        _("{participant} proposes an amendment from {first_day}"), _amended
    ),
    "border_schedule_requested": Wording(
        _("{direction}: agree or refuse the request of {participant}"),
        _record("/borders/schedules"),
    ),
    "transit_requested": Wording(
        _("Start or refuse a transit or swap of {participant}"), _record("/borders/transits")
    ),
    "nomination_missing": Wording(_("Your usual nomination for {day} is not in"), _nomination),
    "self_supply_missing": Wording(
        _("Your usual self-supply schedule for {day} is not in"), _by("/self-supply", "day")
    ),
    "nomination_mismatched": Wording(
        _("The nomination of {participant} for {day} does not match its trades"), _nomination
    ),
    "nomination_to_mend": Wording(
        _("Your nomination for {day} differs from your trades so far"), _nomination
    ),
    "nomination_refused": Wording(
        _("The nomination of {participant} for {day} is refused"), _nomination
    ),
    "nominations_to_review": Wording(
        _("Nominations for {day} to review: {count}"), _by("/nominations", "day")
    ),
    "instruction_to_answer": Wording(
        _("Answer dispatch instruction {number} of {day}"), _instruction
    ),
    "instruction_unanswered": Wording(
        _("{participant} has not answered instruction {number} of {day}"), _instruction
    ),
    "instruction_declined": Wording(
        _("{participant} cannot comply with instruction {number} of {day}"), _instruction
    ),
    "emergency_open": Wording(
        _("Trading is suspended until the emergency of {day} is ended"), _by("/emergencies")
    ),
    "emergency_to_account": Wording(
        _("Issue the account of the emergency of {day}"), _record("/emergencies")
    ),
    "forecast_missing": Wording(
        _("{forecast}: your usual forecast for {day} is not in"),
        _by("/forecasts", "day", "forecast"),
    ),
    "annual_forecast_missing": Wording(_("Send your forecast of {year}"), _year),
    "annual_forecasts_late": Wording(_("Late forecasts of {year}: {count}"), _year),
    "balance_to_draft": Wording(_("Draft the balance of {year}"), _year),
    "balance_to_circulate": Wording(_("Circulate draft {draft} of the balance of {year}"), _draft),
    "balance_to_answer": Wording(
        _("Confirm draft {draft} of the balance of {year}, or object"), _draft
    ),
    "balance_objection_to_answer": Wording(
        _("Answer the objection of {participant} to the balance of {year}"), _year
    ),
    "balance_to_submit": Wording(
        _("Submit draft {draft} of the balance of {year} to the regulator"), _draft
    ),
    "balance_to_approve": Wording(_("Decide on draft {draft} of the balance of {year}"), _draft),
    "balance_to_explain": Wording(
        _("Answer the regulator's question on the balance of {year}"), _draft
    ),
}
