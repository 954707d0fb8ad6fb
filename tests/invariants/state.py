"""The table at one moment, and who holds what in it.

This is a second reading of docs/concepts.md and docs/rules.md. It takes the contents of the
catalogue and the built-in roles from the service, and none of its logic.
"""

from functools import cache

from chalicelib.authz.catalogue import ASKED_OF_ANY_PLACE, CATALOGUE
from chalicelib.authz.roles import BUILT_IN_ROLES
from chalicelib.store.items.access import Grant, Principal, Role, Source, Suspension
from chalicelib.store.items.approvals import Request
from chalicelib.store.items.clients import Client
from chalicelib.store.items.people import Invitation, Profile
from chalicelib.store.items.temporary import TemporaryAccess
from chalicelib.store.items.tree import Device, Tenant

PLATFORM = "tenant:platform"
KEEPER_ROLES = {"platform": "super-admin", "company": "company-admin", "site": "owner"}
LINKING, UNLINKING = "device:createRelationship", "device:deleteRelationship"
_RESERVED = {name for name, entry in CATALOGUE.items() if entry.reserved}


def is_client(principal):
    return principal is not None and principal.startswith("client:")


def is_delegate(permission):
    return permission.startswith("delegate:")


def covers(held, permission):
    wider = {permission, permission.partition("@")[0], permission.partition("/")[0]}
    wider |= {each.replace(":updateData", ":updateAnyData") for each in wider}
    wider |= {each.replace("device:adopt", "device:claim") for each in wider}
    wider |= {each.removesuffix("Own") for each in wider if "app:" in each}
    if is_delegate(permission):
        wider.add(":".join(permission.split(":")[:2]))
    return not wider.isdisjoint(held)


def hands_out(held, permission):
    """Rule 1, for someone who holds these."""
    if is_delegate(permission):
        return covers(held, permission)
    delegated = covers(held, f"delegate:{permission}") and permission not in _RESERVED
    return delegated or ("user:assignRoles" in held and covers(held, permission))


def _within_dates(grant, at):
    started = grant.starts_at is None or grant.starts_at <= at
    return started and (grant.expires_at is None or at < grant.expires_at)


class State:
    """Every collection keeps the order of `items`. `shown` maps each client to who saw a secret."""

    def __init__(self, items, shown, now):
        def index(kind, key):
            return {key(item): item for item in items if isinstance(item, kind)}

        self.now, self.shown = now, dict(shown)
        self.tenants = index(Tenant, lambda tenant: tenant.ref)
        devices = index(Device, lambda device: device.ref)
        self.devices = {ref: each for ref, each in devices.items() if each.released_at is None}
        self.nodes = self.tenants | self.devices
        # Temporary access is kept out of `held`, so every oracle judges as if nobody had any.
        self.temporary = index(TemporaryAccess, lambda source: source.ref)
        lent = index(Grant, lambda grant: grant.principal)
        self.lent = {ref: lent[ref] for ref in self.temporary if ref in lent}
        self.temporary = {ref: self.temporary[ref] for ref in self.lent}
        items = [each for each in items if not each.key().pk.startswith("temporary:")]
        self.sources = index(Source, lambda source: source.ref)
        accounts = index(Principal, lambda account: account.ref)
        self.accounts = {ref: each for ref, each in accounts.items() if ref not in self.sources}
        self.profiles = index(Profile, lambda profile: profile.ref)
        self.clients = index(Client, lambda client: client.ref)
        grants = index(Grant, lambda grant: (grant.principal, grant.scope))
        self.grants = {key: each for key, each in grants.items() if key[0] not in self.sources}
        self.shared = {key: each for key, each in grants.items() if key[0] in self.sources}
        self.suspensions = index(Suspension, lambda each: (each.principal, each.tenant))
        self.roles = index(Role, lambda role: role.name)
        self.invitations = index(Invitation, lambda invitation: invitation.id)
        self.requests = index(Request, lambda request: request.id)
        for name in ("path", "nearest_live", "held", "usable", "sources_of"):
            setattr(self, name, cache(getattr(self, name)))

    def path(self, ref):
        """The node and all above it. It stops short of the platform only in a cycle."""
        found = []
        while ref is not None and ref not in found:
            found.append(ref)
            ref = self.nodes[ref].parent
        return found

    def nearest_live(self, ref):
        deleted = [each for each in self.path(ref) if self.nodes[each].deleted_at is not None]
        return self.nodes[deleted[-1]].parent if deleted else ref

    def is_live(self, ref):
        return self.nearest_live(ref) == ref

    def is_suspended(self, principal, ref):
        return any((principal, each) in self.suspensions for each in self.path(ref))

    def dates(self):
        grants = (self.grants | self.shared).values()
        ends = (at for grant in grants for at in (grant.starts_at, grant.expires_at))
        return {at for at in ends if at is not None}

    def carried(self, role):
        if role in BUILT_IN_ROLES:
            return BUILT_IN_ROLES[role].permissions.names
        live = role is not None and self.roles[role].deleted_at is None
        return frozenset(self.roles[role].permissions if live else ())

    def stands(self, principal, scope, at):
        """Whether there is a grant that is live at that time, but for a suspension or a deleted
        device. Undoing either of those asks no ceiling, so what they hide is handed out already."""
        grant = self.grants.get((principal, scope))
        if grant is None or self.accounts[principal].deleted_at is not None:
            return False
        if scope not in self.nodes or grant.stay != getattr(self.nodes[scope], "stay", None):
            return False
        membership = self.grants.get((principal, grant.tenant))
        return (
            membership is not None
            and membership.membership == grant.membership
            and membership.deleted_at is None
            and _within_dates(membership, at)
            and _within_dates(grant, at)
            and self.is_live(grant.tenant)
        )

    def sources_of(self, principal):
        """Those joined under a membership that has not ended, whether or not anything is live."""
        account = self.accounts.get(principal)
        return [
            source
            for source, tie in ((account and account.ties) or {}).items()
            if source in self.sources
            and (membership := self.grants.get((principal, self.sources[source].tenant)))
            and membership.membership == tie["membership"]
        ]

    def lent_to(self, principal):
        """The grants of their temporary access, as they were asked for."""
        account = self.accounts.get(principal)
        return [self.lent[ref] for ref in (account and account.ties) or () if ref in self.lent]

    def is_at_home(self, source, scope):
        return scope in self.nodes and self.sources[source].tenant in self.path(scope)

    def holdings(self):
        """Each holder and scope, with the source that it comes from, or None for a person's own."""
        for principal, scope in self.grants:
            yield principal, scope, None
        for source, scope in self.shared:
            yield source, scope, source
            yield from (
                (who, scope, source) for who in self.accounts if source in self.sources_of(who)
            )

    def _reaches(self, principal, scope, at, source):
        grant = self.shared.get((source, scope))
        if grant is None or self.sources[source].deleted_at is not None:
            return False
        home = self.sources[source].tenant
        return (
            self.is_at_home(source, scope)
            and _within_dates(grant, at)
            and self.is_live(getattr(self.nodes[scope], "tenant", scope))
            and (
                principal == source
                or (source in self.sources_of(principal) and self.stands(principal, home, at))
            )
        )

    def given(self, principal, scope, at, source=None):
        """By the one grant at exactly this scope: their own, or that source's."""
        if not (
            self._reaches(principal, scope, at, source)
            if source
            else self.stands(principal, scope, at)
        ):
            return frozenset()
        grant = self.shared[source, scope] if source else self.grants[principal, scope]
        return self.carried(grant.role).union(grant.permissions)

    def held(self, principal, scope, at=None):
        """Here, or where this is deleted, just above."""
        found = frozenset()
        for ref in self.path(self.nearest_live(scope)):
            for source in (None, *self.sources_of(principal)):
                given = self.given(principal, ref, at or self.now, source)
                if given and not self.is_suspended(principal, ref):
                    found |= given
        return found - set(filter(is_delegate, found)) if is_client(principal) else found

    def usable(self, principal, scope, at=None):
        """As `held`. On a device, a narrowed permission counts as whole or not at all."""
        held, device = self.held(principal, scope, at), self.devices.get(scope)
        if device is None:
            return held
        stands_in = getattr(self.nodes[device.parent], "blueprint", "tenant")
        found = set()
        for name in held:
            narrowed, _, place = name.partition("@")
            base, _, blueprint = narrowed.partition("/")
            if base in ASKED_OF_ANY_PLACE:
                found |= {narrowed} if place in ("", device.blueprint) else set()
            elif not base.startswith(("device:", "file:")):
                found.add(name)
            elif blueprint in ("", device.blueprint) and place in ("", stands_in):
                found.add(base)
        return found

    def may_link(self, principal, blueprint, parent, at=None):
        place = getattr(self.nodes[parent], "blueprint", "tenant")
        return covers(self.held(principal, parent, at), f"{LINKING}/{blueprint}@{place}")

    def is_super_admin(self, principal):
        return not is_client(principal) and "request:approve" in self.held(principal, PLATFORM)

    def keepers(self, tenant):
        role = KEEPER_ROLES.get(self.tenants[tenant].kind, "none")
        return [
            principal
            for (principal, scope), grant in self.grants.items()
            if (scope, grant.role, grant.starts_at, grant.expires_at) == (tenant, role, None, None)
            and not is_client(principal)
            and self.stands(principal, scope, self.now)
            and not self.is_suspended(principal, scope)
        ]

    def behind(self, principal):
        """Whoever can act as this principal."""
        return self.shown.get(principal, frozenset()) | {principal}
