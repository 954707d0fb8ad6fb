"""The bases and field types of every route's input and output."""

import unicodedata
from typing import Annotated, Any, ClassVar, Generic, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    StringConstraints,
    WithJsonSchema,
)

from chalicelib import limits, timestamps
from chalicelib.authz import permissions
from chalicelib.authz.roles import ROLE_NAME
from chalicelib.errors import OverLimit

T = TypeVar("T")

_EMAIL_CHARACTERS = 128  # Cognito's limit for a user name

# Models are built on first use, which keeps a cold start short.


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class Query(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class Reply(BaseModel):
    """A `version` field is also sent as the ETag."""

    model_config = ConfigDict(
        extra="forbid", defer_build=True, json_schema_serialization_defaults_required=True
    )

    # Overrides the route's status, for a reply such as "this became a request".
    http_status: ClassVar[int | None] = None


class PermissionWarning(Reply):
    code: Literal["unknown_blueprint", "unknown_relationship"]
    permission: str
    detail: str
    suggestion: str | None = Field(description="The permission that was probably meant.")


class Warned(Reply):
    """The door adds the warnings, where the request's body names permissions."""

    warnings: list[PermissionWarning] | None = Field(
        default=None,
        exclude_if=lambda warnings: warnings is None,
        description="Only in the reply to a change whose permissions match no blueprint there.",
    )


def only_if_set(description: str) -> Any:
    """A reply's field that is left out, not null, where it does not apply."""
    return Field(default=None, exclude_if=lambda value: value is None, description=description)


class PageQuery(Query):
    limit: int = Field(100, ge=1, json_schema_extra={"maximum": limits.PAGE_ITEMS})
    cursor: str | None = Field(None, max_length=4096, description="A page's `next_cursor`.")

    def model_post_init(self, context: Any, /) -> None:
        if self.limit > limits.PAGE_ITEMS:
            raise OverLimit(
                f"A page holds at most {limits.PAGE_ITEMS} items.",
                limit="page_items",
                field="limit",
            )


class Page(Reply, Generic[T]):
    """Only a null `next_cursor` means the end: a page may be short, or even empty, before that."""

    items: list[T]
    next_cursor: str | None


def _time(value: object) -> int:
    return timestamps.parse(value if isinstance(value, str) else "")


def _zone_name(name: str) -> str:
    return timestamps.zone(name).key


def one_line(value: str) -> str:
    if any(unicodedata.category(character) in ("Cc", "Zl", "Zp") for character in value):
        raise ValueError("must not hold line breaks or control characters")
    return value


def _email(value: str) -> str:
    # Imported here because it takes a while, and few requests need it.
    from email_validator import validate_email

    checked = validate_email(value.strip(), check_deliverability=False, allow_smtputf8=False)
    address = (checked.ascii_email or checked.normalized).lower()
    if len(address) > _EMAIL_CHARACTERS:
        raise ValueError(f"must have at most {_EMAIL_CHARACTERS} characters when spelled in ASCII")
    return address


def _grantable(names: list[str]) -> list[str]:
    expanded = permissions.grantable(names)
    if len(expanded) > limits.ROLE_PERMISSIONS:
        raise OverLimit(
            f"A role or grant holds at most {limits.ROLE_PERMISSIONS} permissions.",
            limit="role_permissions",
            field="permissions",
        )
    return expanded


# What to tell someone whose text does not fit a pattern.
PATTERN_WORDS: dict[str, str] = {}


def matching(pattern: str, must_be: str) -> StringConstraints:
    whole = f"^(?:{pattern})$"
    PATTERN_WORDS[whole] = f"must be {must_be}"
    return StringConstraints(pattern=whole)


_DATE_TIME = WithJsonSchema({"type": "string", "format": "date-time"})
ID = r"[A-Za-z0-9_-]{1,64}"
IDENTIFIER_WORDS = "a letter, then up to 63 letters, digits, - and _"

# Milliseconds in the code, RFC 3339 on the wire.
TimeIn = Annotated[int, PlainValidator(_time), _DATE_TIME]
TimeOut = Annotated[int, PlainSerializer(timestamps.rfc3339), _DATE_TIME]
ZoneName = Annotated[str, AfterValidator(_zone_name)]

Id = Annotated[str, matching(ID, "an id")]
PrincipalRef = Annotated[str, matching(f"(?:user|client):{ID}", "user:ID or client:ID")]
HolderRef = Annotated[
    str, matching(f"(?:user|client|group):{ID}", "user:ID, client:ID or group:ID")
]
ResourceRef = Annotated[str, matching(f"(?:tenant|device):{ID}", "tenant:ID or device:ID")]
RoleName = Annotated[
    str, matching(ROLE_NAME, "a lower-case letter or digit, then up to 63 of those, - and _")
]
BlueprintName = Annotated[str, matching(permissions.BLUEPRINT_NAME, IDENTIFIER_WORDS)]
Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=limits.NAME_CHARACTERS),
    AfterValidator(one_line),
]
Prose = Annotated[str, StringConstraints(max_length=limits.TEXT_CHARACTERS)]
Email = Annotated[
    str,
    StringConstraints(max_length=_EMAIL_CHARACTERS),
    AfterValidator(_email),
    WithJsonSchema({"type": "string", "format": "email", "maxLength": _EMAIL_CHARACTERS}),
]
AskedPermission = Annotated[str, AfterValidator(permissions.askable)]
# Comes out expanded, sorted and free of reserved permissions.
GrantablePermissions = Annotated[list[str], AfterValidator(_grantable)]
