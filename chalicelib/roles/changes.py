"""A change to a custom role: drafted the same way whether it is applied now or after approval."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from chalicelib.authz.refs import PLATFORM, client_ref, role_ref
from chalicelib.authz.roles import BUILT_IN_ROLES
from chalicelib.authz.rules import clients, requests
from chalicelib.errors import Conflict, NotFound
from chalicelib.grants.drafts import require_declared
from chalicelib.grants.records import own_and_drawn
from chalicelib.roles import records
from chalicelib.store import table
from chalicelib.store.item import Link
from chalicelib.store.items.access import HOLDER, Grant, Role
from chalicelib.store.items.approvals import open_requests_on
from chalicelib.store.items.roles import RoleVersion
from chalicelib.store.work import Work

CREATE, UPDATE, DELETE, RESTORE = "role.create", "role.update", "role.delete", "role.restore"


@dataclass(frozen=True)
class RoleChange:
    action: str
    tenant: str  # where the permission was asked
    before: Role | None
    after: Role

    @property
    def added(self) -> set[str]:
        return _carried(self.after) - _carried(self.before)

    @property
    def removed(self) -> set[str]:
        return _carried(self.before) - _carried(self.after)

    @property
    def is_empty(self) -> bool:
        return records.content(self.before) == records.content(self.after)


def _carried(role: Role | None) -> set[str]:
    return set(role.permissions) if role and role.deleted_at is None else set()


def draft(
    work: Work, action: str, name: str, tenant: str, content: Mapping[str, Any] | None = None
) -> RoleChange:
    """`content` is the title, description and permissions, for creating and editing."""
    work.access.require(action.replace(".", ":"), tenant)
    before = work.read.get(Role, Role.key_of(name))
    if action == CREATE:
        _require_free(name, before)
        after = Role(name=name, created_at=work.now, **(content or {}))
    else:
        changeable = _changeable(name, before, deleted=action == RESTORE)
        if action == UPDATE:
            after = changeable.but(**(content or {}))
        else:
            after = changeable.but(deleted_at=work.now if action == DELETE else None)
    had = before.permissions if before else []
    require_declared(work, [each for each in after.permissions if each not in had])
    return RoleChange(action, tenant, before, after)


def _require_free(name: str, stored: Role | None) -> None:
    if stored is not None and stored.deleted_at is not None:
        raise Conflict(
            f"A deleted role is named {name}. Restore it, or choose another name.",
            code="name_taken",
            field="name",
        )
    if stored is not None or name in BUILT_IN_ROLES:
        raise Conflict(f"There is already a role {name}.", code="name_taken", field="name")


def _changeable(name: str, stored: Role | None, *, deleted: bool) -> Role:
    if name in BUILT_IN_ROLES:
        raise Conflict(f"{name} is built in, and cannot be changed.", code="built_in_role")
    if stored is None:
        raise NotFound("role")
    if deleted and stored.deleted_at is None:
        raise Conflict(f"The role {name} is not deleted.", code="not_deleted")
    if not deleted and stored.deleted_at is not None:
        raise Conflict(f"The role {name} is deleted. Restore it first.", code="role_deleted")
    return stored


def usable_grants(work: Work, principal: str, name: str) -> list[Grant]:
    """The grants of this role, live or not, that whoever acts as this principal could use.

    Those are its own, its secret holders', and those of the clients whose secrets they saw.
    """
    facts = work.read.facts
    linked = table.follow(Grant, role_ref(name), HOLDER + client_ref(""))
    of_clients = [grant for _, grant in linked]
    work.read.load((each, PLATFORM) for each in (principal, *(g.principal for g in of_clients)))
    if principal not in facts.principals:
        return []
    acting = sorted(clients.shown_to(facts, principal))
    own = [grant for each in acting for grant in own_and_drawn(work, each) if grant.role == name]
    standing = (grant for grant in of_clients if grant.principal in facts.principals)
    return own + [grant for grant in standing if clients.overlap(facts, principal, grant.principal)]


def must_wait(work: Work, principal: str, name: str, *, adds: bool) -> bool:
    """Whether this principal's change to this role would need approval."""
    widened = [grant.fact() for grant in usable_grants(work, principal, name)] if adds else []
    work.read.load([(principal, PLATFORM)])
    return requests.role_change_waits(work.read.facts, principal, widened, work.now)


def apply(work: Work, change: RoleChange, *, request_id: str | None = None) -> None:
    role = work.write.save(change.before, change.after)
    work.write.create(
        RoleVersion(
            name=role.name,
            number=role.version,
            action=change.action,
            title=role.title,
            description=role.description,
            permissions=role.permissions,
            created_at=work.now,
        )
    )
    ref = role_ref(role.name)
    work.audit(
        change.action,
        ref,
        change.tenant,
        before=change.before and records.record(change.before),
        after=records.record(role),
        request_id=request_id,
    )
    # Only tidies the inbox: a request that this misses is found stale when someone approves it.
    if any(link.sk != request_id for link in table.query(Link, open_requests_on(ref), page_size=2)):
        work.then("approvals.retire_stale", {"role": ref})
