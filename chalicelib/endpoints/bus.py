"""The stack owner's EventBridge bus, as one more endpoint: on the platform, and never stored."""

from collections.abc import Sequence
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError

from chalicelib import aws, exact_json, parallel
from chalicelib.authz.refs import PLATFORM
from chalicelib.endpoints import deliveries, webhooks
from chalicelib.endpoints.deliveries import Outcome
from chalicelib.endpoints.telling import STACK_OWNER
from chalicelib.observability import emit, logger
from chalicelib.settings import settings
from chalicelib.store.items.endpoints import Delivery, Endpoint

ID = "bus"
_DETAIL_BYTES = 250 * 1024


def endpoint() -> Endpoint | None:
    if not (topics := sorted(settings().bus_topics)):
        return None
    return Endpoint(id=ID, tenant=PLATFORM, kind="bus", topics=topics, began_at=0)


def send(bus: Endpoint, due: Sequence[Delivery]) -> list[Outcome]:
    bodies = webhooks.bodies(bus, STACK_OWNER, due)
    outcomes = parallel.each(lambda each: _put(*each), zip(due, bodies, strict=True))
    emit({"BusEventsRefused": sum(each.status == "failed" for each in outcomes)})
    return outcomes


def _put(delivery: Delivery, body: dict[str, Any] | None) -> Outcome:
    if body is None:
        return deliveries.WITHHELD
    body = {"id": delivery.id, "stack": settings().stack} | body
    if delivery.topic == "audit" and len(exact_json.dumps(body).encode()) > _DETAIL_BYTES:
        body["data"] = {"entry": body["data"]["entry"] | {"before": None, "after": None}}
    try:
        reply = aws.event_bridge().put_events(
            Entries=[
                {
                    "EventBusName": settings().event_bus or "",
                    "Source": "fleetward",
                    "DetailType": delivery.topic,
                    "Detail": exact_json.dumps(body),
                }
            ]
        )
        code = reply["Entries"][0].get("ErrorCode")
    except (BotoCoreError, ClientError) as error:
        code = aws.error_code(error) if isinstance(error, ClientError) else type(error).__name__
    if code is None:
        return Outcome("delivered")
    logger.warning("The bus refused an event", code=code)
    return Outcome("failed", error="bus_refused")
