"""The shape of a scenario file."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    PlainValidator,
    StringConstraints,
    ValidationError,
    model_validator,
)

from chalicelib import timestamps
from chalicelib.authz import permissions
from fleetward.scenarios.document import BadScenario, Document

Name = Annotated[str, StringConstraints(min_length=1)]
Time = Annotated[int, PlainValidator(lambda value: timestamps.parse(str(value)))]
Asked = Annotated[str, AfterValidator(permissions.askable)]
Carried = Annotated[list[str], AfterValidator(permissions.grantable)]
Blueprint = Annotated[str, AfterValidator(permissions.blueprint_name)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _blank_is_absent(cls, value: Any) -> Any:
        if isinstance(value, dict):
            known = cls.model_fields
            return {key: v for key, v in value.items() if v is not None or key not in known}
        return {} if value is None else value


class TenantPart(_Part):
    parent: Name = "platform"
    kind: Literal["company", "portal", "site", "system"] = "company"


class DevicePart(_Part):
    tenant: Name | None = None
    parent: Name | None = None
    blueprint: Blueprint = "device"


class GroupPart(_Part):
    tenant: Name
    members: list[Name] = []


class GrantPart(_Part):
    user: Name | None = None
    group: Name | None = None
    scope: Name
    role: Name | None = None
    permissions: Carried | None = None
    starts_at: Time | None = None
    expires_at: Time | None = None

    @model_validator(mode="after")
    def _carries_something(self) -> Self:
        if (self.user is None) == (self.group is None):
            raise ValueError("give either `user` or `group`")
        if self.role is None and self.permissions is None:
            raise ValueError("give a role, permissions or both (the role `member` carries nothing)")
        return self


class TemporaryPart(_Part):
    user: Name
    scope: Name
    role: Name | None = None
    permissions: Carried | None = None
    starts_at: Time | None = None
    expires_at: Time


class SuspensionPart(_Part):
    user: Name
    tenant: Name


class CheckPart(_Part):
    user: Name
    permission: Asked
    resource: Name
    allowed: bool
    blueprint: Blueprint | None = None
    owner: Name | None = None
    at: Time | None = None


class ListPart(_Part):
    permission: Asked
    user: Name | None = None
    resource: Name | None = None
    devices: list[Name] | None = None
    tenants: list[Name] | None = None
    users: list[Name] | None = None
    at: Time | None = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        kinds = ({"user", "devices"}, {"user", "tenants"}, {"resource", "users"})
        if self.model_fields_set - {"permission", "at"} not in kinds:
            raise ValueError("give `user` with `devices` or `tenants`, or `resource` with `users`")
        return self


class ScenarioFile(_Part):
    tenants: dict[Name, TenantPart] = {}
    devices: dict[Name, DevicePart] = {}
    roles: dict[Name, Carried] = {}
    groups: dict[Name, GroupPart] = {}
    grants: list[GrantPart] = []
    temporary: list[TemporaryPart] = []
    suspended: list[SuspensionPart] = []
    now: Time | None = None
    checks: list[CheckPart] = []
    lists: list[ListPart] = []


_FAULTS_SHOWN = 100
_WORDS = {
    "extra_forbidden": "there is no such key",
    "missing": "this is missing",
    "model_type": "expected a mapping of keys to values",
    "dict_type": "expected a mapping of names to values",
    "bool_parsing": "expected true or false",
}


def validate(document: Document) -> ScenarioFile:
    if document.value is None:
        raise document.fault((), "the file is empty")
    try:
        return ScenarioFile.model_validate(document.value)
    except ValidationError as error:
        errors = error.errors(include_url=False, include_context=False, include_input=False)
    faults: list[object] = [
        document.fault(
            each["loc"], _WORDS.get(each["type"], each["msg"].removeprefix("Value error, "))
        )
        for each in errors[:_FAULTS_SHOWN]
    ]
    if len(errors) > _FAULTS_SHOWN:
        faults.append(f"... and {len(errors) - _FAULTS_SHOWN:,} more faults.")
    raise BadScenario("\n".join(map(str, faults)))
