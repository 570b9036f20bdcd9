"""Refusals of the registry: cards, groups, points, applications, users and mandates."""

from shuka_portal.language import _
from shuka_portal.refusals.sentences import Sentences

SENTENCES: Sentences = {
    "participant_exists": _("The identifier {participant} is taken."),
    "id_reserved": _("This identifier is kept for an authority."),
    "eic_taken": _("{eic} is another participant's code."),
    "role_taken": (
        _("Only one may have the role “{role}”, and on {day} these would: {parties}."),
        _("Only one may have the role “{role}”, and {participant} has it."),
    ),
    "role_full": _("At most {count} may have the role “{role}”."),
    "commissioning_not_allowed": _("The role “{role}” has no commissioning."),
    "successor_needed": _("Nobody would have the role “{role}” on {day}. Name a successor."),
    "successor_not_needed": _("The role “{role}” has no successor."),
    "nothing_to_correct": _("This would change nothing."),
    "backdated": _("It cannot take effect on {day}. The earliest day is {first_day}."),
    "participant_unknown": (
        _("On {day} the point {point} would name {participant}, which is not in the market then."),
        _("On {day} {member} would be with {participant}, which is not in the market then."),
        _("{participant} is not in the market on {day}."),
    ),
    "entry_unknown": _("There is no entry from {day}."),
    "entry_in_the_way": _("There is an entry from {day}. Correct or withdraw that first."),
    "first_entry": _("This is the registration. Correct its first day, or annul it."),
    "point_exists": _("The point {point} is in the register already."),
    "not_a_boundary": _("A point lies between two different parties."),
    "group_required": (
        _("The role “{role}” must be in another's group."),
        _("A plant in commissioning is in the guaranteed supplier's group."),
    ),
    "group_not_allowed": (
        _("On {day} {member} would be in the group of {brp}, which their roles do not allow."),
        _("The role “{role}” may not join a group of the role “{brp_role}”."),
    ),
    "regulator_consent_needed": _("Joining this group needs the regulator's consent."),
    "membership_compulsory": (
        _("On {day} {member} would be in no group, which the role “{role}” does not allow."),
        _("{member} must be in a group, so another must take it in first."),
    ),
    "not_a_brp": (
        _("On {day} {member} would be in the group of {brp}, which is itself in another's."),
        _("{brp} is itself in another's group."),
    ),
    "brp_leaving": _("The last day of {brp} in the market is {last_day}."),
    "has_members": (
        _("Close the group first. Its members: {member}."),
        _("{participant} has a group of its own to close first."),
    ),
    "guarantee_missing": _("Neither {member} nor {brp} has a guarantee."),
    "already_a_member": _("{member} is in this group already."),
    "not_a_member": _("{member} is not in the group from {day}."),
    "no_members": _("The group has no members from {day}."),
    "notice_too_short": _("With {count} working days' notice, the earliest day is {first_day}."),
    "exit_not_open": _("The role “{role}” cannot leave at its own request."),
    "debts_unpaid": _("Still unpaid: {debts}."),
    "purchases_open": _("Still held for purchases: {held}."),
    "contracts_running": _("Contracts run until {last_day}."),
    "already_leaving": _("The last day of {participant} is set already: {last_day}."),
    "key_invalid": _("This application key is unknown, or has ended. Check that it is whole."),
    "document_missing": _("Attach this document: {kind}."),
    "document_empty": _("The file is empty."),
    "too_many_documents": _("An application holds at most {count} documents."),
    "documents_too_large": _(
        "An application holds at most {count} MB. Delete a document, or scan it smaller."
    ),
    "storage_full": _("There is no room for more files. Tell the market operator."),
    "consumption_too_low": _("This must be more than {quantity}."),
    "not_on_grid": _("The consumer must be connected to the transmission or distribution grid."),
    "metering_not_compliant": _("The metering must meet the transmission network rules."),
    "username_taken": _("The username {username} is taken."),
    "last_administrator": _(
        "Nobody would be left to administer. First give that power to another user who has "
        "signed in, or issue another credential."
    ),
    "credential_exists": _("{participant} has access, and adds its users and credentials itself."),
    "mandate_overlaps": _(
        "The mandate from {valid_from} covers some of these days. Revoke it first."
    ),
    "participant_left": _("{participant} is not in the market after {last_day}."),
    "day_passed": _("The earliest day is {first_day}."),
    "administrator_missing": _("Name at least one user with the power to administer."),
    "annulled": _("The registration of {participant} is annulled."),
    "mandate_missing": _("You have no mandate from {participant} for today."),
    "power_not_delegable": _("The power to administer cannot be delegated."),
    "sign_in_again": _("Sign in with your password and a code."),
    "user_revoked": _("The access of {username} has been revoked."),
}
