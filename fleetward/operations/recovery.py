"""The way back in when no Super Admin can sign in. AWS credentials stand in for a grant."""

from dataclasses import dataclass, field, replace

from pydantic import TypeAdapter

from chalicelib import limits, mail
from chalicelib.authz.refs import PLATFORM
from chalicelib.authz.roles import SUPER_ADMIN
from chalicelib.grants import drafts, records, writing
from chalicelib.grants.schemas import Terms
from chalicelib.people import accounts
from chalicelib.settings import settings
from chalicelib.store.items.access import Suspension
from chalicelib.store.items.people import Profile
from chalicelib.store.items.tree import Tenant, node_key
from chalicelib.store.work import Work, perform
from chalicelib.web.schemas import Email
from fleetward.operations import pool
from fleetward.operations.errors import OperationError

RECOVERER = "system:recovery"


@dataclass(frozen=True)
class Recovery:
    email: str
    new_account: bool
    others: list[str]
    """The addresses of the other Super Admins, who have been told."""
    password_mail: pool.PasswordMail = field(default_factory=pool.PasswordMail)


def recover(email: str, *, operator: str, reason: str, reset_sign_in: bool = False) -> Recovery:
    """Make this address a Super Admin, whether or not there are others."""
    address = TypeAdapter[str](Email).validate_python(email)
    if not 0 < len(reason.strip()) <= limits.TEXT_CHARACTERS:
        raise OperationError(f"Give a reason, in at most {limits.TEXT_CHARACTERS} characters.")

    def appoint(work: Work) -> Recovery:
        if work.read.get(Tenant, node_key(PLATFORM)) is None:
            raise OperationError("This stack is empty. Run `fleetward deploy --admin EMAIL`.")
        known = accounts.find(work, address)
        if known is not None:
            _require_usable(work, known)
        profile = known or accounts.create(work, address)
        proposed = drafts.draft(work, work.actor, profile.ref, PLATFORM, Terms(role=SUPER_ADMIN))
        others = _other_super_admins(work, profile)
        writing.stage(work, proposed)
        for other in others:
            mail.send(
                work,
                other,
                "A Super Admin was appointed with AWS credentials",
                f"{operator} made {address} a Super Admin of {settings().stack}.\n\n"
                f"The reason given: {reason}\n\n"
                "If you did not expect this, check who holds those credentials."
                + mail.console_line(),
            )
        before, after = records.record(proposed.before), records.record(proposed.after)
        assert after is not None
        how = {"operator": operator, "reason": reason, "reset_sign_in": reset_sign_in}
        work.audit(
            "platform.recover", profile.ref, PLATFORM, before=before, after=after.model_dump() | how
        )
        return Recovery(address, known is None, others)

    recovery = perform(RECOVERER, appoint)
    # After the commit, so that no sign-in is ever reset without its audit entry.
    if reset_sign_in:
        accounts.void_credentials(address)
    return replace(recovery, password_mail=pool.mail_super_admin(address))


def _require_usable(work: Work, profile: Profile) -> None:
    """Someone shut this account out on purpose, and undoing that is a Super Admin's decision."""
    account = writing.account_of(work, profile.ref)
    if account is None or account.deleted_at is not None:
        state = "deleted"
    elif work.read.get(Suspension, Suspension.key_of(profile.ref, PLATFORM)):
        state = "suspended"
    elif pool.sub_of(profile.email) != profile.id:
        state = "no longer in the Cognito pool"
    else:
        return
    raise OperationError(f"The account {profile.email} is {state}. Name another address.")


def _other_super_admins(work: Work, but: Profile) -> list[str]:
    keys = map(Profile.key_of, writing.other_keepers(work, PLATFORM, but=but.ref))
    return [profile.email for key in keys if (profile := work.read.get(Profile, key))]
