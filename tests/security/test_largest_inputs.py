"""Legal limits multiply. The largest input of every route gets a 2xx or a 4xx that says why."""

import random
import string

import pytest

from chalicelib import limits
from chalicelib.errors import OverLimit
from chalicelib.store.items.system import Intent
from chalicelib.store.transaction import Transaction
from tests.support import approvals
from tests.support.specimens import SPECIMENS, filled, places_in
from tests.support.world import ok, refused

ONCE = {"Idempotency-Key": "🐄".encode().hex().ljust(limits.IDEMPOTENCY_KEY_CHARACTERS, "k")}
COW = "🐄"  # four bytes, and twelve once escaped


def longest_permissions(seed):
    chance = random.Random(seed)

    def name():
        return "".join(chance.choices(string.ascii_letters, k=64))

    return [f"device:createRelationship/{name()}@{name()}" for _ in range(limits.ROLE_PERMISSIONS)]


def largest(name, schema, definitions, seed):
    """Values for a field, the largest first. Validators may know limits that a schema lacks."""
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    for choice in schema.get("anyOf", ()):
        yield from largest(name, choice, definitions, seed)
    kind = schema.get("type")
    if name == "permissions" and kind == "array":
        yield longest_permissions(seed)
    elif name == "fields" and kind == "object":
        for length in range(80, 0, -10):
            spec = {"type": "string", "description": str(seed) + COW * length}
            yield {f"f{n}": spec for n in range(limits.READING_FIELDS)}
    elif kind == "string" and "maxLength" in schema and "format" not in schema:
        yield str(seed) + COW * (schema["maxLength"] - 1)
    elif kind == "integer" and "maximum" in schema:
        yield int(schema["maximum"])
    elif kind == "object" and "properties" in schema:
        values = {
            inner: next(largest(inner, part, definitions, seed), None)
            for inner, part in schema["properties"].items()
        }
        yield {inner: value for inner, value in values.items() if value is not None}
    elif kind == "object":
        for size in (limits.UI_CONFIG_BYTES, limits.READING_BYTES):
            for bytes_each in (4, 12):
                yield {"label": str(seed) + COW * (size // bytes_each - 8)}


def check_clear(reply, name):
    assert reply.status_code < 500, f"{name}: {reply.text[:300]}"
    if reply.status_code in (400, 413) and "json" in reply.headers["content-type"]:
        assert {"limit", "field"} & reply.json().keys(), f"{name}: {reply.text[:300]}"


def grow(specimens, specimen):
    """Each field in turn becomes as large as the route still takes. Returns how many did."""
    route, company = specimen.route, specimens.company
    path, query, body = filled(specimen, [company[name] for name in places_in(specimen)])
    schema = route.body.model_json_schema()

    def send(body, headers=ONCE):
        url = route.path.format(**path)
        caller = company.callers[specimen.by]
        reply = caller.request(route.method, url, params=query, json=body, headers=headers)
        check_clear(reply, specimen.name)
        return reply.is_success

    first, second, grown = body or {}, body or {}, 0
    for name, part in schema["properties"].items():
        pairs = (largest(name, part, schema.get("$defs", {}), seed) for seed in (1, 2))
        for one, other in zip(*pairs, strict=True):
            taken = send(first | {name: one})
            specimens.reset()
            if taken:
                first, second, grown = first | {name: one}, second | {name: other}, grown + 1
                break
    # An entry holds both what was there and what comes.
    assert send(first, headers=None)
    send(second)
    specimens.reset()
    return grown


WITH_BODIES = [s for s in SPECIMENS.values() if s.route.body and s.route.guard.kind != "public"]


def test_the_largest_body(specimens, sample):
    chosen = [SPECIMENS["set_tenant_grant[own]"], *sample(WITH_BODIES, 5)]
    assert sum(grow(specimens, specimen) for specimen in chosen) >= len(chosen) / 2


def test_an_own_grant_too_large_for_one_request_goes_through_in_two(world):
    old, new = (world.role(f"role{seed}", longest_permissions(seed)) for seed in (1, 2))
    ada = world.user("ada", world.tenant("acme"), "company-admin")
    world.grant(ada, world.tenant("west", "acme"), old, longest_permissions(3))
    path, direct = f"/v1/tenants/west/grants/{ada.ref}", longest_permissions(4)

    before = world.snapshot()
    refused(ada.put(path, json={"role": new, "permissions": direct}), 400, limit="new_item_bytes")
    assert world.snapshot() == before
    for role in (old, new):
        request = ok(ada.put(path, json={"role": role, "permissions": direct}), 202)
        assert approvals.approve(world.root, request) == "approved"


def test_a_reply_too_large_to_keep_still_makes_its_change_once(world, monkeypatch):
    monkeypatch.setattr(limits, "RECEIPT_BYTES", 10)
    ok(world.root.patch("/v1/me", json={"name": "Root"}, headers=ONCE))
    refused(world.root.patch("/v1/me", json={"name": "Root"}, headers=ONCE), 409, "already_done")


def test_a_reply_too_large_for_lambda_is_refused_and_changes_nothing(world, monkeypatch):
    reply = world.root.get("/v1/me").text
    monkeypatch.setattr(limits, "REPLY_BYTES", len(reply) + reply.count('"') + 2)
    ok(world.root.get("/v1/me"))
    refused(world.root.patch("/v1/me", json={"name": "rooot"}), 400, limit="reply_bytes")
    assert ok(world.root.get("/v1/me"))["name"] == "root"


def test_a_transaction_holds_four_megabytes(world):
    def write(count):
        transaction = Transaction()
        for number in range(count):
            payload = COW * (350 * 1024 // 4)
            transaction.create(Intent(id=f"{count}-{number}", kind="", payload=payload, due_at=0))
        transaction.commit()

    write(11)
    with pytest.raises(OverLimit) as refusal:
        write(12)
    assert refusal.value.members == {"limit": "transaction_bytes"}
    assert len(world.items(Intent)) == 11
