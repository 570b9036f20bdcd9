"""Each new attention item, of any service, reaches its reader as a notice and by e-mail."""

from collections.abc import Sequence
from textwrap import shorten

from shuka_contracts.events.attention import ATTENTION_EVENTS
from shuka_contracts.rulebooks import Rulebook
from shuka_kit.announcing import AttentionRaised
from shuka_kit.attention import AttentionItem
from shuka_kit.service import Subscription
from shuka_kit.work import Work
from shuka_kit.workflow import party_of, role_party
from shuka_registry.applications.lifecycle import applicants_addresses
from shuka_registry.cases import open_case
from shuka_registry.mail.queue import addresses_of, portal_link, queue_mail, sends_mail
from shuka_registry.messages import NOTICE

SENDER = role_party("shuka")
"""Nobody has this role, so only its recipient sees such a notice."""
_SUBJECT_LENGTH = 150


async def _tell(work: Work, events: Sequence[AttentionRaised]) -> None:
    rulebook = work.use(Rulebook)
    for event in events:
        for item in event.items:
            parties = {"sender": SENDER, "recipient": party_of(event.reader)}
            notice = {"subject": _headline(item), "text": _text(rulebook, item)}
            named = {
                "item": {"code": item.code, "subject": item.subject},
                "figures": item.figures,
                "deadline": item.deadline,
            }
            await open_case(work, NOTICE, "sent", parties, notice | named, overseers=())
    if sends_mail(work):
        await _mail(work, events)


async def _mail(work: Work, events: Sequence[AttentionRaised]) -> None:
    """Items that came up together share a message."""
    addresses = await addresses_of(work, {event.reader for event in events})
    for event in events:
        first, *more = event.items
        subject = _headline(first) + (f" (and {len(more)} more)" if more else "")
        paragraphs = [_text(work.use(Rulebook), item) for item in event.items]
        if link := portal_link(work, "/"):
            paragraphs.append(f"All that needs your attention: {link}")
        to = addresses[event.reader] or await applicants_addresses(work, party_of(event.reader))
        await queue_mail(work, event.reader, to, f"Shuka: {subject}", "\n\n".join(paragraphs))


def _headline(item: AttentionItem) -> str:
    return shorten(item.message.partition(". ")[0], _SUBJECT_LENGTH, placeholder="…")


def _text(rulebook: Rulebook, item: AttentionItem) -> str:
    lines = [item.message]
    if item.deadline:
        local = item.deadline.astimezone(rulebook.zone)
        lines.append(f"Deadline: {local:%Y-%m-%d %H:%M} ({rulebook.zone.key})")
    return "\n".join([*lines, f"By API: {item.where}"])


SUBSCRIPTIONS = [Subscription(kind, _tell) for kind in ATTENTION_EVENTS]
