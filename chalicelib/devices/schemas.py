from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from chalicelib import limits
from chalicelib.blueprints.schemas import RelationshipChoice
from chalicelib.errors import OverLimit
from chalicelib.web.schemas import (
    BlueprintName,
    Body,
    Id,
    Name,
    PageQuery,
    Prose,
    Reply,
    TimeIn,
    TimeOut,
)

ClaimCode = Annotated[str, StringConstraints(min_length=1, max_length=100)]
Csr = Annotated[str, StringConstraints(max_length=4096)]  # AWS IoT's own limit


class NewDevice(Body):
    """Name the tenant or the parent device, not both."""

    tenant_id: Id | None = None
    parent_id: Id | None = None
    relationship: RelationshipChoice = None
    blueprint: BlueprintName
    name: Name
    description: Prose = ""

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.tenant_id is None) == (self.parent_id is None):
            raise ValueError("Give either tenant_id or parent_id")
        if self.relationship and not self.parent_id:
            raise ValueError("relationship goes with parent_id")
        return self


class HeaderChange(Body):
    """What is left out, or null, stays as it is."""

    name: Name | None = None
    description: Prose | None = None


class Header(Reply):
    """All that `device:read` and `device:list` show."""

    id: str
    tenant_id: str
    parent_id: str | None
    relationship: str | None
    blueprint: str
    name: str
    description: str
    created_at: TimeOut
    deleted_at: TimeOut | None
    version: int


class DeviceFilter(PageQuery):
    blueprint: BlueprintName | None = None
    search: Name | None = Field(None, description="Part of the name, in any case.")
    deleted: bool = Field(False, description="List those that the caller could restore instead.")


class TenantDeviceFilter(DeviceFilter):
    top_level: bool = Field(
        False, description="Only those with no parent that the caller can list."
    )
    beneath: bool = Field(False, description="Include the tenants beneath, parents first.")


class NewParent(Body):
    parent_id: Id
    relationship: RelationshipChoice = None


class NewTenant(Body):
    tenant_id: Id


class MaintenanceChange(Body):
    """What is left out stays as it is. Null clears a time."""

    out_of_service: bool = False
    notes: Prose = ""
    last_serviced_at: TimeIn | None = None
    next_service_at: TimeIn | None = None


class MaintenanceRecord(Reply):
    out_of_service: bool
    notes: str
    last_serviced_at: TimeOut | None
    next_service_at: TimeOut | None
    version: int


class Details(Body):
    """What the manufacturer says of the hardware. Every owner can read it."""

    manufacturer: Name | None = None
    model: Name | None = None
    serial_number: Name | None = None
    hardware_revision: Name | None = None


class Topics(Reply):
    readings: str
    direct_readings: str = Field(description="As `readings`, without the broker or its charge.")
    acks: str
    commands: str


class Connection(Reply):
    endpoint: str
    port: int = Field(8883, description="For MQTT over TLS.")
    ca_pem: str | None = Field(
        None, description="The authority to trust in the sandbox. On AWS null: trust Amazon's."
    )
    thing_name: str = Field(description="Also the MQTT client id.")
    topics: Topics


class Mapping(Reply):
    network_id: str
    network_name: str


class AliasMapping(Mapping):
    alias: str


class Information(Reply):
    hardware_id: str | None
    details: Details
    connection: Connection | None
    last_seen_at: TimeOut | None = Field(description="When it last reported, to within a minute.")
    certificates: int = Field(description="How many are in force.")
    aliases: list[AliasMapping]
    gateway_of: list[Mapping]


class CertificateRequest(Body):
    csr: Csr | None = Field(None, description="PEM. Without one, a key is made and shown once.")


class NewCertificate(CertificateRequest):
    replaces: Id | None = Field(None, description="A certificate to revoke in the same change.")


class CertificateRecord(Reply):
    id: str
    issuer: Literal["manufacturer", "owner"]
    created_at: TimeOut


class IssuedCertificate(CertificateRecord):
    certificate_pem: str
    private_key: str | None = Field(description="Shown only here. Null when a CSR was given.")
    connection: Connection


class NewHardwareIds(Body):
    """Give the ids, such as serial numbers, or how many to make."""

    ids: Annotated[list[Id], Field(min_length=1)] | None = None
    count: Annotated[int, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _asks_one_way(self) -> Self:
        if (self.ids is None) == (self.count is None):
            raise ValueError("Give either ids or count")
        if (self.count or len(self.ids or ())) > limits.HARDWARE_IDS_PER_CALL:
            raise OverLimit(
                f"One call issues at most {limits.HARDWARE_IDS_PER_CALL} hardware ids.",
                limit="hardware_ids_per_call",
            )
        if self.ids and len(set(self.ids)) < len(self.ids):
            raise ValueError("ids names one id twice")
        return self


HardwareState = Literal["issued", "registered", "claimed", "retired"]


class HardwareFilter(PageQuery):
    state: HardwareState | None = None
    deleted: bool = False
    beneath: bool = Field(False, description="Include the tenants beneath, parents first.")


class HardwareRecord(Reply):
    """What the tenant that an id was issued to may know. It says nothing of any owner."""

    id: str
    tenant_id: str
    state: HardwareState = Field(description="It stays `claimed` as it passes between owners.")
    blueprint: str | None
    details: Details
    created_at: TimeOut
    deleted_at: TimeOut | None


class IssuedHardware(Reply):
    items: list[HardwareRecord]


class Registration(Body):
    blueprint: BlueprintName
    details: Details = Field(default_factory=Details)
    certificate: CertificateRequest | None = Field(
        None, description="Asks for the manufacturer's certificate, which stays with every owner."
    )


class Claimable(Reply):
    hardware_id: str
    claim_code: str = Field(description="Shown only here.")


class Registered(Claimable):
    certificate: IssuedCertificate | None


class Claim(Body):
    hardware_id: Id
    claim_code: ClaimCode
    name: Name | None = Field(None, description="The hardware id, if left out.")


class Replacement(Body):
    """With no hardware id, a new one is made, which then needs a certificate."""

    hardware_id: Id | None = None
    claim_code: ClaimCode | None = Field(None, description="Unless the hardware is this tenant's.")

    @model_validator(mode="after")
    def _code_has_an_id(self) -> Self:
        if self.claim_code and not self.hardware_id:
            raise ValueError("claim_code goes with hardware_id")
        return self


class Replaced(Reply):
    device_id: str
    hardware_id: str
