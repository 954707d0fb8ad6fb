from pydantic import Field

from chalicelib.approvals.schemas import RequestRecord
from chalicelib.blueprints.schemas import Shape
from chalicelib.checks.schemas import EffectivePermissions
from chalicelib.devices.schemas import Header, Information, MaintenanceRecord
from chalicelib.people.schemas import InvitationRecord, Me
from chalicelib.roles.catalogue_routes import PermissionRecord
from chalicelib.tenants.schemas import TenantRecord
from chalicelib.ui_config.schemas import MergedUiConfig
from chalicelib.web.schemas import Id, Page, Query, Reply


class TenantOverviewQuery(Query):
    tenant_id: Id | None = Field(None, description="By default, the caller's first membership.")
    catalogue: bool = Field(False, description="Also give the permissions that exist.")


class DeviceOverviewQuery(Query):
    device_id: Id
    details: bool = Field(False, description="Also give its information and maintenance.")


class Named(Reply):
    ref: str
    name: str | None = Field(description="Null unless the caller may read or list it.")


class TenantOverview(Reply):
    """A part is null where its own route would refuse the caller."""

    me: Me
    invitations: Page[InvitationRecord] | None
    catalogue: Page[PermissionRecord] | None
    role_titles: dict[str, str] = Field(
        description="By name. Without `role:list`, only of the roles that the caller holds or is "
        "offered."
    )
    running: Page[RequestRecord] | None = Field(description="Their temporary access, if any.")
    tenant_id: str | None = Field(None, description="Null if there is none that the caller sees.")
    held: EffectivePermissions | None = None
    ancestors: Page[TenantRecord] | None = None
    children: Page[TenantRecord] | None = Field(None, description="The first few.")
    waiting: Page[RequestRecord] | None = Field(
        None, description="The newest that one reads or decides."
    )
    ui_config: MergedUiConfig | None = None


class DeviceOverview(Reply):
    """A part is null where its own route would refuse the caller."""

    held: EffectivePermissions
    path: list[Named] = Field(description="From the caller's highest grant down to the device.")
    deleted: bool = Field(description="Whether it, or something above it, is.")
    header: Header | None = None
    blueprint: Shape | None = None
    information: Information | None = None
    maintenance: MaintenanceRecord | None = None
