from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, Field

from chalicelib import limits
from chalicelib.endpoints import addresses
from chalicelib.errors import Invalid, OverLimit
from chalicelib.events.schemas import Severity
from chalicelib.grants.schemas import GrantRecord, Terms
from chalicelib.web.schemas import (
    ID,
    Body,
    Id,
    Name,
    PageQuery,
    Reply,
    TimeIn,
    TimeOut,
    Warned,
    matching,
)

T = TypeVar("T")

Kind = Literal["mail", "webhook"]
Topic = Literal[
    "alert.raised", "alert.cleared", "device.offline", "device.online", "readings", "audit"
]
DeliveryStatus = Literal["pending", "delivered", "withheld", "failed"]


def _distinct(values: list[T]) -> list[T]:
    return list(dict.fromkeys(values))


def _allowed(url: str) -> str:
    addresses.target(url)
    return url


Topics = Annotated[list[Topic], Field(min_length=1), AfterValidator(_distinct)]
RuleIds = Annotated[list[Id], AfterValidator(_distinct)]
Recipients = Annotated[
    list[Annotated[str, matching(f"user:{ID}", "user:ID")]],
    Field(min_length=1),
    AfterValidator(_distinct),
]
Url = Annotated[str, Field(max_length=limits.TEXT_CHARACTERS), AfterValidator(_allowed)]

_MIN_SEVERITY = "Narrows the two alert topics."
_RULE_IDS = "Narrows the two alert topics to the alerts of these rules."


def _check_lengths(principals: list[str] | None, rule_ids: list[str] | None) -> None:
    for field, values in (("principals", principals), ("rule_ids", rule_ids)):
        if len(values or ()) > limits.ENDPOINT_LIST_ITEMS:
            raise OverLimit(
                f"An endpoint has at most {limits.ENDPOINT_LIST_ITEMS} {field}.",
                limit="endpoint_list_items",
                field=field,
            )


def refuse_those_of_another_kind(kind: str, body: Body) -> None:
    for field in ("url", *Terms.model_fields) if kind == "mail" else ("principals",):
        if getattr(body, field, None):
            raise Invalid(f"A {kind} endpoint has no {field}.", field=field)


class NewEndpoint(Terms):
    """The role, permissions and dates are a webhook's grant on the tenant. With no role and no
    permissions, it gets what its topics need."""

    name: Name
    kind: Kind
    topics: Topics
    min_severity: Severity | None = Field(None, description=_MIN_SEVERITY)
    rule_ids: RuleIds = Field(default_factory=list, description=_RULE_IDS)
    principals: Recipients | None = Field(None, description="For mail: users whom you may read.")
    url: Url | None = Field(None, description="For a webhook: a public HTTPS address.")

    def model_post_init(self, context: Any, /) -> None:
        refuse_those_of_another_kind(self.kind, self)
        needed = "principals" if self.kind == "mail" else "url"
        if getattr(self, needed) is None:
            raise Invalid(f"A {self.kind} endpoint needs {needed}.", field=needed)
        _check_lengths(self.principals, self.rule_ids)


class EndpointEdit(Body):
    """What is left out stays as it is. So does what is null, but for `min_severity`."""

    name: Name | None = None
    topics: Topics | None = None
    min_severity: Severity | None = Field(None, description=_MIN_SEVERITY)
    rule_ids: RuleIds | None = Field(None, description=_RULE_IDS)
    principals: Recipients | None = None
    url: Url | None = None
    enabled: bool | None = None

    def model_post_init(self, context: Any, /) -> None:
        _check_lengths(self.principals, self.rule_ids)


class EndpointRecord(Reply):
    id: str
    tenant_id: str
    name: str
    kind: Kind
    topics: list[Topic]
    min_severity: Severity | None
    rule_ids: list[str]
    principals: list[str]
    url: str | None
    principal: str | None = Field(description="What a webhook reads as.")
    grant: GrantRecord | None = Field(description="A webhook's. The grant routes change it.")
    secret_holders: list[str] = Field(description="All who saw a secret or chose an address.")
    enabled: bool
    off_reason: Literal["by_hand", "gone", "failing"] | None
    failing_since: TimeOut | None
    owner: str = Field(description="Who is told if it is switched off.")
    created_by: str
    created_at: TimeOut
    version: int


class EndpointWithSecret(EndpointRecord, Warned):
    secret: str | None = Field(description="A webhook's, shown this once.", repr=False)


class DeliveryQuery(PageQuery):
    status: DeliveryStatus | None = None


class Replay(Body):
    from_: TimeIn | None = Field(None, alias="from", description="Only those made since then.")


class DeliverySubject(Reply):
    device_id: str | None
    device_name: str | None = Field(description="Null without `device:read` or `device:list`.")
    event_id: str | None
    audit_entry_id: str | None


class DeliveryAttempt(Reply):
    at: TimeOut
    status_code: int | None
    error: str | None = Field(description="Such as `timeout` or `address_not_allowed`.")
    milliseconds: int


class DeliveryRecord(Reply):
    id: str = Field(description="A webhook's `webhook-id`.")
    topic: Topic | Literal["test"]
    status: DeliveryStatus = Field(description="`withheld`: no recipient might read it.")
    about: list[DeliverySubject] = Field(description="Those that you may read, up to ten.")
    told: list[str] = Field(description="Who was mailed it.")
    attempts: list[DeliveryAttempt] = Field(description="The last twenty, oldest first.")
    created_at: TimeOut
    next_attempt_at: TimeOut | None
