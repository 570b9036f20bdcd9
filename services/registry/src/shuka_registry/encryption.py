"""Encrypts the secrets that the registry must read back, with AES-256-GCM.

A stored secret is `aes256gcm:<key id>:<base64 of nonce and ciphertext>`, or plain if no key is set.
Its purpose is authenticated with it, so that it is of no use in another row.
"""

import os
from base64 import b64decode, b64encode
from dataclasses import dataclass, field
from functools import cache
from typing import Self

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from pydantic import SecretStr

from shuka_kit.faults import NotYet
from shuka_kit.settings import Settings
from shuka_kit.work import Work

_PREFIX = b"aes256gcm:"
_NONCE_BYTES = 12


class KeyMissing(NotYet):
    """As when another replica has already been given a new key."""

    def __init__(self, key_id: str) -> None:
        super().__init__(f"this replica of the registry lacks the encryption key {key_id}")


class SecretDamaged(Exception):
    """The key is right, and the stored bytes are not those that it wrote there."""


@dataclass(frozen=True)
class Key:
    id: str
    """It is derived from the key, and is no secret."""
    cipher: AESGCM = field(repr=False)


@cache
def _derive(setting: SecretStr) -> Key:
    derivation = HKDF(SHA256(), 36, salt=None, info=b"shuka registry secrets")
    derived = derivation.derive(setting.get_secret_value().encode())
    return Key(derived[32:].hex(), AESGCM(derived[:32]))


def key_id_of(stored: bytes) -> str | None:
    """None for a secret that is not encrypted."""
    return stored.split(b":")[1].decode() if stored.startswith(_PREFIX) else None


@dataclass(frozen=True)
class Keyring:
    current: Key | None
    fallback: Key | None
    """It only decrypts."""

    @classmethod
    def of(cls, work: Work) -> Self:
        return cls.under(work.use(Settings))

    @classmethod
    def under(cls, settings: Settings) -> Self:
        given = settings.encryption_key, settings.fallback_encryption_key
        return cls(*(_derive(each) if each else None for each in given))

    @property
    def keys(self) -> dict[str, Key]:
        return {key.id: key for key in (self.current, self.fallback) if key}

    def encrypt(self, secret: bytes, purpose: str) -> bytes:
        if self.current is None:
            return secret
        nonce = os.urandom(_NONCE_BYTES)
        ciphertext = self.current.cipher.encrypt(nonce, secret, purpose.encode())
        return b"%b%b:%b" % (_PREFIX, self.current.id.encode(), b64encode(nonce + ciphertext))

    def decrypt(self, stored: bytes, purpose: str) -> bytes:
        if (key_id := key_id_of(stored)) is None:
            return stored
        if key_id not in self.keys:
            raise KeyMissing(key_id)
        try:
            both = b64decode(stored.rpartition(b":")[2])
            nonce, ciphertext = both[:_NONCE_BYTES], both[_NONCE_BYTES:]
            return self.keys[key_id].cipher.decrypt(nonce, ciphertext, purpose.encode())
        except (InvalidTag, ValueError):
            raise SecretDamaged(f"the stored {purpose} is damaged") from None


# These purposes are part of what is stored, so they never change.


def encrypt_totp_secret(work: Work, username: str, secret: str) -> str:
    return Keyring.of(work).encrypt(secret.encode(), f"authenticator of {username}").decode()


def decrypt_totp_secret(work: Work, username: str, stored: str) -> str:
    return Keyring.of(work).decrypt(stored.encode(), f"authenticator of {username}").decode()


def encrypt_signing_key(work: Work, name: str, private: bytes) -> bytes:
    return Keyring.of(work).encrypt(private, f"signing key {name}")


def decrypt_signing_key(work: Work, name: str, stored: bytes) -> bytes:
    return Keyring.of(work).decrypt(stored, f"signing key {name}")
