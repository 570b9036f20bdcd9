"""A process's settings, read from `SHUKA_*` environment variables."""

import re
from contextlib import suppress
from email.utils import parseaddr
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from pydantic import AwareDatetime, Field, HttpUrl, SecretStr, field_validator
from pydantic_core import PydanticUseDefault
from pydantic_settings import BaseSettings, SettingsConfigDict


class KafkaSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SHUKA_KAFKA_", hide_input_in_errors=True)

    bootstrap: str
    protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "SCRAM-SHA-512"
    username: str | None = None
    password: SecretStr | None = None
    prefix: str = ""
    generation: int = Field(1, ge=1)
    create_topics: bool = True
    partitions: int = Field(6, ge=1)
    replicas: int = Field(1, ge=1)


class EncryptionSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SHUKA_", hide_input_in_errors=True)

    encryption_key: SecretStr | None = None
    fallback_encryption_key: SecretStr | None = None
    """It only decrypts, while the key is being changed."""
    lost_encryption_key_id: str | None = None
    """Consent to discard what only that key could decrypt."""

    @field_validator("encryption_key", "fallback_encryption_key")
    @classmethod
    def _long_enough(cls, given: SecretStr | None) -> SecretStr | None:
        # A key from a file often ends in a newline, and Compose sets an absent one to nothing.
        key = given.get_secret_value().strip() if given else ""
        if key and len(key) < 32:
            raise ValueError("needs at least 32 characters, as from `openssl rand -base64 32`")
        return SecretStr(key) if key else None


class MailSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SHUKA_", hide_input_in_errors=True)

    smtp_url: SecretStr | None = None
    """Without it, no mail is sent."""
    mail_from: str = "Shuka <shuka@localhost>"
    portal_url: HttpUrl | None = None
    """For links in mail."""

    @field_validator("smtp_url", "mail_from", "portal_url", mode="before")
    @classmethod
    def _empty_is_absent(cls, given: object) -> object:
        if given == "":  # Compose sets an absent variable to nothing.
            raise PydanticUseDefault
        return given.strip() if isinstance(given, str) else given

    @field_validator("smtp_url")
    @classmethod
    def _names_a_server(cls, given: SecretStr | None) -> SecretStr | None:
        with suppress(ValueError):  # Its message would repeat a part of the password.
            url = given and urlsplit(given.get_secret_value())
            if not url or (url.scheme in ("smtp", "smtps") and url.hostname and url.port != 0):
                return given
        raise ValueError("write it as smtp://[user:password@]host[:port], or smtps://…")

    @field_validator("mail_from")
    @classmethod
    def _is_an_address(cls, given: str) -> str:
        if not re.fullmatch(r"[\w.+-]+@[\w.-]+", parseaddr(given)[1], re.ASCII):
            raise ValueError("write it as desk@example.com, or Name <desk@example.com>")
        return given


class Settings(EncryptionSettings, MailSettings):
    database_url: SecretStr
    database_connections: int = Field(8, ge=2)
    requests_per_second: float = Field(200, gt=0.1)
    operator_secret: SecretStr | None = Field(None, min_length=32)
    application_files_mib: int = Field(512, ge=1)
    """What all open applications may attach together."""
    attention_seconds: float = Field(5, ge=0)
    """The shortest time between two searches for new attention items. With 0 nobody is told."""
    sandbox: bool = False
    sandbox_start: AwareDatetime | None = None

    def database_of(self, service: str) -> str:
        """The service's own database: `{service}` in the URL stands for its name."""
        return self.database_url.get_secret_value().replace("{service}", service.replace("-", "_"))
