"""One actor's questions to the core, answered from the table as it is now."""

from collections.abc import Iterable
from dataclasses import replace

from chalicelib.authz import liveness, temporary
from chalicelib.authz.decision import Decision, decide
from chalicelib.authz.explanation import explain
from chalicelib.authz.facts import Facts
from chalicelib.authz.refs import PLATFORM, is_device, kind_of, tenant_ref
from chalicelib.errors import Forbidden, NotFound, Unauthenticated
from chalicelib.store.item import Key
from chalicelib.store.items.access import Grant, Principal, Role
from chalicelib.store.items.tree import Device, Tenant, node_key
from chalicelib.store.reader import Reader
from chalicelib.store.transaction import Transaction


class Access:
    def __init__(self, actor: str, now: int, reader: Reader) -> None:
        self.actor = actor
        self.now = now
        self.decisions = 0
        self.consulted = False
        # The last resource that something was required of and the actor could see.
        self.focus: str | None = None
        self.under: set[str] = set()  # the temporary access without which a yes would have been no
        self._reader = reader
        self._guards_actor = True
        self._relied_on: set[tuple[str, str]] = set()
        self._counted_on: set[tuple[str, str]] = set()

    @property
    def facts(self) -> Facts:
        return self._reader.facts

    def load(
        self, *resources: str, principals: Iterable[str] = (), also: Iterable[Key] = ()
    ) -> None:
        """Read, together, what the actor and these principals hold at these resources."""
        who = (self.actor, *principals)
        self._reader.load(
            ((principal, ref) for principal in who for ref in resources or (PLATFORM,)), also
        )
        if self.actor not in self.facts.principals:
            raise Unauthenticated("This token's account does not exist, or was deleted.")

    def decide(
        self,
        permission: str,
        resource: str,
        *,
        blueprint: str | None = None,
        owner: str | None = None,
        principal: str | None = None,
    ) -> Decision:
        """The core's answer, for the actor unless another principal is named."""
        self.load(resource, principals=[principal] if principal else [])
        self.consulted = True
        self.decisions += 1
        who = principal or self.actor
        decision = self._decide_as_loaded(who, permission, resource, blueprint, owner)
        if decision.allowed and self._reader.for_change:
            self.count_on(who, resource)
        return decision

    def _decide_as_loaded(
        self, who: str, permission: str, resource: str, blueprint: str | None, owner: str | None
    ) -> Decision:
        decision = decide(self.facts, who, permission, resource, self.now, blueprint, owner)
        if decision.allowed and who == self.actor and temporary.is_held_temporarily(decision.grant):
            standing = temporary.without(self.facts, who)
            if not decide(standing, who, permission, resource, self.now, blueprint, owner).allowed:
                self.under.add((decision.grant and decision.grant.through) or "")
        return decision

    def allows_as_loaded(self, permission: str, resource: str) -> bool:
        """From the facts in hand. Reading more could turn a no into a yes, never the reverse."""
        return self._decide_as_loaded(self.actor, permission, resource, None, None).allowed

    def allows(self, permission: str, resource: str, *, blueprint: str | None = None) -> bool:
        """A change to access that follows commits only while a yes still stands."""
        return self.decide(permission, resource, blueprint=blueprint).allowed

    def allows_once_restored(self, permission: str, resource: str) -> bool:
        """As `allows`, were nothing deleted: for what may be shown of a deleted thing."""
        self.load(resource)
        self.consulted = True
        nodes = {node.ref: replace(node, deleted=False) for node in self.facts.path(resource)}
        restored = replace(self.facts, nodes=nodes)
        return decide(restored, self.actor, permission, resource, self.now).allowed

    def sees(self, resource: str) -> bool:
        """Whether the actor has any grant on or above it. If not, it must look absent."""
        self.load(resource)
        self.consulted = True
        return liveness.sight(self.facts, self.actor, resource, self.now) is not None

    def require_sight(self, resource: str, *, noun: str | None = None) -> None:
        if not self.sees(resource):
            raise NotFound(noun or kind_of(resource))
        self.focus = resource

    def require(
        self,
        permission: str | tuple[str, ...],
        resource: str,
        *,
        blueprint: str | None = None,
        noun: str | None = None,
    ) -> Decision:
        """Raise 404 or 403 unless the actor holds the permission, or one of several.

        `noun` is for a resource reached through another thing (a request, say): the 404 then
        reads as it would if that thing were absent.
        """
        self.require_sight(resource, noun=noun)
        choices = (permission,) if isinstance(permission, str) else permission
        refusals = []
        for choice in choices:
            decision = self.decide(choice, resource, blueprint=blueprint)
            if decision.allowed:
                self.rely_on(self.actor, resource)
                return decision
            refusals.append(decision)
        why = explain(self.facts, refusals[0], choices[0], resource, self.now, self.actor)
        raise Forbidden(
            f"This takes {choices[0]}. {why.message}", permission=choices[0], reason=why.code
        )

    def require_active_account(self) -> None:
        self.load()
        self.consulted = True
        if PLATFORM in self.facts.principals[self.actor].suspended_at:
            raise Forbidden("This account is suspended.", code="account_suspended")
        self.rely_on(self.actor, PLATFORM)

    def path(self, resource: str) -> list[str]:
        """The resource and all above it, nearest first. Empty if it does not exist."""
        self._reader.load([(None, resource)])
        return [node.ref for node in self.facts.path(resource)]

    def tenant(self, ref: str) -> Tenant:
        """The item behind a reference. This decides nothing: require something of it first."""
        tenant = self._reader.get(Tenant, node_key(ref))
        if tenant is None:
            raise NotFound("tenant")
        return tenant

    def device(self, ref: str) -> Device:
        device = self._reader.get(Device, node_key(ref))
        if device is None or device.released_at is not None:
            raise NotFound("device")
        return device

    def rely_on(self, principal: str, resource: str) -> None:
        """Make the commit depend on what this principal holds at this resource."""
        self._relied_on.add((principal, resource))

    def count_on(self, principal: str, resource: str) -> None:
        """As `rely_on`, for any number of them, and only in a change to access. Those that do not
        fit its transaction are confirmed just before it."""
        self._counted_on.add((principal, resource))

    def _sources_of(self, principal: str) -> list[str]:
        accounts = self._reader.in_hand([Principal.key_of(principal)])
        return [ref for each in accounts if isinstance(each, Principal) for ref in each.ties or ()]

    def _confirm(self, transaction: Transaction) -> None:
        """The grants themselves, of those relied on and of those whose access is changed."""
        keys: list[Key] = []
        asked = self._relied_on | self._counted_on
        asked |= {(source, ref) for who, ref in asked for source in self._sources_of(who)}
        for principal, resource in sorted(asked):
            path = self.path(resource)
            grants = self._reader.in_hand(Grant.key_of(principal, ref) for ref in path)
            keys += [Principal.key_of(principal), *(grant.key() for grant in grants)]
            keys += [Role.key_of(g.role) for g in grants if isinstance(g, Grant) and g.role]
            keys += [node_key(ref) for ref in path if ref != PLATFORM]
            for absent in self._reader.suspensions_missed(principal, path):
                transaction.confirm(absent, None)
        for old, _ in transaction.access_changes():
            if isinstance(old, Principal):
                keys += self._reader.keys_under(Grant.key_of(old.ref, tenant_ref("")))
        for item in self._reader.in_hand(keys):
            transaction.confirm(item.key(), item)

    def take_as_read(self) -> None:
        """For a change that one caller makes hundreds of a second, and that gives nobody access.

        Its commit does not guard the caller, on which all of them would collide. So one that is
        under way may land just after a revocation. The next is refused.
        """
        self._guards_actor = False

    def guard(self, transaction: Transaction) -> None:
        """Have the transaction fail if what was relied on has changed.

        Tenants, roles and groups are shared by many, and transactions that share an item collide,
        so only changes to access guard those.
        """
        if transaction.changes_access:
            self._confirm(transaction)
        for principal, resource in self._relied_on:
            guarded = self._guards_actor or principal != self.actor or transaction.changes_access
            keys = [Principal.key_of(principal)] if guarded else []
            if transaction.changes_access:
                holder = self.facts.principals.get(principal)
                for ref in self.path(resource):
                    grant = holder.grants.get(ref) if holder else None
                    keys += [Role.key_of(grant.role)] if grant and grant.role else []
                    keys += [node_key(ref)] if ref != PLATFORM else []
            elif is_device(resource):
                keys.append(node_key(resource))
            for item in self._reader.in_hand(keys):
                transaction.guard(item)
