"""The temporary password with which someone first signs in.

Cognito refuses "forgot password" until they have chosen their own, so each way back in is here.
"""

import secrets
from typing import Literal

from chalicelib import aws, clock, mail
from chalicelib.observability import logger
from chalicelib.people import accounts, letters, sign_in
from chalicelib.settings import settings
from chalicelib.store import outbox, table
from chalicelib.store.items.people import EmailClaim
from chalicelib.store.work import Work

SEND = "people.send_first_password"
Outcome = Literal["sent", "has_password", "shut_out"]

# None that a mail program could take for markup, or a reader for another character.
_CHARACTERS = "ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnpqrstuvwxyz23456789"
_LENGTH = 16


def owe(work: Work, email: str, occasion: str) -> None:
    """`occasion` opens the mail, and says who brings them in to what."""
    work.then(SEND, {"email": email, "occasion": occasion, "at": work.now})


@outbox.handles(SEND)
def deliver(payload: outbox.Payload) -> None:
    if "at" not in payload:  # format 1 kept no time to give up by
        dated = {"occasion": letters.account_waits(), "at": clock.now()} | payload
        table.put(outbox.intend(SEND, dated, clock.now()))
    elif clock.now() > payload["at"] + mail.GIVE_UP_AFTER:
        logger.warning("A temporary password was dropped unsent")
    else:
        with accounts.unless_gone_from_cognito(payload["email"]):
            send(payload["email"], payload["occasion"])


def obstacle(email: str) -> Outcome | None:
    """Why this address gets no temporary password, if it does not."""
    claim = table.get(EmailClaim, EmailClaim.key_of(email))
    state = sign_in.wanted(claim.user) if claim else None
    if state is None or not state.enabled:
        return "shut_out"
    user = aws.cognito().admin_get_user(UserPoolId=settings().user_pool_id, Username=email)
    return None if user["UserStatus"] == "FORCE_CHANGE_PASSWORD" else "has_password"


def send(email: str, occasion: str) -> Outcome:
    """Replace the temporary password and mail it. It is never stored, so a retry makes another."""
    if found := obstacle(email):
        return found
    cognito, pool = aws.cognito(), settings().user_pool_id
    password = "".join(secrets.choice(_CHARACTERS) for _ in range(_LENGTH))
    if mail.available():
        cognito.admin_set_user_password(
            UserPoolId=pool, Username=email, Password=password, Permanent=False
        )
        mail.deliver(letters.first_password(email, password, occasion))
    else:  # Cognito's own mailer, whose wording is fixed in infra/identity.yaml
        cognito.admin_create_user(
            UserPoolId=pool,
            Username=email,
            TemporaryPassword=password,
            MessageAction="RESEND",
            DesiredDeliveryMediums=["EMAIL"],
        )
    return "sent"
