"""Opening an account for an invited address, or reopening its deleted one.

This is apart from the invitation so that neither its reply nor its audit entry depends on whether
there was an account. The account belongs to no tenant until its owner accepts.
"""

from chalicelib import clock
from chalicelib.authz.refs import PLATFORM
from chalicelib.grants import reach, writing
from chalicelib.people import accounts, first_passwords, letters, sign_in, views
from chalicelib.store import outbox, table
from chalicelib.store.item import Key
from chalicelib.store.items.people import INVITATION, Invitation, address_partition
from chalicelib.store.work import Work, perform

OPENER = "system:invitations"
_OPEN = "people.open_account"
_ASKED = "people.password_asked_for"


def owe(work: Work, invitation: Invitation) -> None:
    work.then(_OPEN, {"invitation": list(invitation.key()), "at": work.now})


def ask_for_password(email: str) -> None:
    """Left wholly to the sweeper, so that not even the reply's timing depends on the address."""
    now = clock.now()
    table.put(outbox.intend(_ASKED, {"email": email, "at": now}, now))


@outbox.handles(_OPEN)
def open_account(payload: outbox.Payload) -> None:
    invitation = table.get(Invitation, Key(*payload["invitation"]))
    if invitation is not None and _let_in(invitation.email, payload["at"]):
        shown = views.invitation(Work(OPENER, for_change=False), invitation)
        first_passwords.deliver(
            {"email": invitation.email, "occasion": letters.invited(shown), "at": payload["at"]}
        )


@outbox.handles(_ASKED)
def answer_asker(payload: outbox.Payload) -> None:
    """An address that is invited gets its account too, should it have none."""
    email = payload["email"]
    linked = table.follow(Invitation, address_partition(email), INVITATION)
    pending = [invited.sent_at for _, invited in linked if clock.now() < invited.accept_by]
    if pending:
        _let_in(email, max(pending))
    first_passwords.deliver(payload | {"occasion": letters.password_asked_for()})


def _let_in(email: str, invited_at: int) -> bool:
    with accounts.unless_gone_from_cognito(email):
        if user := perform(OPENER, lambda work: _open(work, email, invited_at)):
            sign_in.sync({"user": user})
            return True
    return False


def _open(work: Work, email: str, invited_at: int) -> str | None:
    """None if the account was deleted after the invitation, which must not undo that."""
    profile = accounts.find(work, email)
    if profile is None:
        profile = accounts.create(work, email)
        work.audit("user.create", profile.ref, PLATFORM, after={"email": email})
    elif reach.is_deleted(work, profile.ref):
        account = writing.account_of(work, profile.ref)
        if account is not None and (account.deleted_at or 0) > invited_at:
            return None
        # The mailbox may have passed to someone else, so its last holder must not get back in.
        sign_in.sync({"user": profile.ref})  # if their deletion has yet to reach Cognito
        accounts.void_credentials(profile.id)
        now = clock.now()
        writing.touch(work, profile.ref, deleted_at=None, tokens_from=now)
        # Like a new account, it takes its name from the invitation that its owner accepts.
        former = [
            *(profile.former or ()),
            {"name": profile.name, "email": profile.email, "until": now},
        ]
        work.write.save(profile, profile.but(reopened_at=now, name="", former=former))
        before = {"name": profile.name}
        work.audit("user.reopen", profile.ref, PLATFORM, before=before, after={"email": email})
    return profile.ref
