"""Who could approve a request."""

from itertools import islice

from chalicelib import limits
from chalicelib.authz.refs import PLATFORM, id_of, kind_of
from chalicelib.authz.roles import SUPER_ADMIN
from chalicelib.authz.rules import requests
from chalicelib.grants import temporary
from chalicelib.roles import changes
from chalicelib.store import table
from chalicelib.store.items.access import HOLDER, Grant, Principal
from chalicelib.store.items.approvals import Request
from chalicelib.store.work import Work


def askers(work: Work, request: Request) -> list[str]:
    """The requester, and any holder of its secret who could not make this change alone."""
    account = work.read.get(Principal, Principal.key_of(request.requester))
    holders = account.secret_holders if account and kind_of(request.subject) == "role" else []
    name, adds = id_of(request.subject), bool(request.added)
    return [
        request.requester,
        *(holder for holder in holders if changes.must_wait(work, holder, name, adds=adds)),
    ]


def of(work: Work, request: Request, most: int = limits.APPROVERS_TOLD) -> list[str]:
    """Every Super Admin who could. For temporary access, the `most` who are nearest."""
    if request.temporary:
        return list(islice(temporary.nearest_approvers(work, request), most))
    grants = table.follow(Grant, PLATFORM, HOLDER)
    admins = [grant.principal for _, grant in grants if grant.role == SUPER_ADMIN]
    work.read.load((admin, PLATFORM) for admin in admins)
    asking = askers(work, request)
    return [
        each for each in admins if requests.may_approve(work.read.facts, each, asking, work.now)
    ]
