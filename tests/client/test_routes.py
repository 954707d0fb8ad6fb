"""The generated methods, against the service itself."""

import json
import keyword
import re
import warnings
from collections.abc import Iterator
from datetime import UTC, datetime
from decimal import Decimal

import httpx
import pytest

from chalicelib.web.openapi import describe
from development.clients import python
from fleetward.client import Client, Conflict, Invalid, Request, UnexpectedReply, VersionMismatch
from fleetward.client.generated import models
from fleetward.client.models.base import Model
from tests.support import gateway
from tests.support.specimens import SPECIMENS, filled, places_in


def client_of(caller, **options):
    return Client(gateway.BASE_URL, caller.token, transport=gateway.transport, **options)


def stubbed(reply=None, status=200, **options):
    """A client whose every request gets this reply, and the list of those requests."""
    sent = []
    transport = httpx.MockTransport(
        lambda request: sent.append(request) or httpx.Response(status, json=reply)
    )
    return Client(gateway.BASE_URL, "token", transport=transport, **options), sent


def test_the_generated_files_are_up_to_date():
    files = python.files(describe())
    stale = [path.name for path, text in files.items() if path.read_text("utf-8") != text]
    assert stale == [], "Run scripts/write-clients."


def test_each_route_answers_through_its_method(specimens, sample):
    for specimen in sample(SPECIMENS.values(), 25):
        values = [specimens.company[name] for name in places_in(specimen)]
        path, query, body = filled(specimen, values)
        given = {
            f"{name}_" if keyword.iskeyword(name) or name in path else name: value
            for name, value in (query | (body or {})).items()
        }
        routes = client_of(specimens.company.callers[specimen.by], exact_numbers=True).routes
        name = specimen.route.name
        if given.get("format") == "csv" and hasattr(routes, f"{name}_csv"):
            name += f"_{given.pop('format')}"
        reply = getattr(routes, name)(*path.values(), **given)
        for each in reply if isinstance(reply, Iterator) else [reply]:
            if isinstance(each, Model):
                assert not each.model_extra, specimen.name
            else:
                assert each is None or isinstance(each, dict | httpx.Response), specimen.name
        specimens.reset()


def test_paging_versions_keys_and_requests(specimens):
    company = specimens.company
    routes = client_of(company.callers["admin"]).routes
    devices = [each.ref for each in routes.list_devices(company["tenant"])]
    assert len(devices) > 2
    assert [each.ref for each in routes.list_devices(company["tenant"], page_size=2)] == devices

    with pytest.raises(VersionMismatch):
        routes.update_device(company["cow"], name="Bess", version=99)
    made = [routes.create_event(company["cow"], title="Out", idempotency_key="k") for _ in "12"]
    assert made[0].id == made[1].id
    with pytest.raises(Conflict):
        routes.create_event(company["cow"], title="In", idempotency_key="k")

    role = {"name": "newer", "permissions": ["device:read"], "tenant_id": company["tenant"]}
    assert isinstance(routes.create_role(**role), Request)
    assert '"principal"' in routes.review_access_csv(company["tenant"]).text


def test_a_field_left_out_is_not_sent_and_none_is_null():
    client, sent = stubbed(status=204)
    client.routes.update_device("cow", description=None)
    assert json.loads(sent[0].content) == {"description": None}

    client, sent = stubbed({"items": [], "next_cursor": None})
    list(client.routes.list_events("cow", from_=datetime(2030, 1, 1, tzinfo=UTC), status=None))
    assert dict(sent[0].url.params) == {"from": "2030-01-01T00:00:00Z", "limit": "500"}


def test_what_json_or_a_path_cannot_hold_is_never_sent():
    client, sent = stubbed()
    with pytest.raises(Invalid):
        client.routes.delete_file("cow", "..")
    for value in (Decimal("NaN"), float("inf"), datetime(2030, 1, 1)):  # noqa: DTZ001
        with pytest.raises(ValueError, match=r"^depth "):
            client.routes.update_data("cow", data={"depth": [value]})
    assert sent == []


def test_a_status_that_the_route_never_gives_is_no_success():
    with pytest.raises(UnexpectedReply):
        stubbed({"status": "ok"})[0].routes.delete_tenant("acme")


def test_authzen_s_refusal_is_false_and_its_errors_are_typed(world):
    question = {
        "subject": {"type": "user", "id": world.root.id},
        "action": {"name": "tenant:read"},
        "resource": {"type": "tenant", "id": "platform"},
    }
    ask = client_of(world.root).routes.evaluate_access
    assert ask(**question)
    assert not ask(**question | {"resource": {"type": "tenant", "id": "absent"}})
    with pytest.raises(Invalid, match=r"action\.name"):
        ask(**question | {"action": {}})


def test_every_verdict_is_false_unless_it_is_a_yes():
    verdicts = [
        (model, field)
        for model in vars(models).values()
        for field in ("allowed", "decision")
        if field in getattr(model, "model_fields", ())
        and model.model_fields[field].annotation is bool
    ]
    assert (models.Answer, "allowed") in verdicts
    for model, field in verdicts:
        assert not model.model_construct(**{field: False})
        assert bool(model.model_construct(**{field: True})) is (model is not models.Unanswered)


def test_every_model_is_built_on_import():
    """Or pydantic's own functions could not dump one that arrived inside another."""
    every = [each for each in vars(models).values() if hasattr(each, "__pydantic_complete__")]
    assert [each for each in every if not each.__pydantic_complete__] == []


def test_a_secret_is_not_in_a_reply_s_repr(specimens):
    routes = client_of(specimens.company.callers["admin"]).routes
    rotated = routes.rotate_client_secret(specimens.company["client"])
    assert rotated.id in repr(rotated)
    assert rotated.client_secret not in repr(rotated) + str(rotated)


def test_exact_numbers_keep_every_digit_both_ways(world):
    tenant = world.tenant("acme")
    exact, plain = client_of(world.root, exact_numbers=True), client_of(world.root)
    fields = {
        "kg": {"type": "number", "writable": True},
        "more": {"type": "json", "writable": True},
    }
    exact.blueprints.create(tenant, "scale", fields=fields)
    scale = exact.devices.create("Scale", "scale", tenant_id=tenant).id
    long = Decimal("0.12345678901234567890123")
    data = {"kg": long, "more": {"list": [Decimal("0.1"), 10**30, "0.1", True, None]}}

    assert exact.telemetry.write(scale, data).data == data
    assert exact.routes.get_data(scale).fields["kg"].value == long
    assert [point.data for point in exact.routes.list_history(scale)] == [data]
    (total,) = exact.telemetry.summary(scale, "kg")
    assert (total.sum, total.max, total.count) == (long, long, 1)
    with warnings.catch_warnings(action="error"):
        assert total.model_dump()["sum"] == long
    assert plain.telemetry.latest(scale).fields["kg"].value == float(long)


def test_the_manual_shows_the_typescript_example_that_ci_runs():
    example = (python.ROOT / "typescript/test/example.ts").read_text()
    assert f"```ts\n{example}```" in (python.ROOT / "docs/client.md").read_text()


def test_the_lock_files_name_no_registry():
    for name in ("package-lock.json", "requirements.txt", "requirements-dev.txt"):
        assert not re.search(r'"resolved": "\w+://|index-url', (python.ROOT / name).read_text())
