"""Names for the principals in a record, given only to a reader who may read those principals."""

from typing import NamedTuple

from chalicelib.authz.refs import is_client, kind_of
from chalicelib.people.reach import tenant_giving
from chalicelib.store.items.people import Profile
from chalicelib.store.work import Work


class Known(NamedTuple):
    name: str | None = None
    email: str | None = None


class Names:
    def __init__(self, work: Work) -> None:
        self._work = work
        self._known: dict[str, Known] = {}

    def of(self, principal: str) -> Known:
        if principal not in self._known:
            self._known[principal] = self._look_up(principal)
        return self._known[principal]

    def _look_up(self, principal: str) -> Known:
        work = self._work
        if kind_of(principal) != "user" and not is_client(principal):
            return Known()
        if principal != work.actor and tenant_giving(work, "user:read", principal) is None:
            return Known()
        profile = work.read.get(Profile, Profile.key_of(principal))
        return Known(profile.name, profile.email) if profile else Known()
