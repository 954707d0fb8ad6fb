"""Both sides of the Step Functions workflow in infra/approval.asl.json.

The table decides a request, and a callback only says "look again". So a callback that is lost,
late or repeated changes nothing, and every step can run twice.
"""

import contextlib
import json
from typing import Any

from botocore.exceptions import ClientError

from chalicelib import aws, clock, mail
from chalicelib.approvals import notices, settling
from chalicelib.observability import emit, logger
from chalicelib.settings import settings
from chalicelib.store import outbox, table
from chalicelib.store.connection import ConditionFailed
from chalicelib.store.item import Link
from chalicelib.store.items.approvals import OPEN_REQUESTS, Callback, Request
from chalicelib.store.work import Work

_NOBODY_IS_WAITING = ("TaskTimedOut", "TaskDoesNotExist", "InvalidToken")
_TOKEN_KEPT_SECONDS = 366 * 24 * 3600  # no execution lasts longer


@outbox.handles("approvals.start")
def start(payload: outbox.Payload) -> None:
    try:
        aws.step_functions().start_execution(
            stateMachineArn=settings().state_machine_arn,
            name=payload["request_id"],
            input=json.dumps(payload, sort_keys=True),
        )
    except ClientError as error:
        if aws.error_code(error) != "ExecutionAlreadyExists":
            raise


@outbox.handles("approvals.wake")
def wake(payload: outbox.Payload) -> None:
    """Tell the workflow of a decision.

    A decision is written before the token is read here, and `_wait` writes the token before it
    reads the decision. So whichever comes second sees the other, and sends the callback.
    """
    request_id = payload["request_id"]
    callback = table.get(Callback, Callback.key_of(request_id))
    request = table.get(Request, Request.key_of(request_id)) if callback else None
    if callback is None or request is None:
        return
    try:
        aws.step_functions().send_task_success(
            taskToken=callback.task_token, output=json.dumps({"status": request.status})
        )
    except ClientError as error:
        if aws.error_code(error) not in _NOBODY_IS_WAITING:
            raise
        _finish(request_id)


def run_step(event: dict[str, Any]) -> dict[str, str]:
    """The `approval` function. Never log the event: it holds the task token."""
    step, request_id = event["step"], event["request_id"]
    if step == "wait":
        request = _wait(request_id, event["task_token"])
    elif step in ("apply", "reject", "expire"):
        request = _finish(request_id)
    else:
        raise ValueError(f"The workflow has no step {step!r}")
    status = request.status if request else "absent"
    logger.info("workflow step", extra={"step": step, "approval_id": request_id, "state": status})
    return {"request_id": request_id, "status": status}


def _wait(request_id: str, task_token: str) -> Request | None:
    key = Callback.key_of(request_id)
    callback = table.update(
        Callback,
        key,
        [
            Callback.request_id.set(request_id),
            Callback.task_token.set(task_token),
            Callback.ttl.set(clock.now() // clock.SECOND + _TOKEN_KEPT_SECONDS),
        ],
    )
    work = Work(settling.WORKFLOW, for_change=False)
    request = work.read.get(Request, Request.key_of(request_id))
    if request is None or request.status != "pending":
        wake({"request_id": request_id})
    elif not callback.notified and mail.available():
        # One intent each, so that an address which SES refuses holds up nobody else's mail.
        messages = notices.to_approvers(work, request)
        intents = [outbox.intend(mail.SEND, each, work.now + outbox.GRACE) for each in messages]
        table.write_many(intents)
        with contextlib.suppress(ConditionFailed):  # the request has ended meanwhile
            table.update(Callback, key, [Callback.notified.set(True)], Callback.pk.exists())
        for intent in intents:
            outbox.attempt(intent)
    return request


def _finish(request_id: str) -> Request | None:
    """The table says which end is due, whichever the workflow believes it to be."""
    table.delete(Callback.key_of(request_id))
    return settling.settle(request_id)


def report_waiting() -> None:
    emit({"WaitingRequests": sum(1 for _ in table.query(Link, OPEN_REQUESTS, page_size=1000))})
