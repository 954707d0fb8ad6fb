"""The limits that the door keeps for every route, at each and past it, and the docs' list of all.

Depths are tested with tenants and devices, and a device's messages with telemetry.
"""

import json
import re
from pathlib import Path

from chalicelib import limits
from tests.support.specimens import SPECIMENS
from tests.support.world import ok, refused

API_PAGE = Path(__file__).parents[2] / "docs" / "api.md"
UNITS = {"KB": 2**10, "MB": 2**20, "GB": 2**30, "minutes": 60}


def test_the_docs_list_every_limit_with_its_value():
    table = API_PAGE.read_text().partition("## Limits")[2]
    rows = re.findall(r"^\| `(\w+)` \| ([\d,]+) ?(\w*)", table, re.MULTILINE)
    listed = {name: int(most.replace(",", "")) * UNITS.get(unit, 1) for name, most, unit in rows}
    assert listed == {name.lower(): most for name, most in vars(limits).items() if name.isupper()}


def test_request_body_bytes(specimens):
    admin = specimens.company.admin
    most = b'{"name": "Ada"}'.ljust(limits.REQUEST_BODY_BYTES)
    assert ok(admin.patch("/v1/me", content=most))["name"] == "Ada"
    refused(admin.patch("/v1/me", content=most + b" "), 413, limit="request_body_bytes")


def test_json_nesting(specimens):
    def put(levels):
        config = json.loads('{"a":' * (levels - 1) + "1" + "}" * (levels - 1))
        return specimens.company.admin.put("/v1/me/ui-config", json={"config": config})

    ok(put(limits.JSON_NESTING))
    refused(put(limits.JSON_NESTING + 1), 400, limit="json_nesting")


def test_page_items_on_every_listing(specimens):
    listings = {
        each.route.name: each
        for each in SPECIMENS.values()
        if each.route.query and "limit" in each.route.query.model_fields
    }
    assert len(listings) > 30
    for specimen in listings.values():
        assert specimens.send(specimen, limit=limits.PAGE_ITEMS).status_code == 200
        refused(specimens.send(specimen, limit=limits.PAGE_ITEMS + 1), 400, limit="page_items")


def test_a_page_ends_early_at_page_bytes_and_loses_nothing(specimens, monkeypatch):
    admin, path = specimens.company.admin, f"/v1/tenants/{specimens.company['tenant']}/devices"
    everything = ok(admin.get(path))["items"]
    sizes = [len(json.dumps(item, separators=(",", ":"))) for item in everything]
    for room, fitting in ((sum(sizes[:2]) - 1, 1), (sum(sizes), len(sizes))):
        monkeypatch.setattr(limits, "PAGE_BYTES", room)
        assert ok(admin.get(path))["items"] == everything[:fitting]
        assert admin.all(path) == everything


def test_checks_per_batch(specimens):
    def ask(count):
        check = {"permission": "device:read", "resource": f"device:{specimens.company['cow']}"}
        return specimens.company.admin.post("/v1/check/batch", json={"checks": [check] * count})

    answers = ok(ask(limits.CHECKS_PER_BATCH))["results"]
    assert [answer["allowed"] for answer in answers] == [True] * limits.CHECKS_PER_BATCH
    refused(ask(limits.CHECKS_PER_BATCH + 1), 400, limit="checks_per_batch")


def test_role_permissions_in_a_grant(specimens):
    company = specimens.company

    def grant(count):
        permissions = [f"device:read/b{number}" for number in range(count)]
        path = f"/v1/tenants/{company['tenant']}/grants/user:{company['member']}"
        return company.admin.put(path, json={"permissions": permissions})

    assert len(ok(grant(limits.ROLE_PERMISSIONS))["permissions"]) == limits.ROLE_PERMISSIONS
    refused(grant(limits.ROLE_PERMISSIONS + 1), 400, limit="role_permissions")


def test_a_reading_that_a_person_writes(specimens):
    def write(data):
        path = f"/v1/devices/{specimens.company['cow']}/data"
        return specimens.company.admin.patch(path, json={"data": data})

    room = limits.READING_BYTES - len('{"label":""}')
    ok(write({"label": "x" * room}))
    refused(write({"label": "x" * (room + 1)}), 400, limit="reading_bytes")
    fields = {f"f{number}": number for number in range(limits.READING_FIELDS)}
    ok(write(fields))
    refused(write(fields | {"more": 1}), 400, limit="reading_fields")


def test_lengths_of_text_and_time(specimens):
    admin, names = specimens.company.admin, specimens.company.names
    client = f"/v1/clients/{names['client']}"
    alias = f"/v1/networks/{names['network']}/aliases/{names['cow']}"
    attempts = {
        "name": (limits.NAME_CHARACTERS, lambda n: admin.patch(client, json={"name": "🐄" * n})),
        "description": (
            limits.TEXT_CHARACTERS,
            lambda n: admin.patch(client, json={"description": "🐄" * n}),
        ),
        "alias": (limits.ALIAS_CHARACTERS, lambda n: admin.put(alias, json={"alias": "🐄" * n})),
        "keep_old_seconds": (
            limits.SECRET_OVERLAP_SECONDS,
            lambda n: admin.post(f"{client}/rotate-secret", json={"keep_old_seconds": n}),
        ),
        "Idempotency-Key": (
            limits.IDEMPOTENCY_KEY_CHARACTERS,
            lambda n: specimens.send(SPECIMENS["create_event"], None, {"Idempotency-Key": "k" * n}),
        ),
    }
    for field, (most, attempt) in attempts.items():
        ok(attempt(most))
        refused(attempt(most + 1), 400, field=field)
