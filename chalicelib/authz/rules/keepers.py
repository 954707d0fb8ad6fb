"""Rule 6: the platform keeps a Super Admin, a company a Company Admin, and a site an Owner."""

from collections.abc import Iterable

from chalicelib.authz.facts import Facts, Grant
from chalicelib.authz.holdings import Holdings, role_permissions
from chalicelib.authz.liveness import live_grants
from chalicelib.authz.refs import id_of, is_client, is_device
from chalicelib.authz.roles import COMPANY_ADMIN, OWNER, SUPER_ADMIN
from chalicelib.authz.rules.ceiling import may_hand_out
from chalicelib.errors import Conflict, Forbidden

KEEPER_ROLE = {"platform": SUPER_ADMIN, "company": COMPANY_ADMIN, "site": OWNER}
_TITLE = {SUPER_ADMIN: "Super Admin", COMPANY_ADMIN: "Company Admin", OWNER: "Owner"}


def could_keep(grant: Grant) -> bool:
    """Whether this is a user's direct, undated grant of a keeper's role on a tenant."""
    return (
        grant.role in _TITLE
        and grant.starts_at is None
        and grant.expires_at is None
        and not is_client(grant.principal)
        and grant.home is None
        and not is_device(grant.scope)
    )


def keeper_role(facts: Facts, tenant: str) -> str | None:
    return KEEPER_ROLE.get(facts.nodes[tenant].kind or "")


def is_keeper(facts: Facts, principal: str, tenant: str, now: int) -> bool:
    return any(
        grant.scope == tenant and could_keep(grant) and grant.role == keeper_role(facts, tenant)
        for grant in live_grants(facts, principal, tenant, now)
    )


def remaining(facts: Facts, tenant: str, others: Iterable[str], now: int) -> str:
    """The keeper among `others` who stays when one goes. The commit must guard their standing."""
    for principal in others:
        if is_keeper(facts, principal, tenant, now):
            return principal
    title = _TITLE[keeper_role(facts, tenant) or SUPER_ADMIN]
    raise Conflict(
        f"That would leave a tenant without its last {title}. Appoint another first.",
        code="last_keeper",
        rule="keepers",
        tenant_id=id_of(tenant),
    )


def check_could_assign(facts: Facts, actor: str, grant: Grant, now: int) -> None:
    """Removing, suspending or deleting a holder of a keeper's role takes one who could give it."""
    if grant.role not in _TITLE:
        return
    holdings = Holdings(facts, actor, grant.scope, now)
    if not all(may_hand_out(holdings, name) for name in role_permissions(facts, grant.role).names):
        raise Forbidden(
            f"Only someone who could appoint a {_TITLE[grant.role]} may do this to one.",
            code="above_ceiling",
            rule="keepers",
        )
