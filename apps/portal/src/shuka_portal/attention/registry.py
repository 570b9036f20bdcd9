"""Items of the registry, and work that is stuck in any service."""

from shuka_portal.attention.wording import Wording
from shuka_portal.language import Phrase, _


def _case(text: Phrase) -> Wording:
    return Wording(text, lambda figures: f"/cases/{figures['number']}")


def _at(path: str, text: Phrase) -> Wording:
    return Wording(text, lambda _figures: path)


WORDINGS: dict[str, Wording] = {
    "events_parked": _at("/overview", _("Events that {service} could not handle: {count}")),
    "events_unsendable": _at(
        "/overview", _("Events of {service} that the broker refused: {count}")
    ),
    "jobs_failed": _at("/overview", _("Jobs that keep failing in {service}: {count}")),
    "clock_held": _at("/overview", _("The clock of {service} has jumped, so no deadline fires")),
    "mail_delayed": _at(
        "/notices", _("Messages that the mail server has not taken: {count} ({reason})")
    ),
    "mail_refused": _at("/users", _("Mail to {email} was refused: correct the address")),
    "application_to_decide": _case(_("{name} has applied to join the market")),
    "card_change_to_decide": _case(_("{participant} asks for a change to its card")),
    "group_entry_offered": _case(_("{brp} asks you to join its balance group")),
    "group_entry_to_decide": _case(_("{member} agrees to join the balance group of {brp}")),
    "exit_to_decide": _case(_("{participant} asks to leave the market")),
    "enquiry_to_answer": _case(_("An enquiry awaits your answer: {subject}")),
    "data_error_to_answer": _case(_("An error in your data is reported: {subject}")),
    "tax_declaration_due": _at("/participants/card", _("Declare your tax regime for {year}")),
}
