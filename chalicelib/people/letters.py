"""What people are told by mail. Plain text, and names that users chose stay out of subjects."""

from chalicelib import mail, timestamps
from chalicelib.people.schemas import InvitationRecord
from chalicelib.settings import settings
from chalicelib.store.items.people import EmailChange
from chalicelib.store.work import Work


def _sign_in(page: str) -> str:
    url = settings().public_url
    return f"Sign in at {url}/console#/{page}" if url else "Sign in"


def invitation(work: Work, invited: InvitationRecord, *, opens_account: bool) -> None:
    role = f" as {invited.role}" if invited.role else ""
    if_new = (
        "a temporary password comes in a separate message"
        if opens_account
        else "ask whoever invited you to have one created"
    )
    mail.send(
        work,
        invited.email,
        "You have been invited",
        f'"{invited.invited_by_name or "An API client"}" invites you to join '
        f'"{invited.tenant_name}"{role}.\n\n'
        f"{_sign_in('invitations')} with this address to accept or decline, "
        f"by {timestamps.rfc3339(invited.accept_by)}.\n"
        f"If you have no account yet, {if_new}.\n\n"
        f"Invitation: {invited.id}\n\n"
        "Nothing happens unless you accept.\n",
    )


def code_for_new_address(work: Work, change: EmailChange, code: str) -> None:
    mail.send(
        work,
        change.email,
        "Confirm your new e-mail address",
        f"Code: {code}\n\n"
        f"{_sign_in('account')} with your present address, and enter this address and code "
        f"by {timestamps.rfc3339(change.confirm_by)}.\n\n"
        "If you did not expect this, ignore it, and give the code to nobody.\n",
    )


def address_proposed(work: Work, present: str, change: EmailChange) -> None:
    who = "You" if change.requested_by == change.user else "An administrator"
    mail.send(
        work,
        present,
        "A new e-mail address was entered for your account",
        f"{who} entered {change.email} as your new address. It takes effect only if you confirm it "
        "while signed in, with the code that was sent there.\n\n"
        "Whoever reads that mailbox could then sign in as you. If it is not yours, do not confirm, "
        "even if someone gives you the code.\n",
    )


def address_changed(work: Work, old: str, new: str) -> None:
    mail.send(
        work,
        old,
        "Your e-mail address was changed",
        f"Your account now signs in as {new}. If that was not you, tell your administrator.\n",
    )
