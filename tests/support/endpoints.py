"""Plays the delivery queue and every receiver, around the real deliverer. Nothing is connected to.

def test_it(world, post):
    hook = webhook(admin, "acme", topics=["alert.raised"])
    ...
    post.run()                 # what is due; `post.run(clock.HOUR)` lets time pass as well
    post.to(hook), post.mail_to(admin)
"""

import itertools
import json
from typing import NamedTuple

import pytest

import app
from chalicelib import clock
from chalicelib.endpoints import transport
from tests.support.world import ok

_numbers = itertools.count(1)


def run_deliverer(body, message_id):
    """Whether the message is done with."""
    attributes = {"ApproximateReceiveCount": "1"}
    record = {"messageId": message_id, "receiptHandle": "r", "body": body, "attributes": attributes}
    return not app.deliverer({"Records": [record]}, None)["batchItemFailures"]


def create(maker, tenant="acme", **more):
    body = {"name": "On call", "topics": ["alert.raised"]} | more
    if "principals" in body:
        body = {"kind": "mail"} | body
    else:
        body = {"kind": "webhook", "url": f"https://hooks.example.com/{next(_numbers)}"} | body
    return maker.post(f"/v1/tenants/{tenant}/endpoints", json=body)


def webhook(maker, tenant="acme", **more):
    return ok(create(maker, tenant, **more), 201)


def mailing(maker, people, tenant="acme", **more):
    return ok(create(maker, tenant, principals=[each.ref for each in people], **more), 201)


def path_of(endpoint, rest=""):
    return f"/v1/endpoints/{endpoint['id']}{rest}"


def log_of(reader, endpoint, **filters):
    return reader.all(path_of(endpoint, "/deliveries"), **filters)


class Request(NamedTuple):
    url: str
    headers: dict
    body: bytes
    at: int

    @property
    def json(self):
        return json.loads(self.body)


class Post:
    """`answer(request)` is what receivers say. `queue` has each message's time and body."""

    def __init__(self, aws_calls, monkeypatch):
        self.queue, self.requests, self.mails = [], [], []
        self.answer = lambda request: transport.Answer(200)
        self.refuses = lambda operation, parameters: False
        self._passed, now = 0, clock.now
        monkeypatch.setattr(clock, "now", lambda: now() + self._passed)
        monkeypatch.setattr(transport, "post", self._post)
        aws_calls.interfere = self._call

    def _post(self, url, headers, body):
        self.requests.append(Request(url, headers, body, clock.now()))
        return self.answer(self.requests[-1])

    def _call(self, operation, parameters, send):
        if self.refuses(operation, parameters):
            raise ConnectionError(operation)
        if operation == "SendEmail":
            content = parameters["Content"]["Simple"]
            [to] = parameters["Destination"]["ToAddresses"]
            self.mails.append((to, content["Subject"]["Data"], content["Body"]["Text"]["Data"]))
        elif not parameters.get("QueueUrl", "").endswith("/delivery"):
            return send()
        for each in parameters.get("Entries", ()):
            assert 0 <= each["DelaySeconds"] <= 900
            self.queue.append((clock.now() + each["DelaySeconds"] * 1000, each["MessageBody"]))
        return {}

    def wait(self, milliseconds):
        self._passed += max(0, milliseconds)

    def step(self, message=None):
        message = at, body = message or min(self.queue)
        self.queue.remove(message)
        self.wait(at - clock.now())
        assert run_deliverer(body, f"message {next(_numbers)}")

    def run(self, milliseconds=0):
        until = clock.now() + milliseconds
        while self.queue and min(self.queue)[0] <= max(until, clock.now()):
            self.step()
        self.wait(until - clock.now())

    def sweep(self, after=2 * clock.MINUTE):
        self.wait(after)
        app.sweeper({}, None)
        self.run()

    def to(self, endpoint):
        return [each.json for each in self.requests if each.url == endpoint["url"]]

    def mail_to(self, caller):
        """Each one's subject and text."""
        return [(subject, text) for to, subject, text in self.mails if to == caller.email]


@pytest.fixture
def post(world, aws_calls, monkeypatch):
    return Post(aws_calls, monkeypatch)
