"""What people are told by mail. Plain text, and names that users chose stay out of subjects."""

from chalicelib import clock, limits, mail, timestamps
from chalicelib.grants import records
from chalicelib.people.schemas import InvitationRecord
from chalicelib.settings import settings
from chalicelib.store import outbox
from chalicelib.store.items.people import EmailChange
from chalicelib.store.work import Work


def _where(page: str = "") -> str:
    """The end of a sentence that says where to sign in. A link stands alone, so it stays whole."""
    url = settings().public_url
    return f":\n\n{url}/console{page and f'#/{page}'}" if url else "."


def _named(name: str | None) -> str:
    return f'"{name}"' if name else "An administrator"


def invited(offer: InvitationRecord) -> str:
    role = f" as {offer.role}" if offer.role else ""
    return (
        f'{_named(offer.invited_by_name)} invites you to join "{offer.tenant_name}"{role} '
        f"on {settings().product_name}."
    )


def added(work: Work, tenant: str | None) -> str:
    actor = records.who_is(work, work.actor)
    place = f'"{work.access.tenant(tenant).name}" on ' if tenant else ""
    who = _named(actor["name"] or actor["email"])
    return f"{who} invites you to sign in to {place}{settings().product_name}."


def appointed() -> str:
    stack = settings()
    return f"The operator of {stack.stack} has made you a Super Admin of {stack.product_name}."


def account_waits() -> str:
    return f"An account waits for you on {settings().product_name}."


def password_asked_for() -> str:
    return (
        f"Someone asked for a new temporary password for your {settings().product_name} account. "
        "If that was not you, no harm is done: it was sent only to you."
    )


def first_password(email: str, password: str, occasion: str) -> outbox.Payload:
    until = clock.now() + limits.TEMPORARY_PASSWORD_DAYS * clock.DAY
    return mail.message(
        email,
        f"Your temporary password for {settings().product_name}",
        f"{occasion}\n\n"
        f"Your temporary password, which replaces any earlier one:\n\n{password}\n\n"
        f"Sign in with it as {email}, and choose your own{_where()}\n\n"
        f"It works until {timestamps.readable(until)}. "
        "After that, ask for a new one on the sign-in page.",
    )


def invitation(work: Work, offer: InvitationRecord) -> None:
    mail.send(
        work,
        offer.email,
        f"You have been invited to {settings().product_name}",
        f"{invited(offer)}\n\n"
        f"To accept or decline, sign in with this address "
        f"by {timestamps.readable(offer.accept_by)}{_where('invitations')}\n\n"
        "If you have no password yet, a temporary one comes in a separate message.\n\n"
        "Nothing happens unless you accept.",
    )


def code_for_new_address(work: Work, change: EmailChange, code: str) -> None:
    mail.send(
        work,
        change.email,
        "Confirm your new e-mail address",
        f"Code: {code}\n\n"
        "Sign in with your present address, and enter this address and code "
        f"by {timestamps.readable(change.confirm_by)}{_where('account')}\n\n"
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
        "even if someone gives you the code.\n\n"
        f"To confirm or cancel it, sign in{_where('account')}",
    )


def address_changed(work: Work, old: str, new: str) -> None:
    mail.send(
        work,
        old,
        "Your e-mail address was changed",
        f"Your account now signs in as {new}{_where()}\n\n"
        "If that was not you, tell your administrator.",
    )
