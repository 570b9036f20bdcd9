"""What a portal is given when it starts."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

import httpx
import pyotp
from pydantic import Field, HttpUrl, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from shuka_contracts.rulebooks import Rulebook
from shuka_portal.api import READ_SECONDS


class PortalSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SHUKA_", hide_input_in_errors=True)

    services_url: str
    """`{service}` in it stands for a service's name."""
    read_seconds: float = Field(READ_SECONDS, gt=0)

    @field_validator("services_url")
    @classmethod
    def _is_a_url(cls, url: str) -> str:
        try:
            HttpUrl(url.replace("{service}", "registry"))
        except ValueError:
            raise ValueError("is not a URL such as http://{service}:8000") from None
        return url


@dataclass
class Guest:
    """An invented person of the demo, whose password and authenticator the portal holds."""

    username: str
    password: str
    authenticator: pyotp.TOTP
    role: str
    organisation: str | None = None
    last_step: int = 0

    async def fresh_code(self) -> str:
        """A code works once, and at most one step early, so a third in a row has to wait."""
        interval = self.authenticator.interval
        step = self.last_step = max(self.last_step + 1, int(time.time() // interval))
        await asyncio.sleep(max(0, (step - 1) * interval - time.time()))
        return self.authenticator.generate_otp(step)


@dataclass(frozen=True)
class Demo:
    """Anyone may sign in as one of its guests, and move its clock."""

    guests: Sequence[Guest]
    advance: Callable[[datetime], Awaitable[None]]


@dataclass(frozen=True)
class Portal:
    rulebook: Rulebook
    services: httpx.AsyncClient
    sandbox: bool = False
    """The services share a clock that stands still, at `/sandbox/v1/clock`."""
    demo: Demo | None = None
    read_seconds: float = READ_SECONDS
