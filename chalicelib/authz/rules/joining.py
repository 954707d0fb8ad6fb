"""Rule 8: who may bring someone in, and who may take an invitation up."""

from chalicelib.authz.decision import decide
from chalicelib.authz.facts import Facts
from chalicelib.errors import Conflict, Forbidden, NotFound


def opened_by(*, new_account: bool) -> tuple[str, ...]:
    """The permissions of which one lets a person in."""
    return ("member:add", "user:create") if new_account else ("member:add",)


def check_addressee(invited: str, account_email: str | None, verified_email: str | None) -> None:
    """The token must vouch for the address, and the account still have it: tokens outlive both."""
    if not invited == account_email == verified_email:
        raise NotFound("invitation")


def check_in_time(accept_by: int, now: int) -> None:
    if now >= accept_by:
        raise Conflict(
            "This invitation has expired. Ask for a new one.",
            code="invitation_expired",
            rule="joining",
        )


def check_inviter(facts: Facts, inviter: str, tenant: str, now: int, *, new_account: bool) -> None:
    choices = opened_by(new_account=new_account)
    if not any(decide(facts, inviter, choice, tenant, now).allowed for choice in choices):
        raise Forbidden("This takes member:add.", rule="joining", permission="member:add")
