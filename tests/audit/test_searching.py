"""Searching and exporting the log."""

import csv
import json

import pytest

from tests.support.world import ok, refused


@pytest.fixture
def ada(world):
    world.tenant("west", world.tenant("acme"))
    ada = world.user("ada", "acme", "company-admin")
    for name in ("=Café nord", "South"):
        ok(ada.patch("/v1/tenants/west", json={"name": name}))
    return ada


def found(reader, search):
    entries = reader.all("/v1/tenants/acme/audit", search=search, action="tenant", limit=1)
    return [entry["after"]["name"] for entry in entries]


def test_every_word_must_occur_in_what_the_reader_is_shown(world, ada):
    assert found(ada, "CAFE") == ["South", "=Café nord"]
    assert found(ada, "nord west tenant.update") == ["South", "=Café nord"]
    assert found(ada, "cafe pelican") == found(ada, "tenant_id") == []
    auditor = world.user("auditor", "acme", permissions=["audit:read"])
    assert len(found(ada, ada.email)) == 2
    assert found(auditor, ada.email) == []


def test_pages_of_csv_join_into_the_log_and_hold_no_formula(world, ada):
    ok(ada.patch("/v1/tenants/west", json={"name": "=1+1"}))
    query, text = {"format": "csv", "action": "tenant", "limit": 2}, ""
    while query:
        reply = ada.get("/v1/tenants/acme/audit", params=query)
        text += reply.text
        cursor = reply.headers.get("X-Next-Cursor")
        query = cursor and query | {"cursor": cursor}
    lines = list(csv.DictReader(text.removeprefix("\ufeff").splitlines()))
    assert [json.loads(line["after"])["name"] for line in lines] == ["=1+1", "South", "=Café nord"]
    assert {line["subject_name"] for line in lines} == {"'=1+1"}
    member = world.user("bo", "acme", "end-user")
    refused(member.get("/v1/tenants/acme/audit", params={"format": "csv"}), 403)
