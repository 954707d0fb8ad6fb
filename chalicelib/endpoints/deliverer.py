"""The function behind the delivery queue. Every message is safe to repeat."""

import json
from typing import Any

from chalicelib import aws
from chalicelib.endpoints import rounds, routing
from chalicelib.observability import logger
from chalicelib.settings import settings
from chalicelib.store.announcing import News
from chalicelib.store.item import Key

# The wait after each failure here. A receiver's failure is none: see `deliveries`.
_RETRY_SECONDS = (5, 20, 60, 300, 900, 3600)


def handle(event: dict[str, Any]) -> dict[str, Any]:
    failed = []
    for record in event["Records"]:
        try:
            _take(json.loads(record["body"]), record["messageId"])
        except Exception:
            logger.exception("A message goes back to the delivery queue")
            failed.append({"itemIdentifier": record["messageId"]})
            _hasten_retry(record)
    return {"batchItemFailures": failed}


def _take(message: dict[str, Any], message_id: str) -> None:
    if "wake" in message:
        rounds.run(message["wake"], message_id)
    elif "announced" in message:
        routing.hand_out([Key(*key) for key in message["announced"]])
    else:
        news = (News(*each) for each in message["readings"])
        routing.route([(each.at, each) for each in news])


def _hasten_retry(record: dict[str, Any]) -> None:
    receives = int(record["attributes"]["ApproximateReceiveCount"])
    try:
        aws.sqs().change_message_visibility(
            QueueUrl=settings().delivery_queue_url,
            ReceiptHandle=record["receiptHandle"],
            VisibilityTimeout=_RETRY_SECONDS[:receives][-1],
        )
    except Exception:
        logger.warning("It will wait for the queue's own timeout", exc_info=True)
