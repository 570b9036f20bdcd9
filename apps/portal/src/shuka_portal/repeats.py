"""A second click gets the answer to the first.

An idempotency key gives it one effect, but cannot show a secret twice, nor spend a code twice.
"""

import asyncio
import hashlib
from collections.abc import Awaitable, Callable
from copy import copy

from fastapi import Request, Response

_SECONDS = 3
"""How long after its answer a sending is remembered."""
_LARGEST_BYTES = 2**20


class Repeats:
    def __init__(self) -> None:
        self._answers: dict[bytes, asyncio.Future[Response]] = {}

    async def once(self, request: Request, answer: Callable[[], Awaitable[Response]]) -> Response:
        """A repeat has the same address, cookies and body, down to its `attempt`."""
        length = request.headers.get("content-length", "")
        if request.method != "POST" or not length.isdecimal() or int(length) > _LARGEST_BYTES:
            return await answer()
        sender = f"{request.url}\n{request.headers.get('cookie')}\n".encode()
        key = hashlib.sha256(sender + await request.body()).digest()
        if key not in self._answers:
            self._answers[key] = asyncio.ensure_future(answer())
            self._answers[key].add_done_callback(lambda done: self._forget(key, done))
        response = copy(await asyncio.shield(self._answers[key]))
        response.raw_headers = list(response.raw_headers)
        return response

    def _forget(self, key: bytes, done: asyncio.Future[Response]) -> None:
        if done.cancelled() or done.exception() or done.result().status_code >= 400:
            del self._answers[key]  # It may succeed the next time.
        else:
            done.get_loop().call_later(_SECONDS, self._answers.pop, key)
