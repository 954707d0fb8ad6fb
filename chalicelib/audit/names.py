"""Names for the references in a record, given only to a reader who may read those things.

Someone who has left the reader's tenants is named as they were when they left.
"""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from chalicelib import parallel
from chalicelib.authz.refs import PLATFORM, is_client, is_source, kind_of, tenant_ref
from chalicelib.grants.records import name_key
from chalicelib.store import table
from chalicelib.store.item import Item
from chalicelib.store.items.access import GRANT, Grant, Source
from chalicelib.store.items.audit import AuditEntry, subject_feed
from chalicelib.store.items.clients import Client
from chalicelib.store.items.people import Profile
from chalicelib.store.work import Work

_DEPARTURES = frozenset({"grant.remove", "user.delete", "client.delete"})
_RENAMINGS = frozenset({"user.update", "user.change_email", "user.reopen"})
_LOOKED_BACK = 500  # entries about one person


class Known(NamedTuple):
    name: str | None = None
    email: str | None = None

    @property
    def label(self) -> str | None:
        return self.name or self.email


class Names:
    def __init__(self, work: Work) -> None:
        self._work = work
        self._known: dict[str, Known] = {}
        self._present: set[str] = set()  # principals whom the reader may read today

    def of(self, ref: str, at: int | None = None) -> Known:
        """What was done `at` a time before an account was reopened is not its new holder's."""
        self.load([ref])
        if ref in self._present:
            return self.today(ref, at)
        return self._known[ref]

    def load(self, refs: Iterable[str]) -> None:
        """Look these up together."""
        new = [ref for ref in dict.fromkeys(refs) if ref not in self._known]
        if not new:
            return
        work = self._work
        users = [ref for ref in new if kind_of(ref) == "user"]
        clients = [ref for ref in new if is_client(ref)]
        nodes = [ref for ref in new if kind_of(ref) in ("tenant", "device")]
        work.read.fetch(map(name_key, [*users, *clients, *filter(is_source, new)]))
        sources = [work.read.get(Source, name_key(ref)) for ref in filter(is_source, new)]
        homes = dict(zip(users, parallel.each(_tenants_of, users), strict=True))
        for ref in clients:
            if client := work.read.get(Client, Client.key_of(ref)):
                homes[ref] = [client.tenant]
        homes |= {source.ref: [source.tenant] for source in sources if source}
        work.access.load(PLATFORM, *nodes, *(place for each in homes.values() for place in each))

        self._known |= dict.fromkeys(new, Known()) | {ref: self._node(ref) for ref in nodes}
        for source in filter(None, sources):
            if work.access.allows_once_restored("group:read", source.tenant):
                self._known[source.ref] = Known(source.name)
        gone = []
        for ref in (*users, *clients):
            if ref in homes and (ref == work.actor or self._may_read(ref, homes[ref])):
                self._present.add(ref)
            elif not is_client(ref) or ref not in homes:
                gone.append(ref)
        pasts = parallel.each(_past_of, gone)
        if places := [place for past in pasts for entry in past for place in entry.places]:
            work.access.load(*places)
        self._known |= {ref: self._on_leaving(ref, p) for ref, p in zip(gone, pasts, strict=True)}

    def _may_read(self, principal: str, tenants: list[str]) -> bool:
        permission = "apiAccess:read" if is_client(principal) else "user:read"
        if is_client(principal) and getattr(
            self._work.read.get(Client, Client.key_of(principal)), "webhook", False
        ):
            permission = "endpoint:read"
        return any(self._work.access.allows_once_restored(permission, each) for each in tenants)

    def today(self, principal: str, at: int | None = None) -> Known:
        """This decides nothing."""
        read = self._work.read
        if is_client(principal):
            client = read.get(Client, Client.key_of(principal))
            return Known(client.name if client else None)
        profile = read.get(Profile, Profile.key_of(principal))
        profile = profile and profile.as_at(at)
        return Known(profile.name, profile.email) if profile else Known()

    def _on_leaving(self, principal: str, past: list[AuditEntry]) -> Known:
        """Undoes each change of name and address, back to a departure that the reader may see."""
        known = self.today(principal)
        profile = self._work.read.get(Item, name_key(principal))
        named_at = (profile.named_at or 0) if isinstance(profile, Profile) else 0
        for entry in past:
            if entry.at < named_at:
                known, named_at = known._replace(name=""), 0
            if entry.action in _RENAMINGS or entry.action == "client.delete":
                before = entry.before or {}
                then = {name: before[name] for name in Known._fields if name in before}
                known = known._replace(**then)
            if entry.action in _DEPARTURES and self._may_read(principal, entry.places):
                return known
        return Known()

    def _node(self, ref: str) -> Known:
        access = self._work.access
        if kind_of(ref) == "tenant":
            return Known(access.tenant(ref).name if access.sees(ref) else None)
        return Known(access.device(ref).name if access.allows("device:read", ref) else None)


def _tenants_of(user: str) -> list[str]:
    """Someone who is deleted in a tenant has left it. Everyone is in the platform."""
    grants = table.query(Grant, user, GRANT + tenant_ref(""), page_size=500)
    return [*(grant.scope for grant in grants if grant.deleted_at is None), PLATFORM]


def _past_of(principal: str) -> list[AuditEntry]:
    """Newest first."""
    found = table.follow(AuditEntry, subject_feed(principal), descending=True)
    entries = (entry for _, entry in islice(found, _LOOKED_BACK))
    telling = _DEPARTURES | _RENAMINGS
    return [entry for entry in entries if entry.outcome == "done" and entry.action in telling]
