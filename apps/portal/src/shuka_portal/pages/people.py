"""An organisation's users and the credentials of its systems."""

from collections.abc import Iterator

from shuka_contracts.values import AUTHORITIES, Power
from shuka_portal.api import REGISTRY, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.access import shown_once
from shuka_portal.pages.cases import organisation, organisations
from shuka_portal.pages.common import acts_for_itself, is_operator, participants
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Facts
from shuka_portal.ui.fields import Field
from shuka_portal.ui.forms import Form, Outcome
from shuka_portal.ui.glossary import Fields, field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES, terms
from shuka_portal.visit import Visit

_USERS, _CREDENTIALS = f"{REGISTRY}/users", f"{REGISTRY}/credentials"
USERNAME = field("username").but(hint=_("Small Latin letters, digits and dots, as in north.desk."))
POWERS = field("powers").but(options=terms(Power))


@page("/users", _("Users and systems"), acts_for_itself)
async def users(visit: Visit) -> Blocks:
    people, systems = await visit.api.items(_USERS), await visit.api.items(_CREDENTIALS)
    own: Record = {"actor": visit.actor, "participant": visit.party or None}
    holder: list[Field] = []
    if is_operator(visit):
        # It gives a participant only its first access (§147).
        admitted = {each["participant"] for each in (*people, *systems) if not each["revoked_at"]}
        waiting = {k: name for k, name in (await participants(visit)).items() if k not in admitted}
        hint = _("A participant that has access adds its own.")
        holder = [field("organisation").but(options=organisations(AUTHORITIES, waiting), hint=hint)]

    def shape(values: Record) -> Record:
        return (organisation(values.pop("organisation")) if holder else own) | values

    whose = "actor participant" if holder else ""
    shown = f"username name {whose} powers state"
    rows = [each | {"powers": each["powers"] or ["read_only"]} for each in people]
    yield Table("users", _("Users"), rows, shown, actions=_user_actions)
    yield Form(
        _("Invite"),
        _USERS,
        [*holder, USERNAME, "name", "email?", POWERS],
        title=_("Invite a user"),
        hint=_("With no power, a user only reads."),
        shape=shape,
        then=_invited,
    )
    yield Table(
        "credentials",
        _("Credentials for the API"),
        systems,
        f"client_id {whose} issued_at revoked_at",
        actions=_credential_actions,
    )
    yield Form(
        _("Issue a credential"),
        _CREDENTIALS,
        holder,
        hint=_("A credential has every power."),
        shape=shape,
        then=lambda new: shown_once(Facts(None, new, "client_id client_secret"), back="/users"),
    )


def _user_actions(user: Record) -> Iterator[Form]:
    name, moves = user["username"], user["moves"]
    path = f"{_USERS}/{name}"
    if "unlock" in moves:
        yield Form(_("Unlock"), f"{path}/lock", method="DELETE")
    if "set_powers" in moves:
        hint = _("{name} is signed out, and has these powers from the next sign-in.", name=name)
        label = _("Set the powers")
        yield Form(label, f"{path}/powers", [POWERS], method="PUT", hint=hint, initial=user)
    if "correct" in moves:
        yield Form(
            MOVES["correct"],
            f"{path}/corrections",
            "name email? reason",
            initial=user,
            shape=lambda values: {"email": None} | values,
        )
    if "invite_again" in moves:
        hint = _(
            "{name} is signed out. Their password, authenticator and earlier invitation stop "
            "working, and you get a new invitation for them.",
            name=name,
        )
        yield Form(_("Invite again"), f"{path}/invitation", hint=hint, then=_invited, grave=True)
    if "revoke" in moves:
        hint = _("{name} is shut out for good, and the username cannot be used again.", name=name)
        yield _revocation(path, hint)


def _credential_actions(credential: Record) -> Iterator[Form]:
    if "revoke" in credential["moves"]:
        name = credential["client_id"]
        hint = _("Every system that uses {name} is shut out at once, and for good.", name=name)
        yield _revocation(f"{_CREDENTIALS}/{name}", hint)


def _revocation(path: str, hint: Phrase) -> Form:
    return Form(_("Revoke"), path, method="DELETE", hint=hint, grave=True)


def _invited(invitation: Record) -> Outcome:
    title = _("The user enters this under “Accept an invitation”")
    secret = field("invitation").but(kind=field("client_secret").kind, hint=None)
    mailed_to = field("mailed_to=email").but(label=_("Mailed to"))
    shown: Fields = ["username", secret, "expires_at", mailed_to]
    return shown_once(Facts(title, invitation, shown), back="/users")
