"""What a webhook is sent, and what happens when it does not take it."""

import json
from itertools import pairwise

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from chalicelib import clock, limits
from chalicelib.endpoints import webhooks
from chalicelib.endpoints.transport import Answer
from chalicelib.store.items.announcements import Announcement
from tests.endpoints.happenings import happen, simulate_an_alert
from tests.support.endpoints import log_of, mailing, path_of, run_deliverer, webhook
from tests.support.fleet import herd
from tests.support.ingest import deliver, reading
from tests.support.world import ok, refused

ALERTS = ["alert.raised", "alert.cleared"]


def test_the_signature_of_a_known_message():
    key = "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8="
    signed = webhooks.signature(key, "msg_1", 1700000000, b'{"type":"grant.created"}')
    assert signed == "v1,jMRfeEgSYm5RHqqlkc86FCpGbpMesphpeVKzBf5vzXk="


def test_an_alert_is_sent_signed_and_as_the_api_shows_it(site, post):
    hook = webhook(site.admin, topics=ALERTS)
    bare = webhook(site.admin, permissions=["device:readEvents"])
    site.thing.report({"temperature": 41.5})
    post.run()
    [request] = (each for each in post.requests if each.url == hook["url"])
    message = Webhook(hook["secret"]).verify(request.body, request.headers)
    device = {"id": site.device, "name": "sensor", "blueprint": "sensor", "tenant_id": "acme"}
    assert message["data"] == {"device": device, "event": site.events()[0], "simulated": False}
    with pytest.raises(WebhookVerificationError):
        Webhook(bare["secret"]).verify(request.body, request.headers)
    [told] = post.to(bare)
    assert (told["data"]["device"]["name"], told["data"]["event"]["crossing"]["value"]) == (
        None,
        None,
    )

    site.thing.report({"temperature": 20})
    post.run()
    assert [each["type"] for each in post.to(hook)] == ALERTS
    cleared, raised = log_of(site.admin, hook)
    assert (raised["id"], raised["status"]) == (request.headers["webhook-id"], "delivered")
    assert cleared["about"][0]["event_id"] == site.events()[0]["id"]
    assert cleared["about"][0]["device_name"] == "sensor"
    unnamed, _ = log_of(site.holder("endpoint:read", "device:readEvents"), hook)
    assert unnamed["about"][0]["device_name"] is None
    assert log_of(site.holder("endpoint:read"), hook) == []
    assert site.world.items(Announcement) == []


def test_while_a_secret_is_rotated_both_verify(site, post):
    hook = webhook(site.admin)
    new = ok(site.admin.post(path_of(hook, "/rotate-secret"), json={"keep_old_seconds": 60}))

    def verifies(secret):
        ok(site.admin.post(path_of(hook, "/test")), 202)
        post.run()
        try:
            return bool(Webhook(secret).verify(post.requests[-1].body, post.requests[-1].headers))
        except WebhookVerificationError:
            return False

    assert (verifies(hook["secret"]), verifies(new["secret"])) == (True, True)
    post.wait(61 * clock.SECOND)
    assert (verifies(hook["secret"]), verifies(new["secret"])) == (False, True)


def test_severity_and_place_narrow_what_is_sent(site, post):
    branch = site.world.tenant("branch", "acme")
    grave, there = webhook(site.admin, min_severity="warning"), webhook(site.admin, branch)
    far = site.fleet.device(branch, "sensor")
    happen(site, title="slight")
    happen(site, title="grave", severity="critical")
    happen(site, far, title="far", severity="warning")
    post.run()
    titles = [sorted(m["data"]["event"]["title"] for m in post.to(each)) for each in (grave, there)]
    assert titles == [["far", "grave"], ["far"]]


def test_rule_ids_narrow_the_alert_topics(site, post):
    wanted, _ = (
        ok(
            site.admin.post(
                "/v1/tenants/acme/alert-rules",
                json={"name": name, "field": "temperature", "above": 8},
            )
        )
        for name in ("Wanted", "Another")
    )
    hook = webhook(site.admin, topics=ALERTS, rule_ids=[wanted["id"]])
    site.thing.report({"temperature": 41})
    site.thing.report({"temperature": 4})
    post.run()
    assert len(site.events()) == 3
    assert sorted((m["type"], m["data"]["event"]["title"]) for m in post.to(hook)) == [
        ("alert.cleared", "Wanted"),
        ("alert.raised", "Wanted"),
    ]


def test_silence_and_its_end_are_sent_whatever_the_least_severity(site, post):
    site.fleet.blueprint("acme", "fridge", offline_after_seconds=60)
    _, thing = site.another("fridge")
    presence = ["device.offline", "device.online"]
    hook = webhook(site.admin, topics=ALERTS + presence, min_severity="critical")
    mailing(site.admin, [site.admin], topics=ALERTS + presence)
    thing.report({"door": True})
    post.sweep(3 * clock.MINUTE)
    thing.report({"door": False})
    post.run()
    assert [each["type"] for each in post.to(hook)] == presence
    subjects = [subject for subject, _ in post.mail_to(site.admin)]
    assert subjects == ["fridge is offline", "fridge is back online"]


def test_readings_come_in_batches_and_simulated_ones_are_marked(site, post, monkeypatch):
    monkeypatch.setattr(limits, "DELIVERY_READINGS", 3)
    hook = webhook(site.admin, topics=["readings", "alert.raised"])
    site.thing.publish(*(reading({"total": n}, clock.now() - n) for n in range(4)))
    post.run()
    assert sorted(len(each["data"]["readings"]) for each in post.to(hook)) == [1, 3]

    post.requests.clear()
    ok(site.admin.patch(f"{site.url}/data", json={"data": {"label": "Spare"}}))
    simulate_an_alert(site)
    post.run()
    sent = [row for m in post.to(hook) for row in m["data"].get("readings", [m["data"]])]
    marks = sorted((each.get("source", "alert"), each["simulated"]) for each in sent)
    assert marks == [("alert", True), ("person", False), ("simulation", True)]


def test_ingest_writes_nothing_more_for_readings_and_keeps_those_it_cannot_queue(
    site, post, aws_calls
):
    def calls_for_a_reading(number):
        aws_calls.clear()
        site.thing.report({"total": number})
        return sorted(aws_calls.names)

    calls_for_a_reading(0)
    unheard = calls_for_a_reading(1)
    assert not post.queue
    webhook(site.admin, topics=["readings"])
    post.wait(31 * clock.SECOND)
    calls_for_a_reading(2)
    assert calls_for_a_reading(3) == sorted([*unheard, "SendMessageBatch"])

    post.refuses = lambda operation, _: operation == "SendMessageBatch"
    message = site.thing.envelope(reading({"total": 4}))
    assert deliver(message) == [message]


def test_the_audit_log_is_followed_once_and_as_its_route_shows_it(site, post):
    post.wait(clock.SECOND)
    hook = webhook(site.admin, topics=["audit"], permissions=["audit:read", "user:read"])
    ok(site.admin.patch(site.url, json={"name": "Fridge"}))
    site.fleet.device(site.world.tenant("other"))
    post.sweep()
    post.sweep()
    twin = site.holder("audit:read", "user:read")
    expected = {each["id"]: each for each in twin.all("/v1/tenants/acme/audit", limit=2)[:2]}
    entries = sorted((each["data"]["entry"] for each in post.to(hook)), key=lambda e: e["id"])
    assert [each["action"] for each in entries] == ["endpoint.create", "device.update"]
    assert {each["id"]: each for each in entries} == expected


def test_what_no_process_queued_is_sent_by_way_of_the_sweeper(site, post):
    hook = webhook(site.admin)
    post.refuses = lambda operation, _: operation == "SendMessageBatch"
    site.thing.report({"temperature": 41})
    post.refuses = lambda *_: False
    post.run()
    assert post.to(hook) == []
    post.sweep()
    assert len(post.to(hook)) == 1


def test_a_dead_webhook_is_tried_for_a_day_switched_off_and_replayed(site, post):
    hook, post.answer = webhook(site.admin), lambda request: Answer(503)
    happen(site)
    post.run(2 * clock.HOUR)
    assert ok(site.admin.get(path_of(hook)))["failing_since"]
    post.run(2 * clock.DAY)
    times = [each.at for each in post.requests]
    waits = [later - earlier for earlier, later in pairwise(times)]
    assert waits[0] < clock.MINUTE
    assert sum(waits) > clock.DAY
    assert len({each.headers["webhook-id"] for each in post.requests}) == 1
    [failed] = log_of(site.admin, hook, status="failed")
    assert [each["status_code"] for each in failed["attempts"]] == [503] * len(times)

    post.sweep()
    assert ok(site.admin.get(path_of(hook)))["off_reason"] == "failing"
    assert [subject for subject, _ in post.mail_to(site.admin)] == [
        'The webhook "On call" was switched off'
    ]
    happen(site)
    post.run()
    refused(site.admin.post(path_of(hook, "/replay"), json={}), 409, "endpoint_off")
    assert len(post.requests) == len(times)

    post.answer = lambda request: Answer(204)
    assert ok(site.admin.patch(path_of(hook), json={"enabled": True}))["failing_since"] is None
    ok(site.admin.post(path_of(hook, "/replay"), json={}), 204)
    post.run()
    assert [each["status"] for each in log_of(site.admin, hook)] == ["delivered"]
    assert post.requests[-1].headers["webhook-id"] == failed["id"]


def test_gone_stops_it_at_once_and_keepers_hear_if_its_owner_may_not(site, post):
    owner = site.holder("endpoint:manage", "user:assignRoles", "device:readEvents")
    hook, post.answer = webhook(owner), lambda request: Answer(410)
    site.world.grant(owner, "acme", "member")
    happen(site)
    post.run(clock.MINUTE)
    post.sweep()
    assert len(post.requests) == 1
    assert ok(site.admin.get(path_of(hook)))["off_reason"] == "gone"
    assert [to for to, *_ in post.mails] == [site.admin.email]


def test_a_redirect_is_a_failure_and_retry_after_holds_the_endpoint_back(site, post):
    hook, answers = webhook(site.admin), iter([Answer(302), Answer(429, retry_after="120")])
    post.answer = lambda request: next(answers, Answer(200))
    happen(site)
    post.run(20 * clock.SECOND)
    happen(site)
    post.run(clock.MINUTE)
    assert len(post.requests) == 2
    post.run(2 * clock.MINUTE)
    assert [each["status"] for each in log_of(site.admin, hook)] == ["delivered"] * 2


def test_each_retry_and_replay_is_checked_afresh(site, post):
    hook, post.answer = webhook(site.admin), lambda request: Answer(error="timeout")
    happen(site)
    post.run()
    suspension = f"/v1/tenants/acme/suspensions/{hook['principal']}"
    ok(site.admin.put(suspension, json={}))
    post.answer = lambda request: Answer(200)
    post.run(clock.MINUTE)
    [withheld] = log_of(site.admin, hook, status="withheld")
    assert len(post.requests) == 1

    replay = path_of(hook, f"/deliveries/{withheld['id']}/replay")
    refused(site.holder("endpoint:update").post(replay), 404)
    ok(site.admin.delete(suspension))
    assert ok(site.admin.post(replay), 202)["status"] == "pending"
    post.run()
    assert len(post.requests) == 2


def test_a_slow_webhook_holds_one_function_and_no_other_endpoint_waits(site, post):
    slow, quick = webhook(site.admin), webhook(site.admin)

    def meanwhile(request):
        if request.url == slow["url"] and len(post.to(slow)) == 1:
            site.thing.report({"temperature": 50})
            post.run()  # other functions, which also get the slow one's next message
            assert (len(post.to(slow)), len(post.to(quick))) == (1, 2)
        return Answer(200)

    post.answer = meanwhile
    happen(site)
    post.run()
    assert len(post.to(slow)) == 2


def test_a_backlog_at_a_dead_webhook_is_probed_and_has_one_message_in_the_queue(site, post):
    hook, post.answer = webhook(site.admin), lambda request: Answer(error="connection_failed")
    for device in herd(site.world, site.device, 20):
        happen(site, device)
    post.run()
    assert (len(post.requests), len(post.queue)) == (16, 1)
    post.answer = lambda request: Answer(200)
    post.run(clock.MINUTE)
    assert len(log_of(site.admin, hook, status="delivered")) == 20
    assert post.queue == []


def test_a_function_that_dies_while_sending_loses_nothing(site, post, aws_calls):
    hook = webhook(site.admin)
    happen(site)
    post.step()
    [(_, wake)] = post.queue

    def die(request):
        post.refuses = lambda *_: True
        return Answer(200)

    post.answer = die
    assert not run_deliverer(wake, "first")
    post.refuses, post.answer = lambda *_: False, lambda request: Answer(200)
    post.run()  # another message finds the lease taken
    assert run_deliverer(wake, "first")
    assert [each["status"] for each in log_of(site.admin, hook)] == ["delivered"]
    assert len(post.requests) == 2


def test_the_bus_gets_every_tenants_events_and_is_tried_again(site, post, aws_calls, with_settings):
    with_settings(event_bus="default", bus_topics=frozenset({"alert.raised", "readings", "audit"}))
    entries, refusals, others = [], iter(["ThrottlingException"]), aws_calls.interfere

    def put_events(operation, parameters, send):
        if operation != "PutEvents":
            return others(operation, parameters, send)
        if code := next(refusals, None):
            return {"Entries": [{"ErrorCode": code}]}
        entries.extend(parameters["Entries"])
        return send()

    aws_calls.interfere = put_events
    site.thing.report({"temperature": 41})
    site.thing.report({"temperature": 20})
    post.sweep()
    post.run(clock.MINUTE)
    details = {each["DetailType"]: json.loads(each["Detail"]) for each in entries}
    assert details.keys() == {"alert.raised", "readings", "audit"}
    assert details["alert.raised"]["data"]["event"] == site.events()[0]
    assert sum(each["DetailType"] == "readings" for each in entries) == 2
