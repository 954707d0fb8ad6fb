"""Rule 8: who may bring someone in, and who may take an invitation up."""

from chalicelib.errors import Conflict, NotFound


def opened_by(*, new_account: bool) -> tuple[str, ...]:
    """The permissions of which one lets a person in. `ceiling.check` requires it."""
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
