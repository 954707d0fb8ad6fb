"""The Lambda handlers, called in this process, with an emulator on loopback for AWS."""

import contextlib
import json
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import httpx

import app
from benchmarks.report import require
from benchmarks.workload import Question
from chalicelib import process
from chalicelib.authz.facts import Facts, Grant
from chalicelib.authz.refs import PLATFORM, id_of
from chalicelib.authz.roles import SUPER_ADMIN
from chalicelib.ids import new_id
from chalicelib.observability import logger
from chalicelib.settings import settings
from fleetward.operations.migration import migrate
from fleetward.sandbox.emulator import run_emulator, use_environment
from fleetward.scenarios.seeding import write_world
from tests.support import gateway
from tests.support.stack import Stack, create_table
from tests.support.tokens import id_token

Event = dict[str, Any]

ROOT = "user:root"


class Service:
    def __init__(self, stack: Stack) -> None:
        self.dynamodb = stack.dynamodb  # a plain boto3 client
        self.table = settings().table
        self._token = cache(lambda user: id_token(id_of(user), f"{id_of(user)}@example.com"))

    def event(self, caller: str, method: str, path: str, body: Any = None, **query: Any) -> Event:
        """What API Gateway would hand the function. `caller` is a user, or a client's token."""
        token = self._token(caller) if caller.startswith("user:") else caller
        headers = {"Authorization": f"Bearer {token}"}
        if method == "POST" and not path.startswith("/v1/check"):
            headers["Idempotency-Key"] = new_id()  # as both clients send
        url = gateway.BASE_URL + path
        request = httpx.Request(method, url, params=query, json=body, headers=headers)
        event: Event = gateway.event_for(request)
        return event

    def check(self, question: Question) -> Event:
        return self.event(question.principal, "POST", "/v1/check", body_of(question))

    def batch(self, questions: list[Question]) -> Event:
        checks = list(map(body_of, questions))
        return self.event(questions[0].principal, "POST", "/v1/check/batch", {"checks": checks})

    def send(self, caller: str, method: str, path: str, body: Any = None, **query: Any) -> Any:
        return answer(self.event(caller, method, path, body, **query))

    def new_tenant(self, depth: int) -> str:
        """The id of a tenant outside the workload, made through the routes."""
        tenant = id_of(PLATFORM)
        for _ in range(depth):
            body = {"parent_id": tenant, "name": "Example"}
            tenant = self.send(ROOT, "POST", "/v1/tenants", body)["id"]
        return tenant

    def add_table(self, name: str, facts: Facts) -> None:
        create_table(self.dynamodb, name)
        with self.using(name):
            _fill(facts)

    @contextlib.contextmanager
    def using(self, table: str) -> Iterator[None]:
        try:
            _use_table(table)
            yield
        finally:
            _use_table(self.table)


def _fill(facts: Facts) -> None:
    admin = Facts(nodes={PLATFORM: facts.nodes[PLATFORM]})
    admin.add_grant(Grant(ROOT, PLATFORM, SUPER_ADMIN))
    migrate()  # as a deployment does
    write_world(admin)
    write_world(facts)


def _use_table(name: str) -> None:
    os.environ["FLEETWARD_TABLE"] = name
    settings.cache_clear()


def body_of(question: Question) -> dict[str, str]:
    return {"permission": question.permission, "resource": question.resource}


def handle(event: Event) -> str:
    """Handler in to handler out."""
    reply = app.app(event, None)
    require(reply["statusCode"] < 300, reply["body"])
    return str(reply["body"])


def answer(event: Event) -> Any:
    return json.loads(handle(event) or "null")


@contextlib.contextmanager
def running_service(folder: Path, facts: Facts) -> Iterator[Service]:
    with contextlib.ExitStack() as until_done:
        emulator = until_done.enter_context(run_emulator(folder / "emulator"))
        with use_environment(emulator.environment):
            stack = Stack(emulator.environment, folder)
        until_done.enter_context(use_environment(stack.environment))
        process.forget()
        until_done.callback(process.forget)

        # Logs and metrics are still formatted and written, as they are in Lambda.
        nowhere = until_done.enter_context(Path(os.devnull).open("w"))
        until_done.enter_context(contextlib.redirect_stdout(nowhere))
        handler: Any = logger.registered_handler
        until_done.callback(handler.setStream, handler.setStream(nowhere))

        _fill(facts)
        yield Service(stack)
