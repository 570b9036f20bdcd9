"""A real mail server on loopback, which a test can stop and start again."""

import asyncio
import email
import socket
from contextlib import asynccontextmanager
from email.policy import default

from aiosmtpd.smtp import SMTP

from tests.support.processes import eventually


class MailServer:
    """It refuses mailboxes named `gone`, and puts off those named `full`."""

    def __init__(self):
        self.received = []
        # Bound throughout, so that the port stays ours while the server is down.
        self._socket = socket.socket()
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._socket.bind(("127.0.0.1", 0))
        self.url = f"smtp://127.0.0.1:{self._socket.getsockname()[1]}"

    @asynccontextmanager
    async def running(self):
        loop = asyncio.get_running_loop()
        server = await loop.create_server(lambda: SMTP(self, hostname="mail"), sock=self._socket)
        try:
            yield self
        finally:
            server.close()

    def hang(self):
        """Take connections and say nothing on them, until `running`."""
        self._socket.listen()

    async def handle_RCPT(self, server, session, envelope, address, options):
        answers = {"gone": "550 No such mailbox", "full": "452 Mailbox full"}
        if not (refusal := answers.get(address.partition("@")[0])):
            envelope.rcpt_tos.append(address)
        return refusal or "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=default)
        self.received += [(address, message) for address in envelope.rcpt_tos]
        return "250 OK"

    def to(self, address):
        return [message for recipient, message in self.received if recipient == address]

    async def awaited(self, address, count=1):
        async def arrived():
            return len(self.to(address)) >= count

        await eventually(arrived)
        return self.to(address)
