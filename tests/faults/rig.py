"""Stands between the service and moto, so that a run can be spoilt, repeated and looked at.

Time and chance are fixed, so an operation makes the same calls each time. Step Functions, the queue
and the services that only pass a message on are played here.
"""

import contextlib
import copy
import functools
import json
import logging
import secrets
from random import Random
from types import SimpleNamespace
from unittest.mock import patch

from botocore.client import BaseClient
from cryptography.hazmat.primitives.asymmetric import rsa
from moto.moto_api._internal import mock_random

import app
from chalicelib import aws, clock, ids, process
from chalicelib.endpoints import transport
from chalicelib.ingest import forwarding
from chalicelib.observability import logger
from chalicelib.store import connection, migrations, outbox
from chalicelib.store.items.announcements import Announcement
from chalicelib.store.items.endpoints import Verdict
from chalicelib.store.items.system import Intent
from chalicelib.telemetry import simulation_routes
from tests.faults.injection import Call, error
from tests.faults.memory import Memory, rows_in
from tests.support import checkpoint, gateway
from tests.support.endpoints import run_deliverer
from tests.support.ingest import deliver

# Longer than any clearing up waits, and shorter than a request does.
_SWEPT_FOR = 3 * clock.HOUR
_MOST_ROUNDS = 20
# Old enough that the service no longer waits for Cognito to find a new account.
_COMPANY_AGE = 11 * clock.MINUTE
# What a call tells someone, where it leaves nothing to look at. Each may arrive more than once.
_MESSAGES = {
    "SendEmail": lambda p: [p["Destination"], p["Content"]["Simple"]["Subject"]],
    "Publish": lambda p: [p["topic"], json.loads(p["payload"])["kind"]],
    "DeleteConnection": lambda p: p,
    "AdminUserGlobalSignOut": lambda p: p["Username"],
    "AdminSetUserPassword": lambda p: p["Username"],
    "AdminCreateUser": lambda p: p["MessageAction"] == "RESEND" and p["Username"],
}
_PASSED_ON = ("SendEmail", "Publish", "DeleteConnection")
_one_key = functools.cache(rsa.generate_private_key)


class Surroundings:
    """What is on its way, outside the table."""

    def __init__(self, now, waiting):
        self.now = now
        self.told = set()
        self.queue = []
        self.deliveries = []  # when each message of the delivery queue comes, and its body
        self.executions = set()
        self.waiting = waiting  # each open task token's request
        self.steps = []  # events that Step Functions has yet to invoke the function with


class Rig:
    def __init__(self, specimens, sample):
        self.specimens, self.company, self.sample = specimens, specimens.company, sample
        self.fault = None
        self.calls = []
        requests = (self.company[name] for name in ("role_request", "grant_request"))
        waiting = {f"task-token-of-{id}": id for id in requests}
        self.around = Surroundings(specimens.made_at + _COMPANY_AGE, waiting)
        self._random = Random(0)
        self._memory = Memory()

    @contextlib.contextmanager
    def installed(self):
        real = BaseClient._make_api_call

        def make_call(client, operation, parameters):
            def send(**changes):
                sent = Call(operation, parameters | changes)
                ask_moto = functools.partial(real, client, *sent)
                return self._answer(sent, lambda: self._memory.answer(service, sent, ask_moto))

            call, service = Call(operation, parameters), client.meta.service_model.service_name
            self.calls.append(call)
            return self.fault(call, send) if self.fault else send()

        still = SimpleNamespace(monotonic=lambda: 0, time_ns=lambda: self.around.now * 1_000_000)
        with (
            patch.object(BaseClient, "_make_api_call", make_call),
            patch.object(clock, "time", still),
            patch.object(outbox, "time", still),
            patch.object(connection, "time", still),
            patch.object(ids, "time", still),
            patch.object(secrets, "token_bytes", self._random.randbytes),
            patch.object(secrets, "choice", self._random.choice),
            patch.object(simulation_routes, "random", SimpleNamespace(Random=lambda: Random(0))),
            patch.object(transport, "post", self._post),
            patch.object(gateway, "uuid", mock_random),
            patch.object(ids, "_last_microsecond", 0),
            # Any key will do for a certificate, and moto would spend most of a run on making one.
            patch.object(rsa, "generate_private_key", _one_key),
            # Formatting thousands of tracebacks would take longer than the runs.
            patch.object(logging.getLogger(logger.name), "disabled", True),
        ):
            yield self

    def save(self):
        """Returns a function that puts everything back as it is now."""
        saved, around = checkpoint.Checkpoint(), copy.deepcopy(self.around)
        last_id = ids._last_microsecond
        states = [(source, source.getstate()) for source in (self._random, mock_random)]

        def restore():
            saved.restore()
            self.around, self.calls = copy.deepcopy(around), []
            ids._last_microsecond = last_id
            for source, state in states:
                source.setstate(state)
            process.forget(aws.iot_data_host, migrations.known_done, forwarding.wishes)

        return restore

    def _answer(self, call, ask_moto):
        operation, parameters = call
        if operation == "SendMessage":
            self.around.queue.append(parameters["MessageBody"])
            return {}
        if operation == "SendMessageBatch" and parameters["QueueUrl"].endswith("/delivery"):
            self.around.deliveries += [
                (self.around.now + each["DelaySeconds"] * clock.SECOND, each["MessageBody"])
                for each in parameters["Entries"]
            ]
            return {}
        if operation == "StartExecution":
            return self._start_execution(call)
        if operation == "SendTaskSuccess":
            return self._call_back(call)
        reply = {} if operation in _PASSED_ON else ask_moto()
        if operation in _MESSAGES and (message := _MESSAGES[operation](parameters)):
            self.around.told.add(f"{operation} {message}")
        return reply

    def _post(self, url, headers, body):
        self.around.told.add(f"POST {url} {json.loads(body)['type']}")
        return transport.Answer(200)

    def _start_execution(self, call):
        name = call.parameters["name"]
        if name in self.around.executions:
            raise error(call, "ExecutionAlreadyExists")
        self.around.executions.add(name)
        self.begin_waiting(json.loads(call.parameters["input"])["request_id"], f"token-of-{name}")
        return {}

    def begin_waiting(self, request_id, token):
        self.around.waiting[token] = request_id
        self.around.steps.append({"step": "wait", "request_id": request_id, "task_token": token})

    def _call_back(self, call):
        request_id = self.around.waiting.pop(call.parameters["taskToken"], None)
        if request_id is None:
            raise error(call, "TaskTimedOut")
        approved = json.loads(call.parameters["output"])["status"] == "applying"
        self.around.steps.append(
            {"step": "apply" if approved else "reject", "request_id": request_id}
        )
        return {}

    def run_next_step(self):
        """It stays first in line until it succeeds, as the state machine tries it again."""
        app.approval(self.around.steps[0], None)
        del self.around.steps[0]

    def ingest(self):
        """A message stays in the queue until the function says that it is done."""
        self.around.queue = deliver(*self.around.queue)

    def deliver(self):
        """The next message, which stays in the queue until the function says that it is done."""
        message = at, body = min(self.around.deliveries)
        self.around.now = max(self.around.now, at)
        if run_deliverer(body, message_id=body):
            self.around.deliveries.remove(message)

    def _needs_upkeep(self):
        partitions = (Verdict.PARTITION, *map(Announcement.partition, range(Announcement.SHARDS)))
        return any(list(rows_in({"S": each})) for each in partitions)

    def intents(self):
        partitions = (rows_in({"S": Intent.partition(n)}) for n in range(Intent.SHARDS))
        return [checkpoint.item_of(row) for rows in partitions for row in rows]

    def come_to_rest(self):
        """Run the workflow, ingest, the deliverer and the sweeper, for as long as any has work."""
        until = self.around.now + _SWEPT_FOR
        for _ in range(_MOST_ROUNDS):
            if self.around.steps:
                self.run_next_step()
            elif self.around.queue:
                self.ingest()
            elif self.around.deliveries:
                self.deliver()
            elif self._needs_upkeep():
                self.around.now += outbox.GRACE
                app.sweeper({}, None)
            elif due := [each.due_at for each in self.intents() if each.due_at < until]:
                self.around.now = max(self.around.now, min(due))
                app.sweeper({}, None)
            else:
                return
        raise AssertionError(f"Work is still owed: {[each.kind for each in self.intents()]}")
