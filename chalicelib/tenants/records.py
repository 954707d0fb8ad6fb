"""Tenants as callers and the audit log see them."""

from typing import Any

from chalicelib.authz.refs import PLATFORM, id_of
from chalicelib.store import jobs
from chalicelib.store.items.tree import Tenant
from chalicelib.store.work import Work
from chalicelib.tenants.schemas import TenantRecord


def record(tenant: Tenant) -> TenantRecord:
    return TenantRecord.model_validate(_fields(tenant))


def shown(work: Work, tenant: Tenant) -> TenantRecord:
    """Without its parent, if that is hidden from the actor."""
    hidden = tenant.parent is not None and not work.access.sees(tenant.parent)
    return TenantRecord.model_validate(_fields(tenant) | ({"parent_id": None} if hidden else {}))


def require_free(work: Work, *places: str) -> None:
    """No tenant arrives or leaves beneath one whose move is still being checked."""
    above = {ref for place in places for ref in work.access.path(place)} - {PLATFORM}
    jobs.require_free(work, map(work.access.tenant, above))


def _fields(tenant: Tenant) -> dict[str, Any]:
    names = TenantRecord.model_fields.keys() - {"parent_id"}
    parent_id = tenant.parent and id_of(tenant.parent)
    return {name: getattr(tenant, name) for name in names} | {"parent_id": parent_id}
