"""Brings what a piece of work has staged before rule 14.

Each kind of item that decides access has a row in `KINDS`: how it enters the facts, and whose
holdings a write to it can raise, and where. Work that stages none of them reads nothing here.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from chalicelib import parallel
from chalicelib.authz.facts import Facts
from chalicelib.authz.facts import Principal as Holder
from chalicelib.authz.holdings import FOREVER, is_admin_for_good
from chalicelib.authz.liveness import draws_on
from chalicelib.authz.refs import PLATFORM, client_ref, is_device, role_ref
from chalicelib.authz.rules import clients, effects, own_grant, suspending
from chalicelib.authz.rules.effects import Cause, Change, Gain
from chalicelib.authz.rules.exemptions import Exemption
from chalicelib.store import table
from chalicelib.store.access import Access
from chalicelib.store.item import Item, Key, Link
from chalicelib.store.items.access import (
    DEVICE_HOLDER,
    GRANT,
    HOLDER,
    SUSPENSION,
    Grant,
    Principal,
    Role,
    Suspension,
)
from chalicelib.store.items.clients import Client
from chalicelib.store.items.groups import Group
from chalicelib.store.items.temporary import TemporaryAccess
from chalicelib.store.items.tree import Device, Tenant
from chalicelib.store.reader import Reader
from chalicelib.store.transaction import Transaction

Sample = Callable[[], list[str] | None]

# How the references begin of principals that act by a secret which people were shown.
_WITH_SECRETS = (client_ref(""),)


class Effects:
    """What an operation declares about its change, and the judgement that its commit asks for."""

    def __init__(self, access: Access, reader: Reader, transaction: Transaction) -> None:
        self._access, self._read, self._write = access, reader, transaction
        self._actor, self._now = access.actor, access.now
        self._exempt: dict[Key, float] = {}
        self._samples: dict[str, Sample] = {}

    def exempt(self, exemption: Exemption, key: Key, *, until: float = FOREVER) -> None:
        """Let the write of this one item give its maker access, up to that time."""
        Exemption(exemption)  # nothing but a listed one
        self._exempt[key] = until

    def offer_sample(self, device: str, sample: Sample) -> None:
        """One of each kind of device beneath this one, asked for only if the answer turns on it.
        Without it, or if it finds too many to tell, anything may be there."""
        self._samples[device] = cache(sample)

    def judge(self) -> None:
        if self._actor.startswith("system:"):
            return
        for old, new in self._write.access_changes():
            item = new or old
            assert item is not None
            until = self._exempt.get(item.key(), self._now)
            if until != FOREVER:
                KINDS[type(item)].judge(self, old, new, until)

    def _change(self, since: float) -> Change:
        """Of what has been loaded so far."""
        stored = self._read.facts
        before = replace(stored, nodes=stored.nodes.copy())
        after = Facts(dict(stored.nodes), stored.principals.copy(), stored.roles.copy())
        for old, new in self._write.access_changes():
            KINDS[type(new or old)].enter(after, new or old, new is not None)
        # What is new is compared with what its place would have given.
        before.nodes.update(after.nodes | before.nodes)
        return Change(before, after, self._actor, self._now, since)

    def _selves(self) -> list[str]:
        if self._actor not in self._read.facts.principals.keys():  # noqa: SIM118
            self._access.load()
        return sorted(clients.shown_to(self._read.facts, self._actor))

    def _own_among(self, principals: Iterable[str]) -> list[str]:
        selves = self._selves()
        found = [p for p in dict.fromkeys(principals) if p in selves or p.startswith(_WITH_SECRETS)]
        self._read.load((each, PLATFORM) for each in found)
        after = self._change(self._now).after
        return [each for each in found if effects.is_own(after, self._actor, each)]

    def _circle(self, was: str, places: Iterable[str]) -> list[str]:
        """Those of the actor's own who could gain on what stood at `was`, by what they hold in
        these tenants or by leaving a suspension there."""
        facts, selves = self._read.facts, self._selves()
        self._read.load((each, was) for each in selves)
        found = [each for each in selves if not is_admin_for_good(facts, each, was, self._now)]
        if self._actor in found:  # otherwise no client can have more than the actor had
            for place in places:
                found += _with_secrets(place, HOLDER) + _with_secrets(place, SUSPENSION)
        return self._own_among(found)

    def _tenants_above(self, *refs: str) -> list[str]:
        return sorted(
            {each for ref in refs for each in self._access.path(ref) if not is_device(each)}
        )

    def _scopes_of(self, who: str) -> list[str]:
        """Everywhere that they have or are getting a grant, loaded for them and for the actor."""
        holders = self._with_sources(who)
        self._read.fetch(map(Principal.key_of, holders))
        stored = [grant for found in parallel.each(_grants_of, holders) for grant in found]
        self._read.adopt(stored)
        staged = [new for _, new in self._write.access_changes() if isinstance(new, Grant)]
        grants = [grant for grant in (*stored, *staged) if grant.principal in holders]
        self._read.load_roles(grant.role for grant in grants)
        scopes = sorted({grant.scope for grant in grants})
        above = [
            n.parent for _, n in self._write.access_changes() if isinstance(n, Tenant | Device)
        ]
        places = [*scopes, *filter(None, above)]
        self._read.load((each, ref) for each in (*holders, self._actor) for ref in places)
        return scopes

    def _with_sources(self, who: str) -> list[str]:
        """With those that they draw on, or will."""
        key = Principal.key_of(who)
        accounts = self._read.get(Principal, key), self._write.staged(Principal, key)
        return [who, *sorted({ref for each in accounts if each for ref in each.ties or ()})]

    def _drawing_on(self, source: str, home: str) -> list[str]:
        """Those of the actor's own who do. The commit fails if another of them joins meanwhile."""
        selves = self._selves()
        self._read.load((each, home) for each in selves)
        for each in selves:
            self._access.count_on(each, home)
        return [each for each in selves if draws_on(self._read.facts, each, source)]

    def _survey(self, circle: Iterable[str], since: float, cause: Cause = "holdings") -> None:
        for who in circle:
            scopes, change = self._scopes_of(who), self._change(since)
            for scope in scopes:
                _refuse(change, effects.gain_within(change, who, scope), cause)

    def _switched(self, who: str, since: float, *, may_gain: bool) -> None:
        self._selves()
        clients.check_not_for_secret_holder(self._read.facts, self._actor, who)
        if may_gain:
            self._survey(self._own_among([who]), since)

    def _grant(self, old: Grant | None, new: Grant | None, since: float) -> None:
        grant = new or old
        assert grant is not None
        for who in (
            self._drawing_on(grant.principal, grant.home) if grant.home else [grant.principal]
        ):
            self._switched(who, since, may_gain=bool(new and new.deleted_at is None))

    def _suspension(self, old: Suspension | None, new: Suspension | None, since: float) -> None:
        suspension = new or old
        assert suspension is not None
        self._switched(suspension.principal, since, may_gain=new is None)

    def _principal(self, old: Principal | None, new: Principal | None, since: float) -> None:
        if old is None or new is None:
            return
        if old.deleted_at != new.deleted_at:
            self._switched(new.ref, since, may_gain=new.deleted_at is None)
        if set(new.secret_holders) - set(old.secret_holders):
            self._secret_shown(new.ref, since)
        if (had := set(old.tie_facts())) != (has := set(new.tie_facts())):
            if has - had and new.ref == self._actor:  # even to a group that holds nothing yet
                own_grant.refuse_own_tie()
            self._switched(new.ref, since, may_gain=bool(has - had))

    def _group(self, old: Group | None, new: Group | None, since: float) -> None:
        if old and new and old.deleted_at != new.deleted_at:
            for who in self._drawing_on(new.ref, new.tenant):
                clients.check_not_for_secret_holder(self._read.facts, self._actor, who)
                suspending.check_not_own_group(self._read.facts, who, new.ref)

    def _client(self, old: Client | None, new: Client | None, since: float) -> None:
        if old and new and old.secret_digest != new.secret_digest:
            self._secret_shown(new.ref, since)

    def _secret_shown(self, client: str, since: float) -> None:
        scopes, change = self._scopes_of(client), self._change(since)
        for scope in scopes:
            if gain := effects.gain_by_secret(change, client, scope):
                raise clients.above_actor(gain.permission, for_that_long=gain.at > self._now)

    def _role(self, old: Role | None, new: Role | None, since: float) -> None:
        if old is None or new is None or new.deleted_at is not None:
            return
        if old.deleted_at is not None or set(new.permissions) - set(old.permissions):
            self._survey(self._circle(PLATFORM, [role_ref(new.name)]), since)

    def _tenant(self, old: Tenant | None, new: Tenant | None, since: float) -> None:
        if old is None or new is None or new.parent is None or new.deleted_at is not None:
            return
        if old.parent == new.parent and old.deleted_at is None:
            return
        circle = self._circle(old.ref, self._tenants_above(old.ref, new.parent))
        self._load(circle, old.ref, new.parent)
        change = self._change(since)
        for who in circle:
            _refuse(change, effects.gain_within(change, who, new.ref), "move")
        # Their grants further down come back to life with it, or leave a suspension behind.
        facts = self._read.facts
        woken = (w for w in circle if old.deleted_at or facts.principals[w].suspended_at)
        self._survey(woken, since, "move")

    def _device(self, old: Device | None, new: Device | None, since: float) -> None:
        if old is None or new is None:
            return
        if new.released_at is not None:
            self._orphans(old, since)
        elif old.parent != new.parent or old.tenant != new.tenant:
            circle = self._circle(old.ref, self._tenants_above(old.ref, new.parent))
            self._placed(old.ref, new, circle, since)
        elif old.deleted_at is not None and new.deleted_at is None:
            self._survey(self._circle(old.ref, self._tenants_above(old.ref)), since)

    def _placed(self, ref: str, new: Device, circle: list[str], since: float) -> None:
        if not circle:
            return
        self._load(circle, ref, new.parent)
        change = self._change(since)
        means = effects.gained_means(change, circle, ref)
        footholds = self._footholds(circle, new.tenant) if means else []

        def gain(beneath: Sequence[str] | None) -> Gain | None:
            change = self._change(since)
            for each in beneath or ():  # they follow their parent
                for node in change.before.path(each):
                    if node.ref == ref:
                        break
                    if node.tenant != new.tenant:
                        change.after.add_node(replace(node, tenant=new.tenant, stay=None))
            return effects.gain_by_placing(
                change, circle, ref, beneath
            ) or effects.gain_by_placing_again(change, circle, ref, beneath, means, footholds)

        found = gain(None)
        if found and ref in self._samples and not gain(()):
            found = gain(self._sample(circle, ref))
        _refuse(change, found, "link" if change.before.nodes[ref].tenant == new.tenant else "move")

    def _orphans(self, old: Device, since: float) -> None:
        """A device's children go to the top level when it is released."""
        circle = self._circle(old.ref, self._tenants_above(old.ref))
        self._load(circle, old.ref)
        orphans = effects.possible_orphans(self._read.facts, circle, old.ref)
        if orphans and (sample := self._sample(circle, old.ref)) is not None:
            nodes = self._read.facts.nodes
            orphans = [nodes[ref] for ref in sample if nodes[ref].parent == old.ref]
        for node in orphans:
            change = self._change(since)
            change.before.add_node(node)
            change.after.add_node(replace(node, parent=old.tenant))
            gain = effects.gain_by_placing(change, circle, node.ref, ())
            if not gain and (means := effects.gained_means(change, circle, node.ref)):
                footholds = self._footholds(circle, old.tenant)
                change = self._change(since)
                change.before.add_node(node)
                change.after.add_node(replace(node, parent=old.tenant))
                gain = effects.gain_by_placing_again(
                    change, circle, node.ref, None, means, footholds
                )
            _refuse(change, gain, "link")

    def _load(self, circle: list[str], *refs: str) -> None:
        self._read.load((who, ref) for who in (self._actor, *circle) for ref in refs)

    def _sample(self, circle: list[str], device: str) -> list[str] | None:
        refs = self._samples[device]() if device in self._samples else None
        if refs is None:
            return None
        self._load(circle, *refs)
        return [ref for ref in refs if device in self._access.path(ref)]

    def _footholds(self, circle: list[str], tenant: str) -> list[str]:
        """The tenant's devices on which they have a grant. Any may come to take children."""
        holders = dict.fromkeys(each for who in circle for each in self._with_sources(who))
        found = parallel.each(
            lambda who: list(table.query(Link, tenant, f"{DEVICE_HOLDER}{who}#")), list(holders)
        )
        refs = sorted({link.to_sk.removeprefix(GRANT) for links in found for link in links})
        self._load(circle, *refs)
        nodes = self._read.facts.nodes
        return [ref for ref in refs if ref in nodes and nodes[ref].tenant == tenant]


def _refuse(change: Change, gain: Gain | None, cause: Cause) -> None:
    if gain is not None:
        effects.refuse(change, gain, cause)


def _grants_of(principal: str) -> list[Grant]:
    return list(table.query(Grant, principal, GRANT, page_size=500))


def _with_secrets(partition: str, prefix: str) -> list[str]:
    found = (table.query(Link, partition, prefix + kind, page_size=500) for kind in _WITH_SECRETS)
    return [link.to_pk for links in found for link in links]


def _copied(facts: Facts, ref: str) -> Holder:
    old = facts.add_principal(ref)
    new = replace(old, grants=old.grants.copy(), suspended_at=set(old.suspended_at))
    facts.principals[ref] = new
    return new


def _enter_grant(facts: Facts, grant: Grant, exists: bool) -> None:
    grants = _copied(facts, grant.principal).grants
    grants.pop(grant.scope, None)
    if exists and grant.deleted_at is None:
        grants[grant.scope] = grant.fact()


def _enter_suspension(facts: Facts, suspension: Suspension, exists: bool) -> None:
    places = _copied(facts, suspension.principal).suspended_at
    (places.add if exists else places.discard)(suspension.tenant)


def _enter_principal(facts: Facts, principal: Principal, exists: bool) -> None:
    holder = _copied(facts, principal.ref)
    holder.secret_holders = frozenset(principal.secret_holders)
    holder.ties = principal.tie_facts()


def _enter_node(facts: Facts, item: Tenant | Device, exists: bool) -> None:
    if exists and getattr(item, "released_at", None) is None:
        facts.add_node(item.node())
    else:
        facts.nodes.pop(item.ref, None)


def _enter_role(facts: Facts, role: Role, exists: bool) -> None:
    facts.add_role(role.fact())


class Kind(NamedTuple):
    enter: Callable[[Facts, Any, bool], None]  # given the item, and whether it is there afterwards
    judge: Callable[[Effects, Any, Any, float], None]  # given it before and after, and `since`


KINDS: dict[type[Item | None], Kind] = {
    Client: Kind(lambda *_: None, Effects._client),
    Device: Kind(_enter_node, Effects._device),
    Grant: Kind(_enter_grant, Effects._grant),
    Group: Kind(lambda *_: None, Effects._group),
    Principal: Kind(_enter_principal, Effects._principal),
    Role: Kind(_enter_role, Effects._role),
    Suspension: Kind(_enter_suspension, Effects._suspension),
    TemporaryAccess: Kind(lambda *_: None, lambda *_: None),  # its grant and its tie are judged
    Tenant: Kind(_enter_node, Effects._tenant),
}
