"""Reading grants, and showing them."""

from collections.abc import Iterator

from chalicelib.authz.liveness import standings
from chalicelib.authz.refs import is_client, tenant_ref
from chalicelib.grants.schemas import GrantRecord, Holder
from chalicelib.store import table
from chalicelib.store.item import Item, Key
from chalicelib.store.items.access import DEVICE_HOLDER, GRANT, Grant, Principal
from chalicelib.store.items.clients import Client
from chalicelib.store.items.people import Profile
from chalicelib.store.work import Work


def record(grant: Grant | None) -> GrantRecord | None:
    return None if grant is None else GrantRecord.model_validate(grant, from_attributes=True)


def grants_of(work: Work, principal: str, prefix: str = "") -> list[Grant]:
    """Every grant item of a principal, also those that have ended or are paused by a deletion."""
    work.read.fetch([Principal.key_of(principal)])  # first, so its revision vouches for these
    found = list(table.query(Grant, principal, GRANT + prefix, page_size=500))
    work.read.adopt(found)
    return found


def memberships_of(work: Work, principal: str) -> list[Grant]:
    found = grants_of(work, principal, tenant_ref(""))
    return [grant for grant in found if grant.deleted_at is None]


def device_grants_under(membership: Grant) -> Iterator[Grant]:
    prefix = f"{DEVICE_HOLDER}{membership.principal}#"
    for _, grant in table.follow(Grant, membership.scope, prefix):
        if grant.membership == membership.membership:
            yield grant


def device_grants_standing(work: Work, membership: Grant) -> list[Grant]:
    """`device_grants_under`, less those that ended when their device left."""
    grants = list(device_grants_under(membership))
    work.read.load((grant.principal, grant.scope) for grant in grants)
    return [grant for grant in grants if status_of(work, grant.principal, grant.scope)]


def status_of(work: Work, principal: str, scope: str) -> str | None:
    """`live`, or what blocks the grant at exactly this scope. None if it is absent or ended."""
    work.read.load([(principal, scope)])
    facts = work.read.facts
    holder, node = facts.principals.get(principal), facts.nodes.get(scope)
    found = standings(facts, holder, node, work.now)[0] if holder and node else []
    return next((block or "live" for grant, block, _ in found if grant.scope == scope), None)


def current(work: Work, principal: str, scope: str) -> Grant | None:
    """The grant at exactly this scope, live or not, unless it has ended."""
    if status_of(work, principal, scope) is None:
        return None
    return work.read.get(Grant, Grant.key_of(principal, scope))


def holders(work: Work, grants: list[Grant]) -> list[Holder | None]:
    """These grants as a listing shows them, with None for each that has ended."""
    work.read.adopt(grants)
    work.read.load(
        ((grant.principal, grant.scope) for grant in grants),
        (name_key(grant.principal) for grant in grants),
    )
    return [_holder(work, grant) for grant in grants]


def _holder(work: Work, grant: Grant) -> Holder | None:
    status = status_of(work, grant.principal, grant.scope)
    if status is None:
        return None
    shown = {name: getattr(grant, name) for name in GrantRecord.model_fields if name != "warnings"}
    return Holder.model_validate(shown | who_is(work, grant.principal) | {"status": status})


def name_key(principal: str) -> Key:
    return Client.key_of(principal) if is_client(principal) else Profile.key_of(principal)


def who_is(work: Work, principal: str) -> dict[str, str | None]:
    """A user's or an API client's `name` and `email`. This decides nothing."""
    item = work.read.get(Item, name_key(principal))
    return {field: getattr(item, field, None) for field in ("name", "email")}
