from collections.abc import Iterator

from chalicelib.authz.refs import PLATFORM, id_of, kind_of, tenant_ref
from chalicelib.errors import Invalid, NotFound
from chalicelib.roles import records as role_records
from chalicelib.store import table
from chalicelib.store.items.ui_config import EVERYONE, OWN, UI_CONFIG, UiConfig
from chalicelib.ui_config import merging
from chalicelib.ui_config.schemas import (
    MergedUiConfig,
    MergedUiConfigQuery,
    SharedUiConfigEdit,
    UiConfigEdit,
    UiConfigRecord,
)
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, decided, needs, signed_in
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

api = Router("UI configuration")

_OWN = signed_in("Anyone, for themselves.")
_SHARED = "/v1/tenants/{tenant_id}/ui-config/{audience}"
_SET, _DELETE = "ui_config.set", "ui_config.delete"


def _record(stored: UiConfig) -> UiConfigRecord:
    return UiConfigRecord.model_validate(stored, from_attributes=True)


def _stored(call: Call, owner: str, audience: str) -> UiConfig | None:
    return call.read.get(UiConfig, UiConfig.key_of(owner, audience))


def _shared(call: Call, tenant_id: str, audience: str) -> UiConfig:
    stored = _stored(call, tenant_ref(tenant_id), audience)
    if stored is None:
        raise NotFound("UI configuration")
    return stored


def _audit(call: Call, action: str, before: UiConfig | None, after: UiConfig | None) -> None:
    subject = after or before
    assert subject is not None
    own = subject.audience == OWN
    # What people keep for themselves is nobody else's to read.
    private = {"config"} if own else None
    old, new = (each and _record(each).model_dump(exclude=private) for each in (before, after))
    call.audit(action, subject.owner, PLATFORM if own else subject.owner, before=old, after=new)


def _set(call: Call, owner: str, audience: str, edit: UiConfigEdit) -> UiConfigRecord:
    before = _stored(call, owner, audience)
    call.check_version(before.version if before else 0)
    after = UiConfig(owner=owner, audience=audience, updated_at=call.now, **dict(edit))
    _audit(call, _SET, before, call.write.save(before, after))
    return _record(after)


def _delete(call: Call, stored: UiConfig) -> None:
    call.check_version(stored.version)
    call.write.delete(stored)
    _audit(call, _DELETE, stored, None)


@api.get("/v1/me/ui-config", _OWN)
def get_my_ui_config(call: Call) -> UiConfigRecord:
    """The caller's own UI configuration. It is empty until they set one."""
    if stored := _stored(call, call.actor, OWN):
        return _record(stored)
    return UiConfigRecord(audience=OWN, config={}, updated_at=None, version=0)


@api.put("/v1/me/ui-config", _OWN, action=_SET)
def set_my_ui_config(call: Call, body: UiConfigEdit) -> UiConfigRecord:
    """Replace the caller's own UI configuration."""
    return _set(call, call.actor, OWN, body)


@api.delete("/v1/me/ui-config", _OWN, action=_DELETE)
def delete_my_ui_config(call: Call) -> None:
    """Empty the caller's own UI configuration."""
    if stored := _stored(call, call.actor, OWN):
        _delete(call, stored)


@api.get("/v1/me/ui-config/merged", decided(how="A live grant on the tenant named, or above it."))
def get_merged_ui_config(call: Call, query: MergedUiConfigQuery) -> MergedUiConfig:
    """The UI configuration that applies to the caller in a tenant.

    From the platform down, each tenant's configuration for all and then for each of the caller's
    roles is applied as a JSON merge patch (RFC 7396). The caller's own comes last, unless
    one of those hides it.
    """
    return merging.merged_for_actor(call, tenant_ref(query.tenant_id))


@api.get("/v1/tenants/{tenant_id}/ui-config", needs("uiResource:list", on=TENANT))
def list_ui_configs(call: Call, tenant_id: str, query: PageQuery) -> Page[UiConfigRecord]:
    """The UI configurations that a tenant sets, for all and for roles."""

    def rows(after: str | None) -> Iterator[tuple[str, UiConfigRecord]]:
        for stored in table.query(UiConfig, tenant_ref(tenant_id), UI_CONFIG, after=after):
            yield stored.sk, _record(stored)

    return call.page(query, rows)


@api.get(_SHARED, needs("uiResource:read", on=TENANT))
def get_ui_config(call: Call, tenant_id: str, audience: str) -> UiConfigRecord:
    """A tenant's UI configuration for one audience: `all`, or `role:NAME`."""
    return _record(_shared(call, tenant_id, audience))


@api.put(
    _SHARED,
    needs(
        "uiResource:create",
        "uiResource:update",
        on=TENANT,
        also="The first makes a new one, and the second replaces one.",
    ),
    action=_SET,
)
def set_ui_config(
    call: Call, tenant_id: str, audience: str, body: SharedUiConfigEdit
) -> UiConfigRecord:
    """Set the UI configuration for `all` or for `role:NAME`, in a tenant and beneath it."""
    tenant = tenant_ref(tenant_id)
    if kind_of(audience) == "role":
        role_records.find(call, id_of(audience))
    elif audience != EVERYONE:
        raise Invalid(f"The audience is {EVERYONE}, or role:NAME.", field="audience")
    exists = _stored(call, tenant, audience) is not None
    call.access.require("uiResource:update" if exists else "uiResource:create", tenant)
    return _set(call, tenant, audience, body)


@api.delete(_SHARED, needs("uiResource:delete", on=TENANT), action=_DELETE)
def delete_ui_config(call: Call, tenant_id: str, audience: str) -> None:
    """Delete a tenant's UI configuration for one audience."""
    _delete(call, _shared(call, tenant_id, audience))
