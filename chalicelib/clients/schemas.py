from pydantic import Field

from chalicelib import limits
from chalicelib.grants.schemas import GrantRecord, Terms
from chalicelib.web.schemas import Body, Name, Prose, Reply, TimeOut, Warned


class NewClient(Terms):
    """A client, and its grant on the tenant."""

    name: Name
    description: Prose = ""


class ClientEdit(Body):
    """What is left out or null stays as it is."""

    name: Name | None = None
    description: Prose | None = None


class Rotation(Body):
    keep_old_seconds: int = Field(
        0,
        ge=0,
        le=limits.SECRET_OVERLAP_SECONDS,
        description="How long the old secret and its tokens go on working.",
    )


class ClientRecord(Reply):
    id: str = Field(description="The OAuth2 `client_id`.")
    principal: str
    tenant_id: str
    name: str
    description: str
    grant: GrantRecord | None = Field(description="On its tenant. The grant routes change it.")
    secret_holders: list[str] = Field(description="Everyone who was ever shown a secret of it.")
    secret_created_at: TimeOut
    old_secret_expires_at: TimeOut | None
    created_by: str
    created_at: TimeOut
    version: int


class ClientWithSecret(ClientRecord, Warned):
    client_secret: str = Field(description="Shown this once.", repr=False)
