"""Making a tenant, with its first keeper where it needs one."""

from chalicelib.authz.refs import PLATFORM, tenant_ref, user_ref
from chalicelib.authz.rules import moving, new_tenants
from chalicelib.authz.rules.exemptions import Exemption
from chalicelib.errors import Invalid
from chalicelib.grants import drafts, writing
from chalicelib.grants import records as grant_records
from chalicelib.grants.reach import require_may_add_directly
from chalicelib.grants.schemas import GrantRecord, Terms
from chalicelib.ids import new_id
from chalicelib.store.items.tree import TENANT_TREE_LATCH, Tenant
from chalicelib.store.work import Work
from chalicelib.tenants import records
from chalicelib.tenants.schemas import NewTenant


def create(work: Work, wanted: NewTenant) -> Tenant:
    named = tenant_ref(wanted.parent_id)
    permission = "tenant:createStandalone" if wanted.standalone else "tenant:create"
    work.access.require(permission, named, blueprint=wanted.kind)
    if wanted.standalone and wanted.kind != "company":
        raise Invalid("Only a company can be standalone.", field="kind")
    parent = PLATFORM if wanted.standalone else named
    moving.check_placement(wanted.kind, parent)
    moving.check_depth(work.read.facts, parent)
    records.require_free(work, parent)

    tenant = work.write.create(
        Tenant(
            id=new_id(),
            parent=parent,
            above=work.access.path(parent),
            kind=wanted.kind,
            name=wanted.name,
            description=wanted.description,
            settings=wanted.settings.model_dump(exclude_unset=True),
            created_at=work.now,
        )
    )
    work.write.trip(TENANT_TREE_LATCH)
    keeper = _appoint_keeper(work, tenant, parent, wanted.keeper_id)
    after = records.record(tenant).model_dump() | {"keeper": keeper and keeper.model_dump()}
    asked_of = [named] if wanted.standalone else []
    work.audit("tenant.create", tenant.ref, tenant.ref, after=after, also_under=asked_of)
    return tenant


def _appoint_keeper(
    work: Work, tenant: Tenant, parent: str, keeper_id: str | None
) -> GrantRecord | None:
    first = new_tenants.first_grant(tenant.kind, parent)
    if first is None:
        if keeper_id is not None:
            raise Invalid(
                "Only a standalone company or a site starts with a keeper. Add members afterwards.",
                field="keeper_id",
            )
        return None
    keeper = work.actor if keeper_id is None else user_ref(keeper_id)
    if keeper != work.actor:
        require_may_add_directly(work, keeper)
    work.read.load([(keeper, parent)])
    new_tenants.check_first_keeper(work.read.facts, keeper, parent)
    terms = Terms(role=first.role, permissions=list(first.permissions))
    proposed = drafts.draft(work, work.actor, keeper, tenant.ref, terms)
    writing.stage(work, proposed)
    if keeper == work.actor:
        work.effects.exempt(Exemption.FIRST_KEEPER, proposed.key)
    return grant_records.record(proposed.after)
