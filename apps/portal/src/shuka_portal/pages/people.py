"""An organisation's users and the credentials of its systems."""

from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial

from shuka_contracts.values import Actor, Power
from shuka_portal.api import REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.pages.access import shown_once
from shuka_portal.pages.common import acts_for_itself, is_operator, one_of
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Facts
from shuka_portal.ui.fields import Field
from shuka_portal.ui.forms import Form, Outcome
from shuka_portal.ui.glossary import Fields, field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES, terms
from shuka_portal.visit import Visit

_USERS, _CREDENTIALS = f"{REGISTRY}/users", f"{REGISTRY}/credentials"
POWERS = field("powers").but(options=terms(Power))


@page("/users", _("Users and systems"), acts_for_itself)
async def users(visit: Visit) -> Blocks:
    own: Record = {"actor": visit.actor, "participant": visit.party or None}
    holder: list[Field] = []
    if is_operator(visit):
        own = {}
        holder = [field("actor").but(options=terms(Actor)), await one_of(visit, "participant?")]
    whose = "actor participant" if holder else ""
    people = [{**user, "state": _state(user)} for user in await visit.api.items(_USERS)]
    shown = f"username name {whose} powers state"
    yield Table("users", _("Users"), people, shown, actions=partial(_user_actions, visit))
    yield Form(
        _("Invite"),
        _USERS,
        [*holder, "username", "name", "email?", POWERS],
        title=_("Invite a user"),
        fixed=own,
        then=_invited,
    )
    yield Table(
        "credentials",
        _("Credentials for the API"),
        await visit.api.items(_CREDENTIALS),
        f"client_id {whose} issued_at revoked_at",
        actions=lambda each: (
            [] if each["revoked_at"] else [_revocation(f"{_CREDENTIALS}/{each['client_id']}")]
        ),
    )
    yield Form(
        _("Issue a credential"),
        _CREDENTIALS,
        holder,
        fixed=own,
        then=lambda new: shown_once(Facts(None, new, "client_id client_secret"), back="/users"),
    )


def _state(user: Record) -> str:
    if user["revoked_at"]:
        return "revoked"
    # A lock keeps wall time, even in a sandbox.
    if user["locked_until"] and datetime.fromisoformat(user["locked_until"]) > datetime.now(UTC):
        return "locked"
    return "active" if user["enrolled_at"] else "invited"


def _user_actions(visit: Visit, user: Record) -> Iterator[Form]:
    path = f"{_USERS}/{user['username']}"
    if user["state"] == "revoked":
        return
    if user["state"] == "locked":
        yield Form(_("Unlock"), f"{path}/lock", method="DELETE")
    if (user["participant"] or "") == visit.party:
        yield Form(_("Set the powers"), f"{path}/powers", [POWERS], method="PUT", initial=user)
        yield Form(
            MOVES["correct"],
            f"{path}/corrections",
            "name email? reason",
            initial=user,
            shape=lambda values: {"email": None} | values,
        )
        yield Form(_("Invite again"), f"{path}/invitation", then=_invited, grave=True)
    yield _revocation(path)


def _revocation(path: str) -> Form:
    return Form(_("Revoke"), path, method="DELETE", grave=True)


def _invited(invitation: Record) -> Outcome:
    title = _("The user enters this under “Accept an invitation”")
    secret = field("invitation").but(kind=field("client_secret").kind, hint=None)
    mailed_to = field("mailed_to=email").but(label=_("Mailed to"))
    shown: Fields = ["username", secret, "expires_at", mailed_to]
    return shown_once(Facts(title, invitation, shown), back="/users")
