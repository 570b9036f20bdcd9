"""Mail that does not arrive is itself something to attend to."""

from datetime import timedelta

from sqlalchemy import func, select

from shuka_contracts.values import Actor
from shuka_kit.attention import AttentionItem, Audience, Items
from shuka_kit.work import Work
from shuka_registry.mail.queue import addresses_of, sends_mail
from shuka_registry.tables import outgoing_mail as mail
from shuka_registry.tables import refused_addresses

_PATIENCE = timedelta(minutes=10)
_DELAYED = select(func.count(), func.max(mail.c.reason)).where(
    mail.c.queued_at < func.now() - _PATIENCE
)


async def delayed_mail(work: Work, audience: Audience) -> Items:
    if not (sends_mail(work) and Actor.MARKET_OPERATOR in audience):
        return
    count, reason = await work.first(_DELAYED)
    if count:
        reason = reason or "the queue is long"
        item = AttentionItem(
            code="mail_delayed",
            subject="mail",
            message=f"Messages that the mail server has not taken: {count}. The reason: {reason}",
            figures={"count": count, "reason": reason},
            late=True,
            where="GET /registry/v1/attention",
        )
        yield Actor.MARKET_OPERATOR, item


async def refused_mail(work: Work, audience: Audience) -> Items:
    """It goes when the address is changed, or takes a message."""
    if not sends_mail(work):
        return
    refused = [row for row in await work.rows(select(refused_addresses)) if row.reader in audience]
    in_use = await addresses_of(work, {row.reader for row in refused}) if refused else {}
    for reader, address, reason in refused:
        if address in in_use[reader]:
            item = AttentionItem(
                code="mail_refused",
                subject=address,
                message=f"Mail to {address} was refused: {reason}. Correct the user or the card",
                figures={"email": address, "reason": reason},
                where="GET /registry/v1/users",
            )
            yield reader, item
