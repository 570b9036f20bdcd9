"""A background loop: it repeats a step, outlives its errors, and knows when it last got on."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

from shuka_kit.database import describe, is_transient
from shuka_kit.signals import IDLE_SECONDS, Watch

Step = Callable[[], Awaitable[float | None]]
"""Returns the seconds to sleep before the next step, or None if there is nothing to do."""

STALLED_SECONDS = 300.0
_RETRY_SECONDS = 0.5
_QUIET_SECONDS = 30
"""An error that goes on is logged this seldom."""

log = logging.getLogger(__name__)


@dataclass
class Loop:
    name: str
    step: Step
    vital: bool = True
    """Whether the service is unfit for requests while this loop is stalled."""
    in_step: bool = False
    waits_outside: bool = field(default=False, kw_only=True)
    """Whether its steps wait on another system. A sandbox's clock never waits for those."""
    _trying_since: float | None = None
    _logged: tuple[str, float] = field(default=("", 0.0))

    @property
    def is_stalled(self) -> bool:
        """Whether it has been in one step, or failing, for too long."""
        since = self._trying_since
        return since is not None and time.monotonic() - since > STALLED_SECONDS

    async def run(self, watch: Watch, is_stopping: Callable[[], bool]) -> None:
        while not is_stopping():
            self._trying_since = self._trying_since or time.monotonic()
            self.in_step = True
            try:
                pause = await self.step()
            except Exception as error:
                self._report(error)
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            finally:
                self.in_step = False
            self._trying_since = None
            if pause != 0 and not is_stopping():
                await watch.sleep(pause or IDLE_SECONDS)

    def _report(self, error: Exception) -> None:
        reason, now = describe(error), time.monotonic()
        last_reason, last_at = self._logged
        if reason != last_reason or now - last_at > _QUIET_SECONDS:
            self._logged = reason, now
            report = log.warning if is_transient(error) else log.error
            report("%s will retry: %s", self.name, reason)
