import json

import pytest
from botocore.exceptions import EndpointConnectionError

from chalicelib import clock, limits, timestamps
from chalicelib.commands.kinds import KINDS
from tests.support.world import ok, refused


def send(site, kind, parameters=None, caller=None, headers=None, **more):
    body = {"kind": kind, "parameters": parameters or {}, **more}
    return (caller or site.admin).post(f"{site.url}/commands", json=body, headers=headers)


def status(site, command, caller=None):
    return ok((caller or site.admin).get(f"{site.url}/commands/{command['id']}"))


def published(aws_calls):
    return [json.loads(request["payload"]) for name, request in aws_calls if name == "Publish"]


def broker_down(operation, parameters, send):
    if operation == "Publish":
        raise EndpointConnectionError(endpoint_url="the broker")
    return send()


def test_each_kind_takes_its_own_permission_to_send_and_to_see(site, aws_calls):
    file = {"file_id": site.upload("firmware.bin", b"image")["id"]}
    table = {
        "message": ("device:sendMessage", {"text": "hello"}),
        "control": ("device:control", {"target": 21.5}),
        "reset": ("device:reset", {"factory": True}),
        "beacon": ("device:beacon", {"on": True, "seconds": 30}),
        "flash": ("device:flash", file),
        "file_transfer": ("file:transfer", file),
        "set_server": ("device:setServer", {"url": "coaps://manage.example.com:5684"}),
    }
    assert table.keys() == KINDS.keys()
    everything = {permission for permission, _ in table.values()}
    for kind, (permission, parameters) in table.items():
        others, holder = site.holder(*everything - {permission}), site.holder(permission)
        aws_calls.clear()
        refused(send(site, kind, parameters, others), 403, permission=permission)
        assert published(aws_calls) == []
        command = ok(send(site, kind, parameters, holder), 201)

        (request,) = [request for name, request in aws_calls if name == "Publish"]
        assert (request["topic"], request["qos"]) == (
            f"fleetward/test/{site.thing.name}/commands",
            1,
        )
        (message,) = published(aws_calls)
        lifetime = timestamps.parse(message["expires_at"]) - timestamps.parse(message["created_at"])
        assert lifetime / 2 < request["messageExpiry"] * clock.SECOND <= lifetime
        assert (message["id"], message["kind"]) == (command["id"], kind)
        assert message["parameters"].items() >= parameters.items()
        (listed,) = holder.all(f"{site.url}/commands")
        assert (listed["id"], listed["parameters"]) == (command["id"], parameters)
        refused(others.get(f"{site.url}/commands/{command['id']}"), 404)

    assert [c["kind"] for c in site.admin.all(f"{site.url}/commands", limit=3)] == list(table)[::-1]
    refused(site.world.user("olga", "acme", "owner").get(f"{site.url}/commands"), 403)
    assert "manage.example.com" not in str([entry.serialize() for entry in site.world.audit()])


def test_a_message_cannot_pose_as_another_kind_or_fetch_a_file(site, aws_calls):
    forged = {"kind": "reset", "id": "x", "file_id": site.upload("secret", b"bytes")["id"]}
    command = ok(send(site, "message", forged, site.holder("device:sendMessage")))
    assert published(aws_calls) == [
        {name: command[name] for name in ("id", "created_at", "expires_at")}
        | {"kind": "message", "parameters": forged}
    ]


def test_bad_parameters_are_named_and_nothing_is_sent(site, aws_calls):
    room = limits.COMMAND_BYTES - len('{"a":""}')
    for kind, parameters, field in [
        ("explode", {}, "kind"),
        ("reset", {"hard": True}, "parameters.hard"),
        ("beacon", {"seconds": 0}, "parameters.seconds"),
        ("flash", {}, "parameters"),
        ("set_server", {"url": "no scheme"}, "parameters.url"),
        ("message", {"a": "x" * (room + 1)}, "parameters"),
    ]:
        refused(send(site, kind, parameters), 400, field=field)
    assert published(aws_calls) == []
    ok(send(site, "message", {"a": "x" * room}))


def test_a_command_ends_once_acknowledged_failed_or_expired(site):
    done, failed, ignored = (ok(send(site, "control", expires_in=60)) for _ in range(3))
    assert status(site, done)["status"] == "sent"
    assert status(site, done)["published_at"]
    site.another()[1].acknowledge(ignored["id"])
    site.thing.publish({"id": ignored["id"], "status": "ok"}, channel="acks")
    in_time = clock.now()
    site.thing.acknowledge(failed["id"], error="Jammed")
    site.world.advance(clock.MINUTE)
    assert status(site, done)["status"] == "expired"

    answer = {"id": done["id"], "result": {"level": 3}}
    site.thing.publish(answer, channel="acks", received_at=in_time)
    site.thing.acknowledge(done["id"], error="Second thoughts")
    site.thing.acknowledge(ignored["id"])

    ends = [status(site, command) for command in (done, failed, ignored)]
    assert [(end["status"], end["error"], end["result"]) for end in ends] == [
        ("acknowledged", None, {"level": 3}),
        ("failed", "Jammed", None),
        ("expired", None, None),
    ]
    assert site.admin.all(f"{site.url}/commands", status="failed") == [ends[1]]
    assert site.codes() == ["command_expired", "invalid_ack", "unknown_command"]
    assert status(site, done, site.holder("device:control"))["result"] is None


def test_a_command_outlasts_a_broker_failure_and_a_retry_sends_no_second(site, aws_calls):
    aws_calls.interfere = broker_down
    command = ok(send(site, "reset", headers={"Idempotency-Key": "once"}))
    assert status(site, command)["published_at"] is None
    aws_calls.interfere = None
    aws_calls.clear()
    assert ok(send(site, "reset", headers={"Idempotency-Key": "once"})) == command
    site.world.sweep()
    site.world.sweep()
    assert [message["id"] for message in published(aws_calls)] == [command["id"]]
    assert status(site, command)["published_at"]


@pytest.mark.parametrize("meanwhile", ["expire", "replace", "release"])
def test_a_late_command_is_not_sent_once_it_should_not_be(site, aws_calls, meanwhile):
    aws_calls.interfere = broker_down
    ok(send(site, "reset"))
    if meanwhile == "expire":
        site.world.advance(clock.HOUR)
    else:
        ok(site.admin.post(f"{site.url}/{meanwhile}"))
    aws_calls.interfere = None
    aws_calls.clear()
    assert site.world.sweep()["IntentsFailed"] == 0
    assert published(aws_calls) == []
