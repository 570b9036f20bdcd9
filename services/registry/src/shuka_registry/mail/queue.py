"""Mail is queued in the transaction of its cause, so no request waits for the mail server."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from uuid import uuid4

from sqlalchemy import select

from shuka_kit.messages import party_reader
from shuka_kit.settings import Settings
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_registry.encryption import Keyring
from shuka_registry.tables import outgoing_mail, profiles, users

SIGNAL = "mail"
PURPOSE = "mail"


def sends_mail(work: Work) -> bool:
    return work.use(Settings).smtp_url is not None


def portal_link(work: Work, path: str) -> str | None:
    url = work.use(Settings).portal_url
    return str(url).rstrip("/") + path if url else None


async def queue_mail(
    work: Work,
    reader: str,
    addresses: Iterable[str],
    subject: str,
    text: str,
    *,
    invites: str | None = None,
) -> None:
    """A message for each address of an organisation. `invites` is a username."""
    if not sends_mail(work):
        return
    # An invitation is as good as a password until it is spent.
    body = Keyring.of(work).encrypt(text.encode(), PURPOSE)
    message = {"reader": reader, "subject": subject, "body": body, "invites": invites}
    await work.insert(outgoing_mail, *({**message, "id": uuid4(), "address": a} for a in addresses))
    work.signal(SIGNAL, here=True)


async def drop_invitation(work: Work, username: str) -> None:
    """One that is void is not worth sending."""
    await work.execute(outgoing_mail.delete().filter_by(invites=username))


def reader_of(actor: str, participant: str | None) -> str:
    return party_reader(participant) if participant else actor


async def addresses_of(work: Work, readers: Collection[str]) -> dict[str, set[str]]:
    """Those of each organisation's users, and the one on a participant's card."""
    parties = [each.removeprefix(party_reader("")) for each in readers]
    people = select(users.c.actor, users.c.participant, users.c.email).where(
        one_of(users.c.participant, parties) | one_of(users.c.actor, readers),
        users.c.revoked_at.is_(None),
    )
    cards = select(profiles.c.participant, profiles.c.profile["email"].astext).where(
        one_of(profiles.c.participant, parties)
    )
    owned = [(reader_of(actor, party), email) for actor, party, email in await work.rows(people)]
    owned += [(party_reader(party), email) for party, email in await work.rows(cards)]
    found = defaultdict(set)
    for reader, address in owned:
        if address:
            found[reader].add(address)
    return found
