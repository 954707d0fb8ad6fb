"""Where ministack differs from AWS in a way that this stack would feel, or is unsafe locally."""

import contextvars
import re
import ssl
import sys
import threading
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from ministack import app as ministack
from ministack.core import iam_actions
from ministack.core.responses import error_response_json, json_response
from ministack.services import dynamodb, iot, iot_data, lambda_svc, sqs, stepfunctions

from fleetward.sandbox.embedded import sign_in
from fleetward.sandbox.embedded.patching import replace

_interrupted_executions: set[str] = set()
# The key conditions that the service's queries have, as PynamoDB spells them.
_KEY_CONDITION = re.compile(
    r"#0 = :0|\(#0 = :0 AND (begins_with \(#1, :1\)|#1 BETWEEN :1 AND :2|#1 <= :1)\)"
)


def apply() -> None:
    _run_no_startup_scripts()
    _require_client_certificates()
    _delete_connections()
    _authorize_attaching_by_the_certificate()
    _authorize_a_batch_as_its_entries()
    _deliver_whole_batches()
    _honour_timeout_paths()
    _keep_running_executions()
    _keep_earlier_code()
    sign_in.apply()
    _authorize_mail_by_its_sender()
    _parse_a_key_condition_once()
    _write_function_output_to_the_log()


def resume_interrupted_work() -> None:
    """Pick up what was under way when the saved state was taken."""
    for queue in sqs._queues.all_values():
        for message in queue["messages"]:
            message["visible_at"] = 0
    # Every step of the workflow is safe to repeat, so an execution just starts over.
    for arn in _interrupted_executions:
        run = contextvars.copy_context().run
        threading.Thread(target=run, args=(stepfunctions._run_execution, arn), daemon=True).start()


def _run_no_startup_scripts() -> None:
    """ministack runs whatever it finds in /etc/localstack, which is for some other project."""
    replace(ministack, "_collect_scripts", lambda *folders: [])


def _require_client_certificates() -> None:
    """ministack lets a client without a certificate in, and holds it to no policy."""
    build = iot._mtls_build_ssl_context

    def build_strict() -> ssl.SSLContext:
        context: ssl.SSLContext = build()
        context.verify_mode = ssl.CERT_REQUIRED
        return context

    replace(iot, "_mtls_build_ssl_context", build_strict)


def _delete_connections() -> None:
    """ministack lacks DeleteConnection."""
    handle = iot_data.handle_request

    async def handle_all(method: str, path: str, headers: Any, body: bytes, query: Any) -> Any:
        if method != "DELETE" or not path.startswith("/connections/"):
            return await handle(method, path, headers, body, query)
        client = (iot.get_account_id(), iot.get_region(), path.removeprefix("/connections/"))
        found = await iot._force_disconnect_duplicate(*client)
        if "true" in query.get("cleanSession", ""):
            found = iot._persistent_sessions.pop(client, None) or found
        if not found:
            return error_response_json("ResourceNotFoundException", "No such client.", 404)
        return json_response({})

    replace(iot_data, "handle_request", handle_all)
    resource_of = iam_actions.extract_resource_arn

    def with_clients(service: str, method: str, path: str, *more: Any) -> Any:
        if service != "iot-data" or not path.startswith("/connections/"):
            return resource_of(service, method, path, *more)
        *_, region, account = more
        return f"arn:aws:iot:{region}:{account}:client/{path.removeprefix('/connections/')}"

    replace(iam_actions, "extract_resource_arn", with_clients)


def _authorize_attaching_by_the_certificate() -> None:
    """AWS asks IAM about the certificate. ministack asks about the thing, or about "*"."""
    resource_of = iam_actions.extract_resource_arn

    def with_certificates(
        service: str, method: str, path: str, headers: Any, body: bytes, *more: Any
    ) -> Any:
        if service == "iot" and path.startswith("/target-policies/"):
            return iam_actions._safe_json_field(body, "target")
        if service == "iot" and path.endswith("/principals") and method in ("PUT", "DELETE"):
            return headers["x-amzn-principal"]
        return resource_of(service, method, path, headers, body, *more)

    replace(iam_actions, "extract_resource_arn", with_certificates)


def _authorize_a_batch_as_its_entries() -> None:
    """AWS asks IAM about sqs:SendMessage. ministack asks about sqs:SendMessageBatch, which is no
    action."""
    action_of = iam_actions.extract_iam_action

    def singly(service: str, *more: Any) -> Any:
        action = action_of(service, *more)
        return action.removesuffix("Batch") if action and service == "sqs" else action

    replace(iam_actions, "extract_iam_action", singly)


def _deliver_whole_batches() -> None:
    """ministack gives a function ten messages at most, whatever its BatchSize."""

    def receive(queue_url: str, batch_size: int) -> Any:
        with sqs._queues_lock:
            queue = sqs._get_q(queue_url)
            sqs._expire_retained(queue)
            sqs._dlq_sweep(queue)
            return sqs._collect_msgs(
                queue, int(batch_size), int(queue["attributes"].get("VisibilityTimeout", 30))
            )

    replace(sqs, "_receive_messages_for_esm", receive)
    # A number that comes from a stack's parameter is left as text.
    concurrency = lambda_svc._sqs_esm_concurrency
    replace(lambda_svc, "_sqs_esm_concurrency", lambda *args: int(concurrency(*args)))


def _honour_timeout_paths() -> None:
    """ministack ignores TimeoutSecondsPath, and waits about 28 hours instead."""
    execute = stepfunctions._execute_task

    def execute_with_timeout(state: Any, given: Any, execution: Any, context: Any) -> Any:
        if "TimeoutSecondsPath" in state:
            seconds = stepfunctions._resolve_path(state["TimeoutSecondsPath"], given)
            if execution["executionArn"] in _interrupted_executions:
                waited = datetime.now(UTC) - datetime.fromisoformat(execution["startDate"])
                seconds = max(1, seconds - waited.total_seconds())
            state = state | {"TimeoutSeconds": seconds}
        return execute(state, given, execution, context)

    replace(stepfunctions, "_execute_task", execute_with_timeout)


def _keep_running_executions() -> None:
    """ministack fails every execution that was running when its state was saved."""
    load = stepfunctions.load_persisted_state

    def load_without_failing(state: Any) -> None:
        running = [run for run in state["executions"].all_values() if run["status"] == "RUNNING"]
        load(state)
        for execution in running:
            execution.update(status="RUNNING", stopDate=None)
            del execution["error"], execution["cause"]
            _interrupted_executions.add(execution["executionArn"])

    replace(stepfunctions, "load_persisted_state", load_without_failing)


def _keep_earlier_code() -> None:
    """ministack deletes replaced code while saving, before the old state that needs it is gone."""
    replace(lambda_svc, "_prune_orphan_code_blobs", lambda referenced: None)


def _authorize_mail_by_its_sender() -> None:
    """AWS asks IAM about the sender's identity. ministack asks about "*", which no role has."""
    resource_of = iam_actions._ses_v2_resource_arn

    def with_sender(method: str, path: str, body: bytes, region: str, account: str) -> Any:
        if not path.endswith("/outbound-emails"):
            return resource_of(method, path, body, region, account)
        sender = iam_actions._safe_json_field(body, "FromEmailAddress")
        return f"arn:aws:ses:{region}:{account}:identity/{sender}"

    replace(iam_actions, "_ses_v2_resource_arn", with_sender)


def _parse_a_key_condition_once() -> None:
    """ministack parses it again for each item of the partition, so a long history is slow."""
    evaluate, form_of = dynamodb._evaluate_condition, lru_cache(64)(_KEY_CONDITION.fullmatch)

    def evaluate_quickly(
        text: str, item: Any, values: Any, names: Any, slot: str = "ConditionExpression"
    ) -> Any:
        form = form_of(text) if slot == "KeyConditionExpression" else None
        if form is None or "S" not in values[":0"] or "S" not in values.get(":1", "S"):
            return evaluate(text, item, values, names, slot)
        if item[names["#0"]] != values[":0"] or form[1] is None:
            return item[names["#0"]] == values[":0"]
        key, bound = item[names["#1"]]["S"], values[":1"]["S"]
        if form[1].startswith("begins_with"):
            return key.startswith(bound)
        return bound <= key <= values[":2"]["S"] if "BETWEEN" in form[1] else key <= bound

    replace(dynamodb, "_evaluate_condition", evaluate_quickly)


def _write_function_output_to_the_log() -> None:
    """ministack keeps each invocation's output and metrics in memory, without bound."""

    def write(function: Any, request_id: str, output: str, *outcome: Any, **source: Any) -> None:
        if output:
            print(output, file=sys.stderr, flush=True)

    replace(lambda_svc, "_emit_lambda_logs", write)
    replace(lambda_svc, "_emit_lambda_metrics", lambda *args, **options: None)
