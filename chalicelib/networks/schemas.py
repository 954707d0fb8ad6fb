from typing import Annotated

from pydantic import AfterValidator, Field, StringConstraints

from chalicelib import limits
from chalicelib.blueprints.schemas import RelationshipChoice
from chalicelib.web.schemas import Body, Id, Name, Prose, Query, Reply, TimeOut, one_line

AliasText = Annotated[
    str,
    StringConstraints(min_length=1, max_length=limits.ALIAS_CHARACTERS),
    AfterValidator(one_line),
]


class NewNetwork(Body):
    name: Name
    description: Prose = ""
    ignore_case: bool = False
    ignore_separators: bool = Field(
        False, description="Colons, dashes, dots, slashes, underscores and spaces."
    )


class NetworkChange(Body):
    """What is left out, or null, stays as it is."""

    name: Name | None = None
    description: Prose | None = None
    ignore_case: bool | None = None
    ignore_separators: bool | None = None


class NetworkRecord(Reply):
    id: str
    tenant_id: str | None = Field(description="Null when that tenant is hidden from the caller.")
    name: str
    description: str
    ignore_case: bool
    ignore_separators: bool
    created_at: TimeOut
    version: int


class NewAlias(Body):
    alias: AliasText


class Lookup(Query):
    alias: AliasText


class Pairing(Body):
    network_id: Id
    alias: AliasText
    relationship: RelationshipChoice = None


class AliasRecord(Reply):
    network_id: str
    device_id: str
    alias: str
    created_at: TimeOut
    version: int


class GatewayRecord(Reply):
    network_id: str
    device_id: str
    created_at: TimeOut


class ListedAlias(AliasRecord):
    device_name: str | None = Field(description="Null without `device:read` or `device:list`.")


class ListedGateway(GatewayRecord):
    device_name: str | None = Field(description="Null without `device:read` or `device:list`.")
