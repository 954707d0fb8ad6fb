"""Plays the IoT rule and the queue, in front of the real ingest function.

thing = Thing(fleet.certificate(device))
thing.report({"temperature": 21.5}, at="2026-01-01T00:00:00Z")
deliver(thing.envelope(b"not JSON"), thing.envelope({"data": {"on": True}}))  # one batch
drain()  # what the API queued: simulations and replays
"""

import base64
import json
import uuid

import app
from chalicelib import aws, clock, exact_json
from chalicelib.settings import settings


def deliver(*bodies, context=None, delivery=1, waited=0, queue="test"):
    """Run one batch, and return the bodies that go back to the queue."""
    by_id = {str(uuid.uuid4()): body for body in bodies}
    attributes = {
        "SentTimestamp": str(clock.now() - waited),
        "ApproximateReceiveCount": str(delivery),
    }
    common = {
        "attributes": attributes,
        "eventSourceARN": f"arn:aws:sqs:us-east-1:123456789012:{queue}",
    }
    records = [
        {"messageId": each, "receiptHandle": each, "body": body, **common}
        for each, body in by_id.items()
    ]
    failures = app.ingest({"Records": records}, context)["batchItemFailures"]
    return [by_id[failure["itemIdentifier"]] for failure in failures]


def queued(url=None):
    """Takes what is in the queue."""
    queue, bodies = {"QueueUrl": url or settings().ingest_queue_url}, []
    while messages := aws.sqs().receive_message(**queue, MaxNumberOfMessages=10).get("Messages"):
        for message in messages:
            bodies.append(message["Body"])
            aws.sqs().delete_message(**queue, ReceiptHandle=message["ReceiptHandle"])
    return bodies


def drain():
    assert deliver(*queued()) == []


def reading(data, at=None, **more):
    return {"data": data, **more} | ({} if at is None else {"timestamp": at})


class Thing:
    """Hardware that holds a certificate, as the route that issued it described it."""

    def __init__(self, certificate):
        self.certificate_id = certificate["id"]
        self.name = certificate["connection"]["thing_name"]

    def envelope(self, message, channel="readings", received_at=None):
        payload = message if isinstance(message, bytes) else exact_json.canonical(message)
        return json.dumps(
            {
                "payload": base64.b64encode(payload).decode(),
                "topic": f"fleetward/{settings().stack}/{self.name}/{channel}",
                "client_id": self.name,
                "principal": self.certificate_id,
                "received_at": received_at or clock.now(),
                "message_id": str(uuid.uuid4()),
            }
        )

    def publish(self, *messages, **options):
        assert deliver(*(self.envelope(message, **options) for message in messages)) == []

    def report(self, data, at=None, **more):
        self.publish(reading(data, at, **more))

    def acknowledge(self, command_id, **more):
        self.publish({"id": command_id, **more}, channel="acks")
