"""Messages by Standard Webhooks."""

import base64
import contextlib
import hmac
import secrets
from collections.abc import Sequence
from email.utils import parsedate_to_datetime
from typing import Any

from chalicelib import clock, exact_json, parallel, timestamps
from chalicelib.endpoints import deliveries, transport
from chalicelib.endpoints.deliveries import Outcome
from chalicelib.endpoints.telling import Teller
from chalicelib.store.items.endpoints import Delivery, Endpoint

SECRET_PREFIX = "whsec_"
_LONGEST_WAIT = clock.HOUR


def new_key() -> str:
    return base64.b64encode(secrets.token_bytes(32)).decode()


def signature(key: str, message_id: str, timestamp: int, body: bytes) -> str:
    signed = f"{message_id}.{timestamp}.".encode() + body
    return "v1," + base64.b64encode(hmac.digest(base64.b64decode(key), signed, "sha256")).decode()


def bodies(endpoint: Endpoint, who: str, due: Sequence[Delivery]) -> list[dict[str, Any] | None]:
    """What each says, or None where `who` may read none of it."""
    news = [each for delivery in due for each in deliveries.news_in(delivery)]
    teller = Teller(endpoint)
    teller.load([who], news)
    readable = dict(teller.tell(who, news))

    def body(delivery: Delivery) -> dict[str, Any] | None:
        told = [each for each in deliveries.news_in(delivery) if each in readable]
        at = max((each.at for each in told), default=delivery.created_at)
        head = {"type": delivery.topic, "timestamp": timestamps.rfc3339(at)}
        if delivery.topic == deliveries.TEST:
            return head | {"data": {"endpoint_id": endpoint.id}}
        data = [readable[each] for each in told]
        if not data:
            return None
        return head | {"data": {"readings": data} if delivery.topic == "readings" else data[0]}

    return [body(each) for each in due]


def send(endpoint: Endpoint, due: Sequence[Delivery]) -> list[Outcome]:
    def post(each: tuple[Delivery, dict[str, Any] | None]) -> Outcome:
        delivery, body = each
        return deliveries.WITHHELD if body is None else _post(endpoint, delivery.id, body)

    return parallel.each(post, zip(due, bodies(endpoint, endpoint.client, due), strict=True))


def _post(endpoint: Endpoint, message_id: str, content: dict[str, Any]) -> Outcome:
    assert endpoint.url is not None
    now, body = clock.now(), exact_json.dumps(content).encode()
    seconds, overlaps = now // clock.SECOND, now < (endpoint.old_key_expires_at or 0)
    keys = filter(None, (endpoint.signing_key, endpoint.old_signing_key if overlaps else None))
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "Fleetward",
        "webhook-id": message_id,
        "webhook-timestamp": str(seconds),
        "webhook-signature": " ".join(signature(key, message_id, seconds, body) for key in keys),
    }
    answer = transport.post(endpoint.url, headers, body)
    status = "delivered" if 200 <= (answer.status or 0) < 300 else "failed"
    wait = min(_asked_to_wait(answer.retry_after or ""), _LONGEST_WAIT) if status == "failed" else 0
    return Outcome(status, answer.status, answer.error, clock.now() - now, wait)


def _asked_to_wait(retry_after: str) -> int:
    with contextlib.suppress(ValueError):
        return max(0, int(retry_after) * clock.SECOND)
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        return max(0, timestamps.of(parsedate_to_datetime(retry_after)) - clock.now())
    return 0
