"""Puts on each principal's item what a request would otherwise have to read beside it."""

from collections.abc import Sequence
from itertools import islice

from chalicelib import parallel
from chalicelib.authz.refs import is_client
from chalicelib.store import grant_marks, migrations, table
from chalicelib.store.items.access import GRANT, Grant, Principal
from chalicelib.store.items.people import Profile
from fleetward.operations.amending import amend
from fleetward.operations.steps import Step

_PER_TRANSACTION = 25


def _completed(account: Principal) -> Principal:
    if account.tokens_from is None and not is_client(account.ref):
        profile = table.get(Profile, Profile.key_of(account.ref))
        account = account.but(tokens_from=(profile.reopened_at if profile else None) or 0)
    if grant_marks.is_incomplete(account.grant_marks):
        enough = grant_marks.MOST + 1
        grants = islice(table.query(Grant, account.ref, GRANT, page_size=enough), enough)
        note = grant_marks.completed(account.grant_marks, (grant.scope for grant in grants))
        account = account.but(grant_marks=note)
    return account


def _apply(accounts: Sequence[Principal]) -> None:
    for some in table.chunks(accounts, _PER_TRANSACTION):
        _amend(some)


def _amend(accounts: Sequence[Principal]) -> None:
    versions = ((each.ref, each.revision) for each in accounts)
    ready = dict(zip(versions, parallel.each(_completed, accounts), strict=True))
    amend(accounts, change=lambda each: ready.get((each.ref, each.revision)) or _completed(each))


STEP = Step(migrations.BUSY_CALLERS, (Principal,), _apply)
