"""Rows for the listing of a tenant's users: its members, and then those who are invited."""

from collections.abc import Iterator

from chalicelib.authz.refs import user_ref
from chalicelib.grants import records
from chalicelib.people import accounts, views
from chalicelib.people.schemas import Member
from chalicelib.store import table
from chalicelib.store.items.access import HOLDER, Grant
from chalicelib.store.items.people import INVITATION, Invitation, Profile
from chalicelib.store.work import Work


def rows(
    work: Work, tenant: str, after: str | None, size: int, *, deleted: bool
) -> Iterator[tuple[str, Member | None]]:
    """Positions are sort keys in the tenant's partition."""
    if not (after and after.startswith(INVITATION)):
        prefix = HOLDER + user_ref("")
        for page in table.follow_pages(Grant, tenant, prefix, after=after, page_size=size):
            grants = [grant for _, grant in page]
            work.read.adopt(grants)
            profiles = (Profile.key_of(grant.principal) for grant in grants)
            work.read.load(((grant.principal, tenant) for grant in grants), profiles)
            for position, grant in page:
                wanted = (grant.deleted_at is not None) == deleted
                yield position, member(work, grant) if wanted else None
        after = None
    if not deleted:
        for invited in table.query(Invitation, tenant, INVITATION, after=after, page_size=size):
            pending = work.now < invited.accept_by
            yield invited.sk, views.pending_member(invited) if pending else None


def member(work: Work, grant: Grant) -> Member:
    status = records.status_of(work, grant.principal, grant.scope) or "deleted"
    return views.member(accounts.profile_of(work, grant.principal), grant, status)
