"""Loads the facts that decisions need: in one round trip when the hints are right.

Each round asks for what the items in hand prove necessary, plus whatever the hints suggest lies
beyond. It ends when nothing necessary is missing, so hints never reach the facts.
"""

from collections.abc import Callable, Iterable
from functools import partial

from chalicelib.authz.facts import LONGEST_PATH, Facts
from chalicelib.authz.refs import PLATFORM, is_device, is_temporary
from chalicelib.authz.roles import BUILT_IN_ROLES
from chalicelib.store import grant_marks, table
from chalicelib.store.hints import hints
from chalicelib.store.item import Item, Key
from chalicelib.store.items.access import Grant, Principal, Role, Source, Suspension
from chalicelib.store.items.tree import Device, Tenant, node_key
from chalicelib.store.loaded import Loaded
from chalicelib.store.table import ItemT

Pair = tuple[str | None, str]  # a principal, or None for the path alone, and a resource


class Reader:
    """One piece of work's view of the table. It reads each key once and is then thrown away."""

    def __init__(self, *, for_change: bool = False, standing_only: str | None = None) -> None:
        """The facts leave out the temporary access of the user `standing_only`."""
        self._standing_only = standing_only
        self.facts = Facts()
        self.for_change = for_change
        self._items: dict[Key, Item | None] = {}
        self._loaded: set[Pair] = set()
        self._hints = hints()
        self._scopes_read: dict[str, set[str]] = {}  # by principal
        if for_change:
            self.facts = Facts(
                Loaded(self.facts.nodes, partial(_unread, self._items, node_key)),
                Loaded({}, partial(_unread, self._items, Principal.key_of)),
                Loaded(self.facts.roles, partial(_unread, self._items, Role.key_of)),
            )

    def get(self, kind: type[ItemT], key: Key) -> ItemT | None:
        if key not in self._items:
            self._items[key] = table.get(kind, key)
        item = self._items[key]
        return None if item is None else table.expect(kind, item)

    def fetch(self, keys: Iterable[Key]) -> None:
        """Read these together, so that `get` finds them in hand."""
        missing = [key for key in keys if key not in self._items]
        found = table.get_many(missing)
        for key in missing:
            self._items[key] = found.get(key)

    def in_hand(self, keys: Iterable[Key]) -> list[Item]:
        """Those of these items that were read already, and exist."""
        return [item for key in keys if (item := self._items.get(key)) is not None]

    def keys_under(self, prefix: Key) -> list[Key]:
        """Those that were read already, in this partition and beginning so."""
        return [key for key in self._items if key.pk == prefix.pk and key.sk.startswith(prefix.sk)]

    def suspensions_missed(self, principal: str, path: list[str]) -> list[Key]:
        """Where one was looked for and not found, of a principal who is suspended somewhere."""
        account = self._items.get(Principal.key_of(principal))
        if not isinstance(account, Principal) or not account.suspensions:
            return []
        keys = (Suspension.key_of(principal, ref) for ref in path)
        return [key for key in keys if key in self._items and self._items[key] is None]

    def adopt(self, items: Iterable[Item]) -> None:
        """Take in items that this same piece of work has just read, by a query for instance."""
        for item in items:
            self._items.setdefault(item.key(), item)

    def load_roles(self, names: Iterable[str | None]) -> None:
        custom = [name for name in names if name and name not in self.facts.roles.keys()]  # noqa: SIM118
        self.fetch(map(Role.key_of, custom))
        for name in custom:
            if (role := self.get(Role, Role.key_of(name))) is not None:
                self.facts.add_role(role.fact())

    def load(self, pairs: Iterable[Pair], also: Iterable[Key] = ()) -> None:
        """Put into `facts` all that bears on each principal at each resource."""
        wanted = [pair for pair in dict.fromkeys(pairs) if pair not in self._loaded]
        extra = {key for key in also if key not in self._items}
        if not wanted and not extra:
            return
        if self.for_change:
            # A batch is no snapshot. Read first, a principal's revision vouches for all that
            # is read after it.
            accounts = {Principal.key_of(principal) for principal, _ in wanted if principal}
            self.fetch(accounts)
            tied = (each.ties for each in self.in_hand(accounts) if isinstance(each, Principal))
            self.fetch({Principal.key_of(source) for ties in tied for source in ties or ()})
        while True:
            plan = _Plan(self._items, every_tie=self.for_change)
            for principal, resource in wanted:
                plan.cover(principal, resource)
            if not plan.needed and not extra:
                break
            self.fetch(plan.needed | plan.guessed | extra)
            extra = set()
        for principal, path in plan.paths:
            self._absorb(principal, path)
        self._loaded.update(wanted)

    def leave_nothing_out(self) -> None:
        user, self._standing_only = self._standing_only, None
        account = self._items.get(Principal.key_of(user)) if user else None
        if isinstance(account, Principal) and account.ref in self.facts.principals.keys():  # noqa: SIM118
            self.facts.principals[account.ref].ties = account.tie_facts()

    def _absorb(self, principal: str | None, path: list[str]) -> None:
        for ref in path:
            if ref not in self.facts.nodes.keys():  # noqa: SIM118  (`in` would raise)
                self._absorb_node(ref)
        account = self._items[Principal.key_of(principal)] if principal else None
        if not isinstance(account, Principal) or account.deleted_at is not None:
            return
        holder = self.facts.add_principal(account.ref)
        if self.for_change:
            if account.ref not in self._scopes_read:
                read = self._scopes_read[account.ref] = set()
                nodes = self.facts.nodes.keys()
                holder.grants = Loaded(holder.grants, lambda ref: ref in nodes and ref not in read)
            self._scopes_read[account.ref].update(path)
        holder.secret_holders = frozenset(account.secret_holders)
        holder.ties = account.tie_facts()
        if isinstance(account, Source):
            holder.name, holder.home = account.name, account.tenant
        self._hints.ties.note(account.ref, holder.ties or None)
        if account.ref == self._standing_only:
            holder.ties = tuple(tie for tie in holder.ties if not is_temporary(tie.source))
        self._hints.grant_marks.note(account.ref, account.grant_marks)
        self._hints.suspended.note(account.ref, account.suspensions > 0 or None)
        pausing = account.pausing
        for scope in path:
            if self._items.get(Suspension.key_of(account.ref, scope)) is not None:
                holder.suspended_at.add(scope)
            grant = self._items.get(Grant.key_of(account.ref, scope))
            role = None
            if isinstance(grant, Grant) and grant.deleted_at is None and scope not in pausing:
                if scope not in holder.grants:
                    holder.grants[scope] = grant.fact()
                if grant.role and grant.role not in BUILT_IN_ROLES:
                    role = grant.role
                    self.load_roles([role])
            self._hints.roles.note((account.ref, scope), role)

    def _absorb_node(self, ref: str) -> None:
        item = self._items[node_key(ref)]
        if isinstance(item, Tenant):
            self.facts.add_node(item.node())
        elif isinstance(item, Device) and item.released_at is None:
            self.facts.add_node(
                item.node(detached=_released(self._items.get(node_key(item.parent))))
            )
        else:
            return
        self._hints.parents.note(ref, item.parent)


def _unread(items: dict[Key, Item | None], key_of: Callable[[str], Key], name: str) -> bool:
    """For something missing from the facts: whether that is only for want of loading it."""
    if (key := key_of(name)) not in items:
        return True
    item = items[key]
    deleted_account = isinstance(item, Principal) and item.deleted_at is not None
    return not (item is None or deleted_account or _released(item))


def _released(item: Item | None) -> bool:
    return isinstance(item, Device) and item.released_at is not None


class _Plan:
    """What one round must read (`needed`), and what it may as well (`guessed`)."""

    def __init__(self, items: dict[Key, Item | None], *, every_tie: bool) -> None:
        """`every_tie` is for a change, which may put the resource within a source's home."""
        self._every_tie = every_tie
        self.needed: set[Key] = set()
        self.guessed: set[Key] = set()
        self.paths: list[tuple[str | None, list[str]]] = []
        self._items = items
        self._hints = hints()
        self._covered: set[tuple[str, str]] = set()
        self._known_paths: dict[str, tuple[list[str], int]] = {}

    def _want(self, key: Key, *, certain: bool) -> Item | None:
        if key in self._items:
            item = self._items[key]
            assert item is None or item.decides_access, f"Rule 14 would miss a write to {key}"
            return item
        (self.needed if certain else self.guessed).add(key)
        return None

    def cover(self, principal: str | None, resource: str) -> None:
        if resource not in self._known_paths:
            self._known_paths[resource] = self._path(resource)
        path, proven = self._known_paths[resource]
        self.paths.append((principal, path))
        if principal is None:
            return
        self._cover_grants(principal, path, proven, sure=True)
        key = Principal.key_of(principal)
        account, known = self._items.get(key), key in self._items
        ties = () if known else self._hints.ties.get(principal) or ()
        if isinstance(account, Principal):
            ties = account.tie_facts()
        for tie in ties:
            if self._every_tie or tie.tenant in path:
                self.paths.append((tie.source, path))
                self._cover_grants(tie.source, path, proven, sure=known)

    def _cover_grants(self, principal: str, path: list[str], proven: int, *, sure: bool) -> None:
        """Not `sure` of a source that only a hint names."""
        account = self._want(Principal.key_of(principal), certain=sure)
        suspended = isinstance(account, Principal) and account.suspensions > 0
        perhaps_suspended = suspended or (account is None and self._hints.suspended.get(principal))
        known = Principal.key_of(principal) in self._items
        marks = self._hints.grant_marks.get(principal)
        if known:
            marks = account.grant_marks if isinstance(account, Principal) else ""
        for position, scope in enumerate(path):
            certain = sure and (position < proven or scope == PLATFORM)
            if (principal, scope) in self._covered:
                continue
            if certain:
                self._covered.add((principal, scope))
            if perhaps_suspended and not is_device(scope):
                self._want(Suspension.key_of(principal, scope), certain=certain and suspended)
            key = Grant.key_of(principal, scope)
            if key not in self._items and not grant_marks.may_have(marks, scope):
                continue
            grant = self._want(key, certain=certain)
            if isinstance(grant, Grant):
                if grant.role and grant.role not in BUILT_IN_ROLES:
                    self._want(Role.key_of(grant.role), certain=certain)
            elif key not in self._items and (role := self._hints.roles.get((principal, scope))):
                self._want(Role.key_of(role), certain=False)

    def _path(self, resource: str) -> tuple[list[str], int]:
        """The resource and what lies above it, and how many of those true pointers vouch for."""
        path: list[str] = []
        below: Tenant | Device | None = None
        ref = resource
        # The platform never moves and is never deleted, so its item is not read.
        while ref != PLATFORM and len(path) < LONGEST_PATH:
            key = node_key(ref)
            item = self._want(key, certain=True)
            if isinstance(below, Device) and ref != below.tenant and _released(item):
                ref = below.tenant
                continue
            path.append(ref)
            if key not in self._items:
                return [*path, *self._guess_above(ref, below), PLATFORM], len(path)
            if not isinstance(item, Tenant | Device) or _released(item) or item.parent is None:
                break
            below, ref = item, item.parent
        return [*path, PLATFORM], len(path)

    def _guess_above(self, ref: str, below: Tenant | Device | None) -> list[str]:
        guess: list[str] = []
        parent = self._hints.parents.get(ref)
        while parent is not None and parent != PLATFORM and len(guess) < LONGEST_PATH:
            guess.append(parent)
            parent = self._hints.parents.get(parent)
        if parent is None and below is not None:
            guess += [above for above in below.above if above not in (ref, PLATFORM, *guess)]
        for above in guess:
            self._want(node_key(above), certain=False)
        return guess
