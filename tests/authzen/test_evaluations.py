import json
from itertools import product

import pytest

from chalicelib import limits
from tests.authzen.messages import ask, error, message
from tests.support.world import Caller, ok

EVALUATION = "/access/v1/evaluation"
JSON = {"Content-Type": "application/json"}


def decision(caller, *parts, **more):
    return ok(ask(caller, "evaluation", *parts, **more), 200)["decision"]


def decisions(caller, *parts, **more):
    return [e["decision"] for e in ok(ask(caller, "evaluations", *parts, **more))["evaluations"]]


def test_an_evaluation_says_what_a_check_says(world, farm):
    reply = ask(farm.gateway, "evaluation", farm.bo, "device:read", "device:daisy")
    assert reply.headers["content-type"] == "application/json"
    assert (reply.json()["decision"], reply.json()["context"]["code"]) == (True, "granted")

    subjects = (farm.ada, farm.bo, farm.gateway, farm.stranger)
    places = ("device:daisy", "device:barn", "device:pump", "tenant:west")
    asked = list(product(subjects, ("device:read", "access:check"), places))
    expected = [world.decides(who.ref, action, place) for who, action, place in asked]
    assert set(expected) == {True, False}
    assert decisions(farm.gateway, evaluations=[message(*each) for each in asked]) == expected

    world.suspend(farm.bo, "acme")
    assert not decision(farm.gateway, farm.bo, "device:read", "device:daisy")


def test_the_context_gives_a_checks_blueprint_and_owner(farm):
    for action, member, right, wrong in (
        ("device:create", "blueprint", "cow", "goat"),
        ("report:readOwn", "owner", farm.bo.ref, farm.ada.ref),
    ):
        for value in (right, wrong, None, {"id": right}):
            context = {member: value, "ip": "192.0.2.1"}
            allowed = decision(farm.gateway, farm.bo, action, "device:barn", context=context)
            assert allowed == (value == right)


def test_asking_about_another_takes_the_permission_and_what_is_hidden_looks_absent(farm):
    assert decision(farm.bo, farm.bo, "device:read", "device:daisy")
    assert "access:check" in error(
        ask(farm.bo, "evaluation", farm.ada, "device:read", "device:daisy"), 403
    )
    hidden, absent = (
        ok(ask(farm.gateway, "evaluation", farm.bo, "device:read", f"device:{name}"))
        for name in ("goat", "nothing")
    )
    assert hidden == absent
    assert (hidden["decision"], hidden["context"]["error"]["status"]) == (False, 404)


def test_what_fleetward_does_not_know_is_denied_even_for_a_super_admin(world, farm):
    root = world.root
    for parts in (
        (f"group:{root.id}", "device:read", "device:daisy"),
        ("user:root@example.com", "device:read", "device:daisy"),
        ("user:nobody", "device:read", "device:daisy"),
        (root, "can_read", "device:daisy"),
        (root, "device:view", "device:daisy"),
        (root, "custom:undeclared", "device:daisy"),
        (root, "delegate:*", "device:daisy"),
        (root, "device:read", "record:daisy"),
        (root, "device:read", "device:daisy#NODE"),
    ):
        assert decision(root, *parts) is False, parts


def test_unknown_members_are_ignored_and_cannot_claim_anything(farm):
    body = message(farm.bo, "device:delete", "device:daisy", future=1)
    for name in ("subject", "action", "resource"):
        body[name] |= {"properties": {"role": "super-admin"}, "more": [None]}
    reply = farm.gateway.post(EVALUATION, json=body)
    assert ok(reply)["context"]["code"] == "missing_permission"
    assert "null" not in reply.text


def test_a_malformed_request_is_a_400_in_words(farm):
    good = message(farm.bo, "device:read", "device:daisy")
    for field, body in (
        *((name, {k: v for k, v in good.items() if k != name}) for name in good),
        ("subject", good | {"subject": farm.bo.ref}),
        ("subject.id", good | {"subject": {"type": "user"}}),
        ("resource.type", good | {"resource": {"id": "daisy"}}),
        ("action.name", good | {"action": {"name": 7}}),
    ):
        for path in (EVALUATION, f"{EVALUATION}s"):
            assert error(farm.gateway.post(path, json=body), 400).startswith(f"{field}: ")
    for content, headers in (
        ("", JSON),
        ("{", JSON),
        ("[]", JSON),
        (json.dumps(good), {"Content-Type": "text/plain"}),
        (" " * (limits.REQUEST_BODY_BYTES + 1), JSON),
    ):
        assert error(farm.gateway.post(EVALUATION, content=content, headers=headers), 400)


def test_the_callers_request_id_comes_back_even_with_an_error(farm):
    good = message(farm.bo, "device:read", "device:daisy")
    for caller, body, status in ((farm.bo, good, 200), (farm.bo, {}, 400), (Caller(), good, 401)):
        reply = caller.post(EVALUATION, json=body, headers={"X-Request-ID": "pep-7"})
        assert (reply.status_code, reply.headers["X-Request-ID"]) == (status, "pep-7")
    assert error(reply, 401)
    assert reply.headers["WWW-Authenticate"] == "Bearer"
    for unfit in ("x" * 201, "a\tb"):
        reply = farm.bo.post(EVALUATION, json=good, headers={"X-Request-ID": unfit})
        assert reply.headers["X-Request-ID"] not in ("", unfit)


def test_an_items_own_member_replaces_the_default_whole(farm):
    items = [
        {},
        message(resource="device:daisy", action="device:delete"),
        {"context": {"owner": farm.bo.ref}},
        message(farm.ada, "device:delete"),
        {"subject": None},
    ]
    defaults = (farm.bo, "device:create", "device:barn")
    answers = decisions(farm.gateway, *defaults, context={"blueprint": "cow"}, evaluations=items)
    assert answers == [True, False, False, True, True]
    for nothing in ({}, {"evaluations": []}):
        single = ok(
            ask(farm.gateway, "evaluations", farm.bo, "device:read", "device:daisy", **nothing)
        )
        assert (single["decision"], "evaluations" in single) == (True, False)


def test_an_item_that_fails_is_denied_alone(farm):
    daisy = message(resource="device:daisy")
    items = [{}, "daisy", {"resource": {"id": "daisy"}}, daisy | message(farm.ada), daisy]
    reply = ok(ask(farm.bo, "evaluations", farm.bo, "device:read", evaluations=items), 200)
    assert [
        (each["decision"], each["context"].get("error", {}).get("status"))
        for each in reply["evaluations"]
    ] == [(False, 400), (False, 400), (False, 400), (False, 403), (True, None)]
    too_many = [daisy] * (limits.CHECKS_PER_BATCH + 1)
    assert "100" in error(ask(farm.bo, "evaluations", evaluations=too_many), 400)


@pytest.mark.parametrize(
    ("semantic", "names", "expected"),
    [
        ("execute_all", "daisy barn maple", [True, False, True]),
        ("deny_on_first_deny", "daisy barn maple", [True, False]),
        ("deny_on_first_deny", "daisy goat maple", [True, False]),
        ("permit_on_first_permit", "goat barn daisy maple", [False, False, True]),
    ],
)
def test_a_batch_ends_at_the_item_that_settles_it(farm, semantic, names, expected):
    items = [message(resource=f"device:{name}") for name in names.split()]
    more = {"evaluations": items, "options": {"evaluations_semantic": semantic}}
    assert decisions(farm.gateway, farm.bo, "device:read", **more) == expected


def test_a_batch_reads_no_more_often_than_a_batch_of_checks(farm, aws_calls):
    cows = [f"device:{name}" for name in ("daisy", "maple", "olive")] * 30
    checks = [{"principal": farm.bo.ref, "permission": "device:read", "resource": c} for c in cows]

    def calls_for(path, body):
        aws_calls.clear()
        ok(farm.gateway.post(path, json=body))
        return len(aws_calls.names)

    calls_for("/v1/check/batch", {"checks": checks})  # so that both find the hints warm
    batch = message(farm.bo, "device:read", evaluations=[message(resource=cow) for cow in cows])
    assert calls_for(f"{EVALUATION}s", batch) <= calls_for("/v1/check/batch", {"checks": checks})
