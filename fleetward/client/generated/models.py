"""What the API replies with. Written by scripts/write-clients: do not edit."""

# ruff: noqa: E501, N815, RUF100

from __future__ import annotations

from datetime import datetime
from typing import Any

from pydantic import ConfigDict, Field

from fleetward.client.models.base import (
    DeviceRef,
    Model,
    NeverTrue,
    Number,
    TenantRef,
    Terms,
    TrueIfAllowed,
    TrueIfDecision,
)


class Alias(Model):
    network_id: str
    device_id: str
    alias: str
    created_at: datetime | None = None
    version: int | None = None


class AliasMapping(Model):
    network_id: str
    network_name: str
    alias: str


class AuditEntry(Model):
    """
    Names and addresses are given where the caller may read them. They are today's, or for
    someone who has left, those that they left with.
    """

    id: str
    at: datetime
    actor: str
    actor_name: str | None
    actor_email: str | None
    action: str
    outcome: str
    subject: str
    subject_name: str | None
    subject_email: str | None
    tenant_id: str
    tenant_name: str
    before: Any
    after: Any
    refusal: dict[str, Any] | None
    request_id: str | None
    """The request for approval that it came through."""
    temporary_access: list[str] | None = None
    """The requests under whose temporary access it was done."""
    call_id: str | None = None
    """The API call's X-Request-Id."""


class Cell(TrueIfAllowed):
    allowed: bool
    """What a check says now."""
    sources: list[str]
    """What gives it: the grant here, live or not, live grants above, and the live grants of their groups and their temporary access."""
    through: list[str] | None = None
    """Those, as far as the caller sees their grants."""
    inherited_from: str | None
    """The nearest, if the caller may see it."""
    narrowed: list[str]
    """Forms that give a part of it: for some blueprints or kinds of tenant, or for a `delegate:`, single permissions of its section."""
    may_change: bool
    """Whether the caller's PUT of this grant, or this invitation's, with this name added to its `permissions` or taken out of them, would be accepted."""


class CertificateRecord(Model):
    id: str
    issuer: str
    created_at: datetime


class Claimable(Model):
    hardware_id: str
    claim_code: str
    """Shown only here."""


class Column(Model):
    """One person or group, and their grant at the grid's scope."""

    principal: str | None
    """Null for someone who is only invited."""
    invitation_id: str | None
    name: str | None
    email: str | None
    status: str | None
    """The grant's, or `pending`. Null without a grant here."""
    role: str | None
    permissions: list[str]
    starts_at: datetime | None
    expires_at: datetime | None
    version: int | None
    """For `If-Match`."""
    needs_approval: bool
    """Whether a change would become a request."""
    locked_by: str | None
    """A permission that the grant carries and the caller may not hand out. No cell may then change."""
    sections: dict[str, str]
    cells: dict[str, Cell]


class Command(Model):
    id: str
    kind: str
    parameters: dict[str, Any] | None = None
    status: str
    """`failed`: the device acknowledged it with an error."""
    created_at: datetime | None = None
    created_by: str | None = None
    expires_at: datetime
    published_at: datetime | None = None
    """When the broker took it."""
    acknowledged_at: datetime | None = None
    error: str | None
    result: Any
    """What the device answered. Null without `device:readData`."""


class CommandForecast(Model):
    selected: int
    allowed: int
    refused: int
    """Without the permission, or without hardware."""
    complete: bool
    """False if there are more than a request can count."""


class Crossing(Model):
    model_config = ConfigDict(
        arbitrary_types_allowed=True,
    )
    field: str
    side: str
    threshold: Number
    value: Number | None
    """Null without `device:readHistory`."""


class DecisionPoint(Model):
    policy_decision_point: str
    access_evaluation_endpoint: str
    access_evaluations_endpoint: str
    search_subject_endpoint: str
    search_resource_endpoint: str
    search_action_endpoint: str


class Deferred(Model):
    """The job that makes the change."""

    id: str
    kind: str
    """Such as `device.move` or `user.delete`."""
    subject: str
    status: str
    counts: dict[str, int]
    """What it has done so far, by outcome."""
    total: int | None
    """What the counts will add up to, where that is known."""
    cancellable: bool
    problem: dict[str, Any] | None
    """The refusal that made it fail."""
    created_at: datetime
    finished_at: datetime | None


class DeferredIfAsked(Model):
    """
    Only with `Prefer: respond-async`: there is much beneath the change to check, so this job
    checks and makes it.
    """

    id: str
    kind: str
    """Such as `device.move` or `user.delete`."""
    subject: str
    status: str
    counts: dict[str, int]
    """What it has done so far, by outcome."""
    total: int | None
    """What the counts will add up to, where that is known."""
    cancellable: bool
    problem: dict[str, Any] | None
    """The refusal that made it fail."""
    created_at: datetime
    finished_at: datetime | None


class DeliveryAttempt(Model):
    at: datetime
    status_code: int | None
    error: str | None
    """Such as `timeout` or `address_not_allowed`."""
    milliseconds: int


class DeliverySubject(Model):
    device_id: str | None
    device_name: str | None
    """Null without `device:read` or `device:list`."""
    event_id: str | None
    audit_entry_id: str | None


class Details(Model):
    """What the manufacturer says of the hardware. Every owner can read it."""

    manufacturer: str | None = None
    model: str | None = None
    serial_number: str | None = None
    hardware_revision: str | None = None


class Device(DeviceRef):
    """All that `device:read` and `device:list` show."""

    id: str
    tenant_id: str
    parent_id: str | None
    relationship: str | None
    blueprint: str
    name: str
    description: str
    created_at: datetime
    deleted_at: datetime | None
    version: int


class DeviceGrantInBrief(Model):
    scope: str
    scope_name: str | None
    """Null for a device that one may not read or list."""
    role: str | None
    permissions: list[str]


class EvaluationError(Model):
    status: int
    message: str


class Fault(Model):
    status: int
    code: str
    detail: str


class FieldSpec(Model):
    model_config = ConfigDict(
        arbitrary_types_allowed=True,
    )
    type: str
    writable: bool = False
    """Whether `device:updateData` may write it."""
    description: str = ""
    unit: str | None = None
    min: Number | None = None
    max: Number | None = None
    alert_below: Number | None = None
    """A value under this raises an event."""
    alert_above: Number | None = None
    """A value over this raises an event."""
    choices: list[str] | None = None
    from_: str | None = Field(default=None, alias="from")
    """Where a flat reading has it."""


class FileRecord(Model):
    id: str
    name: str
    size: int
    content_type: str
    status: str
    created_at: datetime
    created_by: str


class FileToDownload(Model):
    id: str
    name: str
    size: int
    content_type: str
    status: str
    created_at: datetime
    created_by: str
    download_url: str | None
    """Null until the file is ready."""
    download_expires_at: datetime | None


class FleetSummary(Model):
    """A count is null if there are devices, and the caller may read that of none of them."""

    total: int
    online: int | None
    offline: int | None
    never_seen: int | None
    unknown: int
    """Those whose status the caller may not read."""
    alerting: int | None
    """Devices with an open alert."""
    complete: bool
    """False if time ran out: each count is then a lower bound."""


class FoundAction(Model):
    name: str


class FoundEntity(Model):
    type: str
    id: str


class GatewayRecord(Model):
    network_id: str
    device_id: str
    created_at: datetime


class GrantContent(Model):
    role: str | None
    permissions: list[str]
    starts_at: datetime | None
    expires_at: datetime | None


class GridPermission(Model):
    name: str
    description: str


class GridSection(Model):
    name: str
    permissions: list[GridPermission]


class GroupMember(Model):
    principal: str
    name: str | None
    email: str | None
    status: str
    """Of their membership of the group's tenant."""
    added_by: str
    added_at: datetime


class GroupRecord(Model):
    id: str
    principal: str
    """`group:ID`, under which it takes grants."""
    tenant_id: str
    name: str
    description: str
    created_by: str
    created_at: datetime
    deleted_at: datetime | None
    version: int
    """Also counts changes to its grants, but not to its members."""


class HardwareRecord(Model):
    """What the tenant that an id was issued to may know. It says nothing of any owner."""

    id: str
    tenant_id: str
    state: str
    """It stays `claimed` as it passes between owners."""
    blueprint: str | None
    details: Details
    created_at: datetime
    deleted_at: datetime | None


class Health(Model):
    status: str


class HeldAccess(Model):
    """One grant, as this person has it."""

    kind: str
    scope: str
    scope_name: str | None
    """Null for a device that one may not read or list."""
    tenant_id: str
    tenant_name: str
    role: str | None
    permissions: list[str]
    """Besides the role's. For temporary access, all that it gives."""
    starts_at: datetime | None
    expires_at: datetime | None
    """Both dates are cut to the membership that the grant rests on."""
    status: str
    granted_by: str
    through: str | None
    """`group:ID` or `temporary:REQUEST_ID`."""
    through_name: str | None
    request_id: str | None
    """Of temporary access."""
    version: int
    """The grant's, for `If-Match`."""


class HeldPermissions(Model):
    principal: str | None = None
    resource: str | None = None
    permissions: list[str]
    """Those for which a check says yes."""
    narrowed: list[str]
    """Held here and beneath, but only for some blueprints or kinds of tenant. `/*` stands for a narrowing in a grant that the caller cannot see."""
    may_hand_out: list[str]
    """What the ceiling and the portal rule let them give to others here."""


class HostedSignIn(Model):
    """For OAuth's authorization code flow with PKCE."""

    authorization_endpoint: str
    token_endpoint: str
    logout_endpoint: str
    scopes: list[str]


class Interval(Model):
    model_config = ConfigDict(
        arbitrary_types_allowed=True,
    )
    start: datetime
    end: datetime
    count: int
    min: Number
    max: Number
    mean: Number
    sum: Number


class IssuedHardware(Model):
    items: list[HardwareRecord]


class JobRecord(Model):
    id: str
    kind: str
    """Such as `device.move` or `user.delete`."""
    subject: str
    status: str
    counts: dict[str, int]
    """What it has done so far, by outcome."""
    total: int | None
    """What the counts will add up to, where that is known."""
    cancellable: bool
    problem: dict[str, Any] | None
    """The refusal that made it fail."""
    created_at: datetime
    finished_at: datetime | None


class ListedAlias(Model):
    network_id: str
    device_id: str
    alias: str
    created_at: datetime
    version: int
    device_name: str | None
    """Null without `device:read` or `device:list`."""


class ListedGateway(Model):
    network_id: str
    device_id: str
    created_at: datetime
    device_name: str | None
    """Null without `device:read` or `device:list`."""


class MaintenanceRecord(Model):
    out_of_service: bool
    notes: str
    last_serviced_at: datetime | None
    next_service_at: datetime | None
    version: int


class Mapping(Model):
    network_id: str
    network_name: str


class Match(Model):
    field: str
    value: Any
    """Null without `device:readHistory`."""


class Membership(Terms):
    tenant_id: str
    name: str
    kind: str
    role: str | None
    permissions: list[str]
    starts_at: datetime | None
    expires_at: datetime | None
    status: str


class MergedUiConfig(Model):
    config: dict[str, Any]
    roles: list[str]
    """The caller's roles there, in the order merged."""
    own_config: str
    """If `hidden`, the caller's own is left out, and an app offers no way to set it."""


class Named(Model):
    ref: str
    name: str | None
    """Null unless the caller may read or list it."""


class Network(Model):
    id: str
    tenant_id: str | None
    """Null when that tenant is hidden from the caller."""
    name: str
    description: str | None = None
    ignore_case: bool
    ignore_separators: bool
    created_at: datetime | None = None
    version: int


class PageGiven(Model):
    next_token: str
    """Empty on the last page, and on no other."""
    count: int


class Payload(Model):
    format: str = "fleetward"
    timestamp: str | None = None
    """Where a flat reading has its time."""
    alias: str | None = None
    """Where a gateway's names its device."""
    network: str | None = None
    """For a gateway on several networks."""
    timezone: str | None = None
    """For times that have no offset."""


class PendingAddress(Model):
    email: str
    requested_by: str
    confirm_by: datetime


class PermissionHolder(Model):
    """Only `principal` is given where the caller may not see the grant's holders."""

    principal: str
    name: str | None
    email: str | None
    scope: str | None
    """Where the nearest grant that allows it is."""
    role: str | None
    permission: str | None = None
    """As the grant carries it, perhaps narrowed."""
    through: str | None = None
    """Such as `group:ID`, where the grant is not their own."""
    through_name: str | None = None
    """With `through`."""


class PermissionRecord(Model):
    name: str
    section: str
    action: str
    description: str
    reserved: str | None
    """The least built-in role that carries it, where no custom role may."""
    external: bool
    """Whether it guards a feature of another service."""
    temporary: bool
    """Whether temporary access can give it."""


class PermissionWarning(Model):
    code: str
    permission: str
    detail: str
    suggestion: str | None
    """The permission that was probably meant."""


class Point(Model):
    """A reading in history."""

    timestamp: datetime
    data: dict[str, Any]
    source: str
    by: str | None
    """Who wrote or simulated it."""
    received_at: datetime | None = None


class PresetRecord(Model):
    name: str
    group: str
    label: str
    permissions: list[str]
    parameters: list[str]
    """Replace `{blueprint}` and `{place}` by the names of blueprints."""
    role: str | None
    """The built-in role that the label stands for."""
    reserved: bool
    """Whether it holds something that fits in no custom role."""


class ReachedDevice(Model):
    device_id: str
    tenant_id: str
    name: str | None
    """Null unless the caller may read or list the device."""
    blueprint: str | None
    """Null when `name` is."""


class ReachedTenant(Model):
    tenant_id: str
    name: str | None
    """Null unless the caller may read or list the tenant."""
    kind: str | None
    """Null when `name` is."""


class Reason(Model):
    """What lies above the caller's own grants is left out."""

    code: str
    message: str
    scope: str | None
    """Where the grant that decided it, or came nearest, is."""
    role: str | None
    permission: str | None
    """As the grant carries it, perhaps narrowed."""
    blocked_at: str | None
    """Where a suspension or deletion lies."""
    path: list[str]
    """Tenants and devices, from the top down to the resource."""
    through: str | None = None
    """Such as `group:ID`, where the grant is not their own."""


class Reasoned(Model):
    code: str
    message: str


class RejectedMessage(Model):
    id: str
    received_at: datetime
    tenant_id: str | None = None
    device_id: str | None
    """Null where the sender is no tenant's device."""
    device_name: str | None = None
    """Null too while the device is deleted."""
    thing_name: str | None = None
    channel: str | None = None
    code: str
    """Why it was refused. Stable: programs may branch on it."""
    detail: str
    readings: int | None = None
    """How many it holds, if it could be read that far."""
    payload: str | None = None
    """Null where it may be a former owner's."""
    payload_encoding: str | None = None
    truncated: bool | None = None
    replayable: bool | None = None


class Relationship(Model):
    blueprint: str
    """The child's."""
    many: bool = True


class Replaced(Model):
    device_id: str
    hardware_id: str


class Replayed(Model):
    accepted: int
    """The readings that pass now, or 1 for an acknowledgement."""
    rejected: int
    """Those that still fail. They are kept again."""


class ReviewRow(Model):
    """One grant. From higher up than the caller may look, only who holds which permissions."""

    principal: str
    name: str | None
    email: str | None
    tenant_id: str | None
    tenant_name: str | None
    scope: str | None
    scope_name: str | None
    inherited: bool
    """Whether it lies above the tenant under review."""
    status: str
    role: str | None
    role_permissions: list[str]
    """What a custom role carries today."""
    permissions: list[str]
    starts_at: datetime | None
    expires_at: datetime | None
    granted_by: str | None
    created_at: datetime | None
    through: str | None
    """Such as `group:ID`, in the row of someone who holds that one's grant."""
    through_name: str | None


class Role(Model):
    warnings: list[PermissionWarning] | None = None
    """Only in the reply to a change whose permissions match no blueprint there."""
    title: str
    description: str
    permissions: list[str]
    name: str
    built_in: bool
    created_at: datetime | None = None
    deleted_at: datetime | None
    version: int


class RoleContent(Model):
    title: str
    description: str
    permissions: list[str]


class RoleVersionRecord(Model):
    """Who made it is in the audit log: this list is open to every tenant."""

    title: str
    description: str
    permissions: list[str]
    version: int
    action: str
    created_at: datetime | None


class RuleWarning(Model):
    code: str
    detail: str
    suggestion: str | None
    """The name that was probably meant."""


class SampleFault(Model):
    reading: int | None
    """Its place in the message, from 1. Null for all."""
    code: str
    """As a rejected message would have it."""
    detail: str


class SampleReading(Model):
    timestamp: datetime
    data: dict[str, Any]
    alias: str | None
    network: str | None


class ServerRecord(Model):
    url: str | None
    """Null while none is set, as are the rest."""
    status: str | None
    command_id: str | None
    """The latest command that carried it."""
    set_at: datetime | None
    set_by: str | None
    version: int


class Shape(Model):
    """How a device speaks, what its data means, and what can be linked beneath it."""

    name: str
    fields: dict[str, dict[str, Any]]
    strict: bool
    relationships: dict[str, Relationship]
    payload: Payload | None = None


class Shift(Model):
    """A permission that is gained or lost, and on how much of what exists today."""

    permission: str
    devices: int
    """Counted for device, file and custom permissions."""
    tenants: int
    effective_at: datetime | None
    """When it first differs. Null: at once."""


class SignInSettings(Model):
    region: str
    user_pool_id: str
    app_client_id: str
    cognito_url: str
    """Where to send Cognito's `InitiateAuth` and the like."""
    accepts_access_tokens: bool
    """ID tokens are always accepted."""
    hosted: HostedSignIn | None
    """Null unless hosted sign-in is switched on."""


class Simulated(Model):
    count: int
    """Fewer than asked, if some would fall before the claim."""
    fields: list[str]
    first_timestamp: datetime
    last_timestamp: datetime


class Suspension(Model):
    principal: str
    tenant_id: str
    reason: str
    suspended_by: str | None = None
    created_at: datetime | None = None
    version: int | None = None


class TemporaryAccessState(Model):
    duration_seconds: int
    reason: str
    """The requester's."""
    status: str
    scope_name: str | None
    """Null for a device that one may not read or list."""
    starts_at: datetime | None
    """When it was approved."""
    expires_at: datetime | None
    ended_at: datetime | None
    ended_by: str | None
    """Who ended it, or took its holder out."""
    may_approve: bool
    """Whether the caller may, now."""
    may_reject: bool
    may_end: bool


class TenantSettings(Model):
    members_may_leave_last_tenant: bool
    """Lets a member leave even if this is their only membership."""
    temporary_access_seconds: int | None = None
    """The longest temporary access, here and beneath. The smallest that is set on a tenant or above it counts, and with none it is 8 hours. 0 switches it off."""


class Token(Model):
    access_token: str
    token_type: str
    expires_in: int


class Topics(Model):
    readings: str
    direct_readings: str | None = None
    """As `readings`, without the broker or its charge."""
    acks: str
    commands: str


class UiConfigRecord(Model):
    audience: str
    """`own`, `all` or `role:NAME`."""
    config: dict[str, Any]
    own_config: str | None
    updated_at: datetime | None
    version: int
    """0 while nothing is stored."""


class Unanswered(NeverTrue):
    """A question that `/v1/check` would have met with this error."""

    allowed: bool
    error: Fault


class Unevaluated(Model):
    error: EvaluationError


class Upload(Model):
    """Send the bytes as the body of this request, with no Authorization header."""

    method: str
    url: str
    headers: dict[str, str]
    expires_at: datetime


class UsablePermission(Model):
    name: str
    category: str
    section: str
    description: str
    blueprint: str | None
    """What a generated one is narrowed to."""
    place: str | None
    """The parent's blueprint, or `tenant` for no parent."""
    reserved: str | None
    """The least built-in role that carries it, where no custom role may."""


class User(Model):
    id: str
    principal: str
    email: str
    name: str
    created_at: datetime | None = None
    deleted_at: datetime | None = None
    version: int | None = None


class UserDetails(Model):
    id: str
    principal: str
    email: str
    name: str
    created_at: datetime
    deleted_at: datetime | None
    version: int
    tenants: list[Membership]
    """Only those where you hold `user:read`."""


class Value(Model):
    value: Any
    timestamp: datetime
    source: str
    by: str | None = None
    """Who wrote or simulated it."""
    unit: str | None
    omitted: bool | None = None
    """The value was too large to keep here. History has it."""


class Verdict(TrueIfDecision):
    decision: bool
    context: Reasoned | Unevaluated


class Verdicts(Model):
    evaluations: list[Verdict]


class Alert(Model):
    """An event, and the device that it is on."""

    id: str
    status: str
    title: str
    severity: str
    note: str
    source: str
    crossing: Crossing | None
    """Set where a threshold raised it."""
    silence: bool
    """Whether it says that the device went offline."""
    match: Match | None
    """Set where a rule with `equals` raised it."""
    rule_id: str | None
    """The alert rule that raised it, if one did."""
    raised_at: datetime
    raised_by: str | None
    acknowledged_at: datetime | None
    acknowledged_by: str | None
    cleared_at: datetime | None
    cleared_by: str | None
    version: int
    device_id: str
    device_name: str | None
    """Null without `device:read` or `device:list`."""
    tenant_id: str
    """Where the device is."""


class AlertRule(Model):
    model_config = ConfigDict(
        arbitrary_types_allowed=True,
    )
    id: str
    tenant_id: str
    name: str
    severity: str
    field: str
    above: Number | None
    below: Number | None
    equals: bool | Number | str | None
    blueprint: str | None
    device_id: str | None
    for_seconds: int
    clear_margin: Number | None
    enabled: bool
    restricted: bool
    """Whether its alerts are only for those who may also read the device's values."""
    created_at: datetime
    created_by: str
    version: int
    warnings: list[RuleWarning] | None = None
    """Only in the reply to a change."""


class Answer(TrueIfAllowed):
    allowed: bool
    reason: Reason


class Answers(Model):
    results: list[Answer | Unanswered]
    """In the order of the questions."""


class Belonging(Model):
    tenant_id: str
    name: str
    kind: str
    role: str | None
    permissions: list[str]
    starts_at: datetime | None
    expires_at: datetime | None
    status: str
    invitation_id: str | None
    """Set while they are only invited there."""
    groups: list[str] | None = None
    """With `details` and `group:read`: their groups' names."""
    device_grants: list[DeviceGrantInBrief] | None = None
    """With `details`: up to three."""
    more_device_grants: bool | None = None
    """With `details`."""


class Blueprint(Shape):
    id: str
    tenant_id: str | None = None
    """Null when that tenant is hidden from the caller."""
    description: str | None = None
    offline_after_seconds: int | None = None
    retired: bool | None = None
    """Its devices keep it, but its name means another blueprint."""
    created_at: datetime | None = None
    version: int


class DeliveryRecord(Model):
    id: str
    """A webhook's `webhook-id`."""
    topic: str
    status: str
    """`withheld`: no recipient might read it."""
    about: list[DeliverySubject]
    """Those that you may read, up to ten."""
    told: list[str]
    """Who was mailed it."""
    attempts: list[DeliveryAttempt]
    """The last twenty, oldest first."""
    created_at: datetime
    next_attempt_at: datetime | None


class EventRecord(Model):
    id: str
    status: str
    title: str
    severity: str
    note: str
    source: str
    crossing: Crossing | None
    """Set where a threshold raised it."""
    silence: bool
    """Whether it says that the device went offline."""
    match: Match | None
    """Set where a rule with `equals` raised it."""
    rule_id: str | None
    """The alert rule that raised it, if one did."""
    raised_at: datetime
    raised_by: str | None
    acknowledged_at: datetime | None
    acknowledged_by: str | None
    cleared_at: datetime | None
    cleared_by: str | None
    version: int


class FileToUpload(Model):
    id: str
    name: str
    size: int
    content_type: str
    status: str
    created_at: datetime
    created_by: str
    upload: Upload


class FleetRow(Model):
    id: str
    tenant_id: str
    parent_id: str | None
    relationship: str | None
    blueprint: str
    name: str
    description: str
    created_at: datetime
    deleted_at: datetime | None
    version: int
    tenant_name: str | None
    """Null without a grant on or above the tenant."""
    parent_name: str | None
    """Null too without `device:read` or `device:list` on the parent."""
    status: str | None
    """Null without `device:readData` or `device:readInformation`."""
    last_seen_at: datetime | None
    """Null if never, or where `status` is."""
    fields: dict[str, Value] | None
    """Null without `device:readData`."""
    open_alerts: int | None
    """How many of its events are not cleared. Null without `device:readEvents`."""


class FoundActions(Model):
    page: PageGiven
    results: list[FoundAction]


class FoundDevice(Model):
    """
    As a fleet's row. Of the header, only the ids of the device and its tenant are shown without
    `device:list` or `device:read`.
    """

    tenant_name: str | None
    """Null without a grant on or above the tenant."""
    parent_name: str | None
    """Null too without `device:read` or `device:list` on the parent."""
    status: str | None
    """Null without `device:readData` or `device:readInformation`."""
    last_seen_at: datetime | None
    """Null if never, or where `status` is."""
    fields: dict[str, Value] | None
    """Null without `device:readData`."""
    open_alerts: int | None
    """How many of its events are not cleared. Null without `device:readEvents`."""
    id: str
    tenant_id: str
    parent_id: str | None
    relationship: str | None
    blueprint: str | None
    name: str | None
    description: str | None
    created_at: datetime | None
    deleted_at: datetime | None
    version: int | None


class FoundEntities(Model):
    page: PageGiven
    results: list[FoundEntity]


class Grant(Terms):
    warnings: list[PermissionWarning] | None = None
    """Only in the reply to a change whose permissions match no blueprint there."""
    principal: str
    scope: str
    role: str | None
    permissions: list[str]
    starts_at: datetime | None
    expires_at: datetime | None
    granted_by: str
    created_at: datetime | None = None
    version: int


class GrantImpact(Model):
    """What one grant would start and stop giving. What another grant gives anyway is left out."""

    principal: str
    name: str | None
    email: str | None
    scope: str
    scope_name: str | None
    """Null for a device that one may not read or list."""
    through: str | None = None
    """Such as `group:ID`, where the grant is not their own."""
    through_name: str | None = None
    """With `through`."""
    status: str | None
    """The grant's, today. Null for a new grant."""
    gains: list[Shift]
    losses: list[Shift]
    devices: int
    """On how many devices anything changes."""
    counts_complete: bool
    """False where the scope is too large to count. The counts are then minimums."""


class Grid(Model):
    """Paged by people, as a listing is."""

    scope: str
    sections: list[GridSection]
    items: list[Column]
    next_cursor: str | None


class GroupGrant(Model):
    warnings: list[PermissionWarning] | None = None
    """Only in the reply to a change whose permissions match no blueprint there."""
    principal: str
    scope: str
    role: str | None
    permissions: list[str]
    starts_at: datetime | None
    expires_at: datetime | None
    granted_by: str
    created_at: datetime
    version: int
    name: str | None
    email: str | None
    status: str
    scope_name: str | None
    """Null for a device that one may not read or list."""
    tenant_id: str


class HeldGrant(Grant):
    """A grant, with who holds it and whether it is live."""

    name: str | None
    email: str | None
    status: str


class Impact(Model):
    """Paged as a listing is. Grants whose holders the caller may not see are left out."""

    warnings: list[PermissionWarning] | None = None
    """Only in the reply to a change whose permissions match no blueprint there."""
    added: list[str]
    """What the role or grant would carry, and does not today."""
    removed: list[str]
    needs_approval: bool
    items: list[GrantImpact]
    next_cursor: str | None


class Invitation(Terms):
    warnings: list[PermissionWarning] | None = None
    """Only in the reply to a change whose permissions match no blueprint there."""
    id: str
    tenant_id: str
    tenant_name: str
    email: str
    name: str | None = None
    role: str | None
    permissions: list[str]
    starts_at: datetime | None
    expires_at: datetime | None
    invited_by: str | None = None
    invited_by_name: str | None = None
    granted_by: str | None = None
    """Who set its terms: the inviter, or whoever changed them."""
    created_at: datetime | None = None
    accept_by: datetime
    """The invitation's own expiry. `expires_at` is that of the grant that it offers."""
    status: str
    version: int | None = None


class LatestData(Model):
    device_id: str
    fields: dict[str, Value]
    version: int | None = None


class Me(Model):
    principal: str
    id: str
    kind: str
    email: str | None
    name: str | None
    tenants: list[Membership]
    version: int | None = None
    """Of the profile. API clients have none."""


class Member(Terms):
    """A user in one tenant. While pending, they are known only by what the inviter entered."""

    warnings: list[PermissionWarning] | None = None
    """Only in the reply to a change whose permissions match no blueprint there."""
    id: str | None
    principal: str | None
    invitation_id: str | None
    email: str
    name: str
    role: str | None
    permissions: list[str]
    starts_at: datetime | None
    expires_at: datetime | None
    deleted_at: datetime | None = None
    status: str
    tenants: list[Belonging] | None = None
    """With `beneath`: where they belong, and then where they are invited. The role, dates and status beside it are those of the first."""


class MqttSettings(Model):
    endpoint: str
    port: int = 8883
    """For MQTT over TLS."""
    ca_pem: str | None = None
    """The authority to trust in the sandbox. On AWS null: trust Amazon's."""
    thing_name: str
    """Also the MQTT client id."""
    topics: Topics


class PageInvitationRecord(Model):
    items: list[Invitation]
    next_cursor: str | None


class PagePermissionRecord(Model):
    items: list[PermissionRecord]
    next_cursor: str | None


class Request(Model):
    id: str
    action: str
    status: str
    """`applying` lasts from approval until the change is made."""
    tenant_id: str
    tenant_name: str
    requester: str
    requester_name: str | None = None
    """If the caller may read that principal."""
    requester_email: str | None
    role_name: str | None
    """The role to change, in a request about a role."""
    scope: str | None
    """Where the grant is, in a request about a grant."""
    group: str | None = None
    """The group to join, or whose grant it is."""
    group_name: str | None = None
    """With `group`."""
    temporary_access: TemporaryAccessState | None = None
    """In a request for it."""
    before: dict[str, Any] | None
    after: dict[str, Any] | None
    added: list[str]
    """The permissions that the role or grant would gain."""
    removed: list[str]
    benefits_requester: bool
    """Whether it would widen a grant that the requester could use when asking."""
    created_at: datetime
    expires_at: datetime
    decided_by: str | None
    ended_at: datetime | None = None
    reason: str | None
    """Why it was rejected, or went stale."""


class SampleOutcome(Model):
    readings: list[SampleReading]
    rejected: list[SampleFault]


class Tenant(TenantRef):
    id: str
    parent_id: str | None
    """Null where you have no access to the parent."""
    kind: str
    name: str
    description: str
    settings: TenantSettings | None = None
    created_at: datetime
    deleted_at: datetime | None
    version: int


class TenantInTree(Tenant):
    depth: int
    """Levels beneath the top of its branch in this listing."""


class Certificate(Model):
    id: str
    issuer: str | None = None
    created_at: datetime | None = None
    certificate_pem: str
    private_key: str | None
    """Shown only here. Null when a CSR was given."""
    connection: MqttSettings


class ClientRecord(Model):
    id: str
    """The OAuth2 `client_id`."""
    principal: str
    tenant_id: str
    name: str
    description: str
    grant: Grant | None
    """On its tenant. The grant routes change it."""
    secret_holders: list[str]
    """Everyone who was ever shown a secret of it."""
    secret_created_at: datetime
    old_secret_expires_at: datetime | None
    created_by: str
    created_at: datetime
    version: int


class ClientWithSecret(Model):
    warnings: list[PermissionWarning] | None = None
    """Only in the reply to a change whose permissions match no blueprint there."""
    id: str
    """The OAuth2 `client_id`."""
    principal: str
    tenant_id: str
    name: str
    description: str
    grant: Grant | None
    """On its tenant. The grant routes change it."""
    secret_holders: list[str]
    """Everyone who was ever shown a secret of it."""
    secret_created_at: datetime
    old_secret_expires_at: datetime | None
    created_by: str
    created_at: datetime
    version: int
    client_secret: str
    """Shown this once."""


class EndpointRecord(Model):
    id: str
    tenant_id: str
    name: str
    kind: str
    topics: list[str]
    min_severity: str | None
    rule_ids: list[str]
    principals: list[str]
    url: str | None
    principal: str | None
    """What a webhook reads as."""
    grant: Grant | None
    """A webhook's. The grant routes change it."""
    secret_holders: list[str]
    """All who saw a secret or chose an address."""
    enabled: bool
    off_reason: str | None
    failing_since: datetime | None
    owner: str
    """Who is told if it is switched off."""
    created_by: str
    created_at: datetime
    version: int


class EndpointWithSecret(Model):
    warnings: list[PermissionWarning] | None = None
    """Only in the reply to a change whose permissions match no blueprint there."""
    id: str
    tenant_id: str
    name: str
    kind: str
    topics: list[str]
    min_severity: str | None
    rule_ids: list[str]
    principals: list[str]
    url: str | None
    principal: str | None
    """What a webhook reads as."""
    grant: Grant | None
    """A webhook's. The grant routes change it."""
    secret_holders: list[str]
    """All who saw a secret or chose an address."""
    enabled: bool
    off_reason: str | None
    failing_since: datetime | None
    owner: str
    """Who is told if it is switched off."""
    created_by: str
    created_at: datetime
    version: int
    secret: str | None
    """A webhook's, shown this once."""


class Information(Model):
    hardware_id: str | None
    details: Details
    connection: MqttSettings | None
    last_seen_at: datetime | None
    """When it last reported, to within a minute."""
    certificates: int
    """How many are in force."""
    aliases: list[AliasMapping]
    gateway_of: list[Mapping]


class PageRequestRecord(Model):
    items: list[Request]
    next_cursor: str | None


class PageTenantRecord(Model):
    items: list[Tenant]
    next_cursor: str | None


class PendingRequest(Request):
    """The change was not made: it waits for approval."""

    warnings: list[PermissionWarning] | None = None
    """Only in the reply to a change whose permissions match no blueprint there."""


class Registered(Model):
    hardware_id: str
    claim_code: str
    """Shown only here."""
    certificate: Certificate | None


class TenantOverview(Model):
    """A part is null where its own route would refuse the caller."""

    me: Me
    invitations: PageInvitationRecord | None
    catalogue: PagePermissionRecord | None
    role_titles: dict[str, str]
    """By name. Without `role:list`, only of the roles that the caller holds or is offered."""
    running: PageRequestRecord | None
    """Their temporary access, if any."""
    tenant_id: str | None
    """Null if there is none that the caller sees."""
    held: HeldPermissions | None
    ancestors: PageTenantRecord | None
    children: PageTenantRecord | None
    """The first few."""
    waiting: PageRequestRecord | None
    """The newest that one reads or decides."""
    ui_config: MergedUiConfig | None


class DeviceOverview(Model):
    """A part is null where its own route would refuse the caller."""

    held: HeldPermissions
    path: list[Named]
    """From the caller's highest grant down to the device."""
    deleted: bool
    """Whether it, or something above it, is."""
    header: Device | None
    blueprint: Shape | None
    information: Information | None
    maintenance: MaintenanceRecord | None
