"""Names for the references in a record, given only to a reader who may read those things."""

from typing import NamedTuple

from chalicelib.authz.refs import kind_of
from chalicelib.grants.reach import tenant_giving
from chalicelib.store.items.clients import Client
from chalicelib.store.items.people import Profile
from chalicelib.store.work import Work


class Known(NamedTuple):
    name: str | None = None
    email: str | None = None


class Names:
    def __init__(self, work: Work) -> None:
        self._work = work
        self._known: dict[str, Known] = {}

    def of(self, ref: str) -> Known:
        if ref not in self._known:
            self._known[ref] = self._look_up(ref) or Known()
        return self._known[ref]

    def _look_up(self, ref: str) -> Known | None:
        work, access, kind = self._work, self._work.access, kind_of(ref)
        if kind == "user" and (ref == work.actor or tenant_giving(work, "user:read", ref)):
            profile = work.read.get(Profile, Profile.key_of(ref))
            return Known(profile.name, profile.email) if profile else None
        if kind == "client" and (client := work.read.get(Client, Client.key_of(ref))):
            if ref == work.actor or access.allows("apiAccess:read", client.tenant):
                return Known(client.name)
        elif kind == "tenant" and access.sees(ref):
            return Known(access.tenant(ref).name)
        elif kind == "device" and access.allows("device:read", ref):
            return Known(access.device(ref).name)
        return None
