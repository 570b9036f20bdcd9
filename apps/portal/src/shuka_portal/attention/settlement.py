"""Items of metering, losses, imbalance and billing."""

from collections.abc import Callable

from shuka_portal.api import Record
from shuka_portal.attention.wording import Wording
from shuka_portal.language import _
from shuka_portal.visit import address


def _of_day(path: str) -> Callable[[Record], str]:
    return lambda figures: address(path, day=figures["day"])


def _of_month(path: str) -> Callable[[Record], str]:
    return lambda figures: address(path, month=figures["month"])


def _estimates(figures: Record) -> str:
    """A market that settles by month has no page for a day's estimates."""
    return "/corrections" if "month" in figures else address("/estimates", day=figures["day"])


def _inspection(figures: Record) -> str:
    return address(f"/corrections/inspections/{figures['id']}")


def _act(figures: Record) -> str:
    return address(f"/acts/{figures['month']}/{figures['participant']}")


WORDINGS: dict[str, Wording] = {
    "readings_missing": Wording(
        _("Points that lack readings for {day}: {count}"), _of_day("/readings")
    ),
    "monthly_readings_missing": Wording(
        _("Points that lack readings for {month}: {count}"),
        _of_month("/papers/metering/monthly_readings"),
    ),
    "estimates_proposed": Wording(_("Estimates to decide for {day}: {count}"), _estimates),
    "meters_to_inspect": Wording(_("Inspect the meters of {group} for {month}"), _inspection),
    "meters_to_verify": Wording(_("Have the meters of {group} verified for {month}"), _inspection),
    "day_held": Wording(_("The settlement of {day} is held up"), _of_day("/settlement")),
    "month_held": Wording(_("The settlement of {month} is held up"), _of_month("/months")),
    "balancing_prices_missing": Wording(
        _("Balancing prices are missing for {day}"), _of_day("/balancing-prices")
    ),
    "network_missing": Wording(
        _("The losses of {month} need a network model"), _of_month("/losses")
    ),
    "actual_losses_held": Wording(
        _("The actual losses of {month} are not published"), _of_month("/losses")
    ),
    "normative_losses_held": Wording(
        _("The normative losses of {month} are not published"), _of_month("/losses")
    ),
    "loss_run_failed": Wording(
        _("The calculation of the losses of {month} failed"), _of_month("/losses")
    ),
    "month_incomplete": Wording(
        _("{month} is about to close with something left out"), _of_month("/close")
    ),
    "month_to_close": Wording(_("{month} is ready to close"), _of_month("/close")),
    "register_incomplete": Wording(
        _("Entries of the register to mend before the invoices for {month}: {count}"),
        _of_month("/close"),
    ),
    "act_to_sign": Wording(_("Sign your act for {month}"), _act),
    "objection_to_answer": Wording(
        _("Answer the objection of {participant} to its act for {month}"), _act
    ),
    "dissent_to_answer": Wording(
        _("Answer the dissent of {participant} from its act for {month}"), _act
    ),
    "invoices_to_confirm": Wording(
        _("Invoices to confirm for {month}: {count}"),
        lambda figures: address(f"/invoices/{figures['invoice']}"),
    ),
    "adjustment_to_approve": Wording(
        _("An entry of {amount} from {payer} to {payee} awaits a second person's approval"),
        lambda figures: "/adjustments",
    ),
}
