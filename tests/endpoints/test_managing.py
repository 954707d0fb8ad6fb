"""Who may make and change endpoints. A webhook is held to the rules for API clients."""

import pytest

from chalicelib import clock, limits
from tests.support import clients
from tests.support.endpoints import create, mailing, path_of, webhook
from tests.support.world import ok, refused

MANAGE = ("endpoint:manage", "endpoint:delete", "user:assignRoles")
ELSEWHERE = {"url": "https://elsewhere.example.com/in"}


@pytest.fixture
def admin(world):
    return world.user("ada", world.tenant("acme"), "company-admin")


def holder(world, name, *permissions, **dates):
    return world.user(name, "acme", permissions=permissions, **dates)


def test_a_webhooks_life(world, admin):
    made = webhook(admin, url="https://example.com/in?token=hush", min_severity="critical")
    path, shown = path_of(made), {k: v for k, v in made.items() if k != "secret"}
    assert made["secret"].startswith("whsec_")
    assert made["grant"]["permissions"] == [
        "device:read",
        "device:readEvents",
        "device:readHistory",
    ]
    assert admin.all("/v1/tenants/acme/endpoints") == [ok(admin.get(path))] == [shown]

    changed = ok(admin.patch(path, json={"name": "Pager", "min_severity": None, "enabled": False}))
    assert (changed["min_severity"], changed["off_reason"]) == (None, "by_hand")
    assert ok(admin.patch(path, json={"name": "Pager"}))["version"] == changed["version"]
    review = {row["principal"]: row for row in admin.all("/v1/tenants/acme/access-review")}
    assert review[made["principal"]]["name"] == "Webhook: Pager"

    ok(admin.delete(path), 204)
    refused(admin.get(path), 404)
    assert admin.all("/v1/tenants/acme/endpoints") == []
    assert not world.decides(made["principal"], "device:readEvents", "acme")
    log = admin.all("/v1/tenants/acme/audit", action="endpoint")
    assert [each["action"] for each in log] == [
        f"endpoint.{a}" for a in ("delete", "update", "create")
    ]
    assert "hush" not in str(log)
    assert made["secret"].removeprefix("whsec_") not in str(log)


def test_nobody_signs_in_as_a_webhook_or_reaches_it_as_an_api_client(admin):
    made = webhook(admin)
    refused(clients.ask_for_token(made["id"], made["secret"]), 401)
    refused(admin.post(f"/v1/clients/{made['id']}/rotate-secret", json={}), 404)
    refused(admin.delete(f"/v1/clients/{made['id']}"), 404)
    assert admin.all("/v1/tenants/acme/clients") == []


def test_a_webhook_gets_only_what_its_maker_holds_and_may_hand_out(world, admin):
    narrow = holder(world, "nat", *MANAGE, "device:readEvents")
    assert webhook(narrow)["grant"]["permissions"] == ["device:readEvents"]
    refused(create(narrow, topics=["readings"]), 403, "above_ceiling")
    delegate = holder(world, "del", "endpoint:create", "delegate:device")
    refused(create(delegate), 403, "client_above_actor")
    refused(
        create(holder(world, "ned", "endpoint:create", "device:readEvents")), 403, "above_ceiling"
    )


def test_someone_whose_access_ends_makes_no_webhook_that_lasts(world, admin):
    until = clock.now() + 2 * clock.HOUR
    guest = holder(world, "gus", *MANAGE, "device:readEvents", expires_at=until)
    refused(create(guest), 403, "outlasts_authority")
    webhook(guest, expires_at=clients.in_an_hour())
    lasting = path_of(webhook(admin, permissions=["device:readEvents"]))
    refused(guest.patch(lasting, json=ELSEWHERE), 403, "outlasts_authority")
    refused(guest.post(f"{lasting}/rotate-secret", json={}), 403, "client_above_actor")


def test_a_new_address_takes_the_authority_to_make_it(world, admin):
    made = webhook(admin, permissions=["device:readEvents"])
    path = path_of(made)
    editor = holder(world, "ed", "endpoint:update", "user:assignRoles", "device:readEvents")
    refused(editor.patch(path, json=ELSEWHERE), 403, permission="endpoint:create")
    ok(editor.patch(path, json={"name": "Renamed", "url": made["url"]}))
    blind = holder(world, "bo", *MANAGE, "delegate:device")
    refused(blind.patch(path, json=ELSEWHERE), 403, "client_above_actor")

    able = holder(world, "al", *MANAGE, "device:readEvents")
    moved = ok(able.patch(path, json=ELSEWHERE))
    assert (moved["owner"], set(moved["secret_holders"])) == (able.ref, {admin.ref, able.ref})

    # A grant on one device counts too, also for someone who has chosen the address before.
    world.bare_device("safe", "acme")
    grant = f"/v1/devices/safe/grants/{made['principal']}"
    ok(admin.put(grant, json={"permissions": ["device:readHistory"]}))
    refused(able.patch(path, json={"url": made["url"]}), 403, "client_above_actor")


def test_mail_goes_only_to_users_whom_its_maker_may_read(world, admin):
    colleague = holder(world, "cal", "endpoint:manage")
    stranger = world.user("sam", world.tenant("other"), "company-admin")
    hidden = refused(create(admin, principals=[stranger.ref]), 404, field="principals")
    assert refused(create(admin, principals=["user:nobody"]), 404)["detail"] == hidden["detail"]
    refused(create(colleague, principals=[admin.ref]), 404)
    mailing(colleague, [colleague])

    made = mailing(admin, [admin])
    assert (made["secret"], made["grant"]) == (None, None)
    ok(colleague.patch(path_of(made), json={"principals": [admin.ref, colleague.ref]}))
    refused(admin.patch(path_of(made), json={"principals": [stranger.ref]}), 404)
    refused(admin.patch(path_of(made), json=ELSEWHERE), 400, field="url")
    refused(admin.post(path_of(made, "/rotate-secret"), json={}), 400, "not_a_webhook")


def test_bad_input_is_named_and_nothing_is_stored(world, admin, monkeypatch):
    before = world.snapshot()
    for field, body in (
        ("url", {"url": "http://example.com"}),
        ("url", {"url": None}),
        ("topics", {"topics": []}),
        ("principals", {"principals": [admin.ref], "kind": "webhook"}),
        ("role", {"principals": [admin.ref], "role": "member"}),
        (
            "principals",
            {"principals": [f"user:{n}" for n in range(limits.ENDPOINT_LIST_ITEMS + 1)]},
        ),
    ):
        refused(create(admin, **body), 400, field=field)
    assert world.snapshot() == before
    monkeypatch.setattr(limits, "ENDPOINTS_PER_TENANT", 1)
    webhook(admin)
    refused(create(admin), 400, limit="endpoints_per_tenant")
