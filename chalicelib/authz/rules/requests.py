"""Rule 11: which changes wait for a Super Admin, who may approve them, and that each ends once."""

from collections.abc import Iterable, Mapping, Sequence

from chalicelib.authz.facts import Facts, Grant
from chalicelib.authz.holdings import end_of, is_super_admin
from chalicelib.authz.refs import PLATFORM
from chalicelib.errors import Conflict, Forbidden


def role_change_waits(facts: Facts, actor: str, widened: Iterable[Grant], now: int) -> bool:
    """`widened` are the grants, the actor's or their clients', that the change would add to.

    A Super Admin gains nothing by those, unless one outlasts their time as Super Admin.
    """
    if not is_super_admin(facts, actor, now):
        return True
    term = end_of(facts.principals[actor].grants[PLATFORM])
    return any(end_of(grant) > term for grant in widened)


def may_approve(facts: Facts, approver: str, askers: Iterable[str], now: int) -> bool:
    """`askers` are the requester and whoever could be asking through it."""
    return approver not in askers and is_super_admin(facts, approver, now)


def check_approver(facts: Facts, approver: str, askers: Iterable[str], now: int) -> None:
    if not may_approve(facts, approver, askers, now):
        raise Forbidden(
            "A request is approved by a Super Admin other than the one who asked.",
            code="own_request",
            rule="requests",
        )


def check_someone_could_approve(approvers: Sequence[str], who: str = "a Super Admin") -> None:
    if not approvers:
        raise Conflict(
            f"This change needs the approval of {who} other than you, and there is none.",
            code="no_approver",
            rule="requests",
        )


def check_pending(status: str) -> None:
    if status != "pending":
        raise Conflict(
            f"This request is no longer pending: it is {status}.",
            code="request_not_pending",
            rule="requests",
            request_status=status,
        )


def check_as_seen(pinned: Mapping[str, str | None], found: Mapping[str, str | None]) -> None:
    """Everything that the request's description rests on is still at the revision it had."""
    for name, revision in pinned.items():
        if name in found and found[name] != revision:
            raise Conflict(
                f"The {name.replace(':', ' ')} has changed since this was asked.",
                code="request_stale",
                rule="requests",
            )
