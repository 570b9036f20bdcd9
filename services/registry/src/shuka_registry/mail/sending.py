"""Handing the queue to the mail server, in a loop that holds no transaction while it waits."""

import logging
from datetime import timedelta
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import format_datetime
from functools import partial
from typing import Any
from urllib.parse import unquote, urlsplit

import aiosmtplib
from pydantic import SecretStr
from sqlalchemy import func, select

from shuka_kit.runtime import Runtime
from shuka_kit.work import Work
from shuka_registry.encryption import KeyMissing, Keyring, SecretDamaged
from shuka_registry.mail.queue import PURPOSE, SIGNAL, sends_mail
from shuka_registry.tables import outgoing_mail as mail
from shuka_registry.tables import refused_addresses

_TIMEOUT_SECONDS = 20
_RETRY_SECONDS = 5
_LEASE = timedelta(minutes=5)
"""No other replica takes a message for so long, and one that was deferred waits as long."""
_PORTS = {"smtp": 25, "smtps": 465}

_DUE = select(mail.c.id).where(mail.c.retry_at <= func.now()).order_by(mail.c.queued_at).limit(1)
_TAKE = (
    mail.update()
    .where(mail.c.id == _DUE.with_for_update(skip_locked=True).scalar_subquery())
    .values(retry_at=func.now() + _LEASE)
    .returning(mail)
)

log = logging.getLogger(__name__)


async def start_sending(work: Work) -> None:
    runtime = work.runtime
    if sends_mail(work):
        send = partial(_send_due, runtime)
        runtime.repeat("mail", send, runtime.signals, SIGNAL, vital=False, waits_outside=True)


async def _send_due(runtime: Runtime) -> float | None:
    async with runtime.work() as work:
        if not await work.first(_DUE):
            return None
    assert runtime.settings.smtp_url
    taken = None
    try:
        async with _server(runtime.settings.smtp_url) as server:
            while not runtime.stopping and (taken := await _take(runtime)):
                await _send(runtime, server, taken)
    except (aiosmtplib.SMTPException, OSError) as error:
        async with runtime.work() as work:
            unexplained = mail.update().where(mail.c.reason.is_distinct_from(_reason(error)))
            if (await work.execute(unexplained.values(reason=_reason(error)))).rowcount:
                log.warning("mail waits: %s", _reason(error))
            if taken:
                await work.execute(mail.update().filter_by(id=taken.id).values(retry_at=func.now()))
        return _RETRY_SECONDS
    return 0


def _server(setting: SecretStr) -> aiosmtplib.SMTP:
    url = urlsplit(setting.get_secret_value())
    return aiosmtplib.SMTP(
        hostname=url.hostname,
        port=url.port or _PORTS[url.scheme],
        username=url.username and unquote(url.username),
        password=url.password and unquote(url.password),
        use_tls=url.scheme == "smtps",
        # A password never travels in the clear. Otherwise TLS is used if it is offered.
        start_tls=True if url.username and url.scheme == "smtp" else None,
        timeout=_TIMEOUT_SECONDS,
    )


async def _take(runtime: Runtime) -> Any:
    async with runtime.work() as work:
        return await work.first(_TAKE)


async def _send(runtime: Runtime, server: aiosmtplib.SMTP, taken: Any) -> None:
    """Raises if the server fails. What is wrong with one message holds up no other."""
    try:
        text = Keyring.under(runtime.settings).decrypt(taken.body, PURPOSE).decode()
        await server.send_message(_message(runtime.settings.mail_from, taken, text))
    except aiosmtplib.SMTPRecipientsRefused as error:
        await _turned_down(runtime, taken, error.recipients[0])
    except aiosmtplib.SMTPDataError as error:
        await _turned_down(runtime, taken, error)
    except (aiosmtplib.SMTPNotSupported, ValueError, KeyMissing, SecretDamaged) as error:
        await _finish(runtime, taken, _reason(error))
    else:
        await _finish(runtime, taken, None)


def _message(sender: str, taken: Any, text: str) -> EmailMessage:
    mailbox, _, domain = taken.address.rpartition("@")
    message = EmailMessage()
    message["From"] = sender
    message["To"] = Address(username=mailbox, domain=domain.encode("idna").decode())
    message["Subject"] = " ".join(taken.subject.split())
    message["Date"] = format_datetime(taken.queued_at)
    # The same in every attempt, so that a mailbox can drop a copy that a crash repeats.
    message["Message-ID"] = f"<{taken.id}@{message['From'].addresses[0].domain}>"
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(text, cte="quoted-printable")
    return message


async def _turned_down(
    runtime: Runtime, taken: Any, answer: aiosmtplib.SMTPResponseException
) -> None:
    reason = f"{answer.code} {answer.message}"
    if answer.code >= 500:  # RFC 5321 §4.2.1: for good.
        await _finish(runtime, taken, reason)
    else:
        async with runtime.work() as work:
            await work.execute(mail.update().filter_by(id=taken.id).values(reason=reason))


async def _finish(runtime: Runtime, taken: Any, refusal: str | None) -> None:
    whose = {"reader": taken.reader, "address": taken.address}
    async with runtime.work() as work:
        await work.execute(mail.delete().filter_by(id=taken.id))
        if refusal:
            await work.upsert(refused_addresses, {**whose, "reason": refusal})
        else:
            await work.execute(refused_addresses.delete().filter_by(**whose))


def _reason(error: Exception) -> str:
    return str(error)[:300] or type(error).__name__
