from itertools import islice

from chalicelib import limits
from chalicelib.approvals.routes import list_requests
from chalicelib.approvals.schemas import AccessRequestsQuery, RequestRecord, RequestsQuery
from chalicelib.approvals.temporary_routes import list_access_requests
from chalicelib.authz.explanation import visible_path
from chalicelib.authz.refs import device_ref, is_temporary, tenant_ref
from chalicelib.blueprints.routes import get_device_blueprint
from chalicelib.checks import effective
from chalicelib.devices.routes import get_device
from chalicelib.grants import records
from chalicelib.overviews.parts import part
from chalicelib.overviews.schemas import (
    DeviceOverview,
    DeviceOverviewQuery,
    Named,
    TenantOverview,
    TenantOverviewQuery,
)
from chalicelib.people.invitation_routes import list_my_invitations
from chalicelib.people.me_routes import get_me
from chalicelib.people.schemas import Me
from chalicelib.roles import built_in
from chalicelib.roles.catalogue_routes import WholeListQuery, list_permissions
from chalicelib.store import table
from chalicelib.store.items.access import ROLES, Role
from chalicelib.telemetry.detail_routes import get_information, get_maintenance
from chalicelib.tenants.routes import list_child_tenants, list_tenant_ancestors
from chalicelib.tenants.schemas import TenantQuery
from chalicelib.ui_config.routes import get_merged_ui_config
from chalicelib.ui_config.schemas import MergedUiConfigQuery
from chalicelib.web.call import Call
from chalicelib.web.guards import signed_in
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

api = Router("Overviews")

_EACH_PART = signed_in("Anyone. Each part takes what its own route does.")
_FEW = 12


def _usual_tenant(me: Me) -> str | None:
    memberships = sorted(me.tenants, key=lambda each: each.status != "live")
    return memberships[0].tenant_id if memberships else None


def _role_titles(call: Call, own: set[str], tenant: str | None) -> dict[str, str]:
    keys = [Role.key_of(name) for name in own - built_in.WORDS.keys()]
    call.read.fetch(keys)
    roles = [role for key in keys if (role := call.read.get(Role, key))]
    if tenant and call.access.allows("role:list", tenant):
        listed = table.follow(Role, ROLES, page_size=limits.PAGE_ITEMS)
        roles += [role for _, role in islice(listed, limits.PAGE_ITEMS)]
    titles = {name: title for name, (title, _) in built_in.WORDS.items()}
    return titles | {role.name: role.title for role in roles if role.title}


def _waiting(call: Call, tenant_id: str, *, approves: bool) -> Page[RequestRecord] | None:
    pending = RequestsQuery(status="pending", limit=_FEW)
    found = part(call, list_requests, pending, tenant_id=tenant_id)
    if found is None and approves:
        temporary = AccessRequestsQuery(status="waiting", tenant_id=tenant_id, limit=_FEW)
        return part(call, list_access_requests, temporary)
    return found


@api.get("/v1/overviews/tenant", _EACH_PART)
def get_tenant_overview(call: Call, query: TenantOverviewQuery) -> TenantOverview:
    """What an app needs to draw its frame: the caller, a tenant, and what they may do there."""
    me = get_me(call)
    invitations = part(call, list_my_invitations, PageQuery())
    tenant_id = query.tenant_id or _usual_tenant(me)
    is_member = any(each.tenant_id == tenant_id for each in me.tenants)
    if tenant_id and not (call.access.sees(tenant_ref(tenant_id)) or is_member):
        tenant_id = None
    own = {each.role for each in me.tenants if each.role}
    own |= {each.role for each in (invitations.items if invitations else ()) if each.role}
    draws = any(is_temporary(tie.source) for tie in call.read.facts.principals[call.actor].ties)
    running = AccessRequestsQuery(status="running", mine=True)
    overview = TenantOverview(
        running=part(call, list_access_requests, running) if draws else None,
        me=me,
        invitations=invitations,
        catalogue=part(call, list_permissions, WholeListQuery()) if query.catalogue else None,
        role_titles=_role_titles(call, own, tenant_id and tenant_ref(tenant_id)),
    )
    if tenant_id is None:
        return overview
    held = effective.asked_about(call, call.actor, tenant_ref(tenant_id), None)
    parts = {
        "tenant_id": tenant_id,
        "held": held,
        "ancestors": part(call, list_tenant_ancestors, tenant_id=tenant_id),
        "children": part(call, list_child_tenants, TenantQuery(limit=_FEW), tenant_id=tenant_id),
        "waiting": _waiting(call, tenant_id, approves=bool(held.may_hand_out)),
        "ui_config": part(call, get_merged_ui_config, MergedUiConfigQuery(tenant_id=tenant_id)),
    }
    return overview.model_copy(update=parts)


@api.get("/v1/overviews/device", _EACH_PART)
def get_device_overview(call: Call, query: DeviceOverviewQuery) -> DeviceOverview:
    """What an app needs to draw a device's heading. One that is absent or hidden has no parts."""
    device_id, ref = query.device_id, device_ref(query.device_id)
    held = effective.asked_about(call, call.actor, ref, None)
    path = visible_path(call.read.facts, call.actor, ref, call.now)
    return DeviceOverview(
        held=held,
        path=[Named(ref=each, name=records.scope_name(call, each)) for each in path],
        deleted=bool(path) and call.access.decide("device:read", ref).reason == "deleted",
        header=part(call, get_device, device_id=device_id),
        blueprint=part(call, get_device_blueprint, device_id=device_id),
        information=part(call, get_information, device_id=device_id) if query.details else None,
        maintenance=part(call, get_maintenance, device_id=device_id) if query.details else None,
    )
