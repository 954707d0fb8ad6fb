"""Matches a backup's users to a Cognito pool. Cognito chooses each `sub`, so in a new pool every
user gets a new id, and everything that names the old one is rewritten."""

import json
import re
from collections.abc import Callable, Iterable
from functools import partial

from chalicelib import parallel
from chalicelib.authz.refs import id_of, user_ref
from chalicelib.people import accounts
from chalicelib.store import table
from chalicelib.store.item import Item, RawItem, from_raw
from chalicelib.store.items.people import EmailClaim, Profile
from fleetward.operations import pool
from fleetward.operations.errors import OperationError
from fleetward.operations.patience import Pace, patiently

_SUB = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_USERS_PER_SECOND = 20  # under Cognito's quotas for making a user and for setting a password


def _is_known(sub: str) -> bool:
    """Whoever the table knows may be holding a temporary password from a mail."""
    return table.get(Profile, Profile.key_of(user_ref(sub))) is not None


class Identities:
    def __init__(self, profiles: Iterable[Profile]) -> None:
        """Only reads. Refuses if two of the backup's users would become one."""
        self.profiles = list(profiles)
        self.new_ids: dict[str, str] = {}
        self.in_pool = {user.sub: user for user in patiently(pool.users)}
        self._by_email = {user.email: user for user in self.in_pool.values()}
        known = {profile.id for profile in self.profiles}
        for profile in self.profiles:
            holder = self._by_email.get(profile.email)
            if profile.id not in self.in_pool and holder and holder.sub in known:
                raise OperationError(
                    f"{profile.email} is the address of {profile.ref} in the backup, but of "
                    f"user:{holder.sub} in the pool. Change the latter's address, then try again."
                )

    def enrol(self, password: str | None, on_users: Callable[[int], object]) -> None:
        """Add whoever the pool lacks. With no `password`, each gets one that nobody knows, which
        is what Cognito's "forgot password" needs in order to work."""

        def add(profile: Profile) -> str:
            holder = self._by_email.get(profile.email)
            sub = holder.sub if holder else accounts.cognito_user(profile.email)
            if holder is None or not (holder.has_password or _is_known(sub)):
                accounts.set_password(profile.email, password or accounts.unknowable_password())
            return sub

        pace = Pace(_USERS_PER_SECOND)
        lacking = [profile for profile in self.profiles if profile.id not in self.in_pool]
        for some in table.chunks(lacking, 100):
            subs = parallel.each(lambda each: pace.run(partial(add, each)), some, most=8)
            self.new_ids |= {profile.id: sub for profile, sub in zip(some, subs, strict=True)}
            on_users(len(some))

    def translate(self, raw: RawItem) -> Item:
        if self.new_ids:
            text = _SUB.sub(lambda found: self.new_ids.get(found[0], found[0]), json.dumps(raw))
            raw = json.loads(text)
        item = from_raw(raw)
        if isinstance(item, Profile | EmailClaim):
            # An address that was given up since the backup may be someone else's mailbox by now.
            user = self.in_pool.get(item.id if isinstance(item, Profile) else id_of(item.user))
            return item.but(email=user.email) if user else item
        return item
