"""Permissions on a user: held in any one of that user's tenants."""

from chalicelib.authz.refs import PLATFORM
from chalicelib.errors import NotFound
from chalicelib.grants.records import memberships_of
from chalicelib.store.items.access import Principal
from chalicelib.store.work import Work


def is_deleted(work: Work, user: str) -> bool:
    account = work.read.get(Principal, Principal.key_of(user))
    return account is None or account.deleted_at is not None


def tenant_giving(work: Work, permission: str, user: str) -> str | None:
    """One of the user's tenants on which the actor holds this. Everyone is in the platform."""
    tenants = [*(grant.scope for grant in memberships_of(work, user)), PLATFORM]
    work.access.load(*tenants)
    return next((tenant for tenant in tenants if work.access.allows(permission, tenant)), None)


def require(work: Work, permission: str, user: str) -> str:
    """`tenant_giving`, or a refusal: 404 unless the actor has a grant on or above one of them."""
    tenant = tenant_giving(work, permission, user)
    if is_deleted(work, user):
        raise NotFound("user")
    if tenant is None:
        tenants = (grant.scope for grant in memberships_of(work, user))
        tenant = next((each for each in tenants if work.access.sees(each)), PLATFORM)
    work.access.require(permission, tenant, noun="user")
    return tenant


def require_may_add_directly(work: Work, user: str) -> None:
    """Rule 8: without `user:update` on them they must be invited, and look as if absent."""
    tenant = tenant_giving(work, "user:update", user)
    if tenant is None or is_deleted(work, user):
        raise NotFound("user")
    work.access.rely_on(work.actor, tenant)
