"""Secrets reach their owner, and never a log, the audit log or the rest of the table."""

import io
import logging
import re
from contextlib import suppress

import pytest
from botocore.exceptions import ClientError

from chalicelib.observability import logger
from chalicelib.store.items.approvals import Callback
from chalicelib.store.items.system import Intent
from tests.support import approvals
from tests.support.specimens import SPECIMENS, places_in, send

# Known by their shapes, since a call that fails never says which ones it made.
SHAPES = {
    "ID token": r"eyJ[\w-]{10,}\.eyJ",
    "access token": r"fwt_\w+\.[0-9a-f]{64}",
    "client secret": r"fws_[0-9a-f]{64}",
    "webhook secret": r"whsec_",
    "private key": r"PRIVATE KEY",
    "claim code": r"\b[0-9A-Z]{4}(-[0-9A-Z]{4}){3}\b(?<!\d{4}-\d{4}-\d{4}-\d{4})",
    "confirmation code": r"(?<![\w+/-])[A-Z2-7]{16}(?![\w+/=-])",
    "task token": r"task-token-of-",
    "signed URL": r"Signature=",
}
WITH_SECRETS = [
    *(each for each in SPECIMENS.values() if each.route.shows_secret),
    *map(SPECIMENS.get, ("claim_device", "start_email_change", "confirm_email_change")),
    *map(SPECIMENS.get, ("reject_request", "send_command[file]")),
]


def secrets_in(text):
    return {kind for kind, shape in SHAPES.items() if re.search(shape, text)}


@pytest.fixture
def logs(capsys):
    """Returns all that was logged or printed so far."""
    text = io.StringIO()
    handler = logging.StreamHandler(text)
    handler.setFormatter(logger.registered_formatter)
    logging.getLogger().addHandler(handler)
    yield lambda: text.getvalue() + "".join(capsys.readouterr())
    logging.getLogger().removeHandler(handler)


def stored(items):
    """A task token is kept while its workflow waits, and a letter until it is sent."""
    return " ".join(
        str(item.serialize())
        for item in items
        if item and not isinstance(item, Callback)
        if not (isinstance(item, Intent) and item.kind == "mail.send")
    )


def written(specimens):
    found = stored(after for _, after in specimens.checkpoint.changes())
    specimens.reset()
    return found


def test_no_call_that_succeeds_leaves_a_secret_behind(specimens, logs, aws_calls, sample):
    others = sample((each for each in SPECIMENS.values() if each not in WITH_SECRETS), 20)
    kept, travelled = [stored(specimens.world.items())], []
    for specimen in (*WITH_SECRETS, *others):
        reply = specimens.send(specimen, headers={"Idempotency-Key": "keeps the reply"})
        travelled += [reply.text, reply.request.headers.get("authorization", "")]
        kept.append(written(specimens))
    specimens.send(SPECIMENS["get_me"], specimens.company.callers["client"])

    travelled += [str(sent) for name, sent in aws_calls if name.startswith("Send")]
    assert secrets_in(" ".join(travelled).replace("\\n", " ")) == set(SHAPES)
    assert secrets_in(" ".join(kept)) == set()
    logged = logs()
    assert logged.count('"operation"') == len(WITH_SECRETS) + len(others) + 1
    assert secrets_in(logged) == set()


def test_nor_does_a_refusal_or_bad_input(specimens, logs):
    company, kept, statuses = specimens.company, [], set()
    for specimen in WITH_SECRETS:
        values = [company[name] for name in places_in(specimen)]
        caller = company.callers[specimen.by]
        for reply in (
            specimens.send(specimen, company.callers["member"]),
            send(specimen, caller, [f"{value} x" for value in values]),
            specimens.send(specimen, secret=company["client_secret"]),
            specimens.send(specimen, headers={"Authorization": f"Bearer {company.admin.token}x"}),
        ):
            statuses.add(reply.status_code)
            kept.append("" if reply.is_success else reply.text)
        kept.append(written(specimens))

    assert {400, 401, 403, 404} <= statuses
    assert secrets_in(" ".join(kept)) == set()
    assert secrets_in(logs()) == set()


def test_nor_does_a_failure_at_aws(specimens, logs, aws_calls, sample):
    def with_each_write_failing(act):
        reads = ("GetItem", "BatchGetItem", "Query")
        aws_calls.clear()
        act()
        for failing in sorted(set(aws_calls.names) - set(reads)):
            specimens.reset()

            def interfere(operation, parameters, send, failing=failing):
                if operation == failing:
                    raise ClientError({"Error": {"Code": "AccessDenied"}}, operation)
                return send()

            aws_calls.interfere = interfere
            act()
            aws_calls.interfere = None
            assert secrets_in(written(specimens)) == set(), failing
        specimens.reset()

    def wait():
        request = {"id": specimens.company["role_request"]}
        with suppress(ClientError):
            approvals.step("wait", request, task_token="task-token-of-a-retry")

    with_each_write_failing(wait)
    for specimen in sample(WITH_SECRETS, 4):
        with_each_write_failing(lambda specimen=specimen: specimens.send(specimen))

    logged = logs()
    assert "A request failed" in logged
    assert "An intent failed" in logged
    assert secrets_in(logged) == set()
