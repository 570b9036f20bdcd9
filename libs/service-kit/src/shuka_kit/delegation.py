"""Acting for another party under its mandate: the `act` claim of a token (RFC 8693 §4.1)."""

from datetime import datetime

from pydantic import ConfigDict, Field

from shuka_kit.messages import Model

TOKEN_EXCHANGE = "urn:ietf:params:oauth:grant-type:token-exchange"
ACCESS_TOKEN = "urn:ietf:params:oauth:token-type:access_token"


class Delegation(Model):
    """Who really makes a call. The token's own role and party are the principal's."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    holder: str = Field(alias="sub")
    """The delegate's credential or user."""
    role: str
    party: str | None
    is_person: bool
    mandate: int
    session: str = Field(alias="sid")
    """Shared by all the tokens of the mandate, so that ending it ends them all."""
    until: datetime | None
    """The end of the mandate on the services' clock, which in a sandbox is not the wall's."""

    @property
    def delegate(self) -> str:
        return self.party or self.role

    def subject_for(self, principal: str | None) -> str:
        """It names both, wherever a record, an idempotency key or a rate limit names a caller."""
        return f"{self.holder} of {self.delegate} for {principal}"


def holder_of(subject: str) -> str:
    """The credential or user, whomever it acts for. Their names have no spaces.

    >>> holder_of("user:desk of NORTH for HYDRO"), holder_of("user:desk")
    ('user:desk', 'user:desk')
    """
    return subject.partition(" ")[0]
