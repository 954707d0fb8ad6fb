"""Plain-text mail through SES, owed by a change and sent once that has committed."""

from chalicelib import aws, clock
from chalicelib.observability import logger
from chalicelib.settings import settings
from chalicelib.store import outbox
from chalicelib.store.work import Work

SEND = "mail.send"
# An address that SES keeps refusing must not be tried for ever.
GIVE_UP_AFTER = 3 * clock.DAY


def available() -> bool:
    """Whether the stack has an address to send from. Without one, `send` does nothing."""
    return settings().mail_from is not None


def message(to: str, subject: str, text: str) -> outbox.Payload:
    """Every message is signed with the product's name."""
    one_line = " ".join(subject.split())
    text = f"{text.rstrip()}\n\n-- \n{settings().product_name}\n"
    return {"to": to, "subject": one_line, "text": text, "until": clock.now() + GIVE_UP_AFTER}


def send(work: Work, to: str, subject: str, text: str) -> None:
    """Stage a message. It arrives at least once, and lies in the table until it is sent."""
    if available():
        work.then(SEND, message(to, subject, text))


def console_line(page: str = "") -> str:
    """A closing paragraph with a link into the console, if the stack knows where that is."""
    url = settings().public_url
    return f"\n\nThe console: {url}/console{page and f'#/{page}'}" if url else ""


@outbox.handles(SEND)
def deliver(payload: outbox.Payload) -> None:
    sender = settings().mail_from
    if sender is None or clock.now() > payload["until"]:
        logger.warning("A message was dropped unsent")
        return
    aws.ses().send_email(
        FromEmailAddress=sender,
        Destination={"ToAddresses": [payload["to"]]},
        Content={
            "Simple": {
                "Subject": {"Data": payload["subject"], "Charset": "UTF-8"},
                "Body": {"Text": {"Data": payload["text"], "Charset": "UTF-8"}},
            }
        },
    )
