from tests.support.world import ok, refused


def batch(caller, checks):
    return caller.post("/v1/check/batch", json={"checks": checks})


def test_each_question_gets_its_own_answer_or_its_own_error(world):
    bo = world.user("bo", world.tenant("acme"), "end-user")
    world.tenant("rival")
    read = {"permission": "device:read", "resource": "tenant:acme"}
    checks = [
        read,
        read | {"permission": "device:reset"},
        read | {"resource": "tenant:rival"},
        read | {"principal": world.root.ref},
        read | {"principal": world.root.ref, "resource": "tenant:rival"},
        read | {"principal": world.root.ref, "resource": "tenant:absent"},
        read | {"permission": "custom:typo"},
    ]
    results = ok(batch(bo, checks))["results"]
    assert [result["allowed"] for result in results] == [True, *[False] * 6]
    assert results[:3] == [ok(bo.post("/v1/check", json=check)) for check in checks[:3]]
    assert [result["error"]["status"] for result in results[3:]] == [403, 404, 404, 400]
    assert results[4] == results[5]
    assert ok(batch(bo, [])) == {"results": []}
    refused(batch(bo, [read] * 101), 400, limit="checks_per_batch")
    refused(
        batch(bo, [read, read | {"permission": "device:raed"}]), 400, field="checks.1.permission"
    )


def test_a_batch_reads_each_shared_ancestor_once_in_one_round_trip(world, aws_calls):
    barn = world.bare_device("barn", world.tenant("west", world.tenant("farm")))
    cows = [world.bare_device(f"cow{n}", barn) for n in range(20)]
    ana = world.user("ana", "farm", world.role("hand", ["device:read"]))
    checks = [{"permission": "device:read", "resource": cow} for cow in cows] * 5
    ok(batch(ana, checks))
    aws_calls.clear()
    assert [result["allowed"] for result in ok(batch(ana, checks))["results"]] == [True] * 100
    assert aws_calls.names == ["BatchGetItem"]
    keys = [str(key) for key in aws_calls[0][1]["RequestItems"]["test"]["Keys"]]
    assert len(keys) == len(set(keys))


def test_effective_permissions_are_ones_own_or_take_access_check(world, aws_calls):
    world.tenant("acme", world.tenant("holding"))
    pump = world.bare_device("pump", "acme", "pump")
    bo = world.user("bo", "holding", permissions=["device:reset/pump", "delegate:audit"])
    ada = world.user("ada", "acme", "company-admin")
    world.declare("custom:ship")

    def held(caller, resource, **more):
        return caller.get("/v1/access/permissions", params={"resource": resource, **more})

    ok(held(bo, pump))
    aws_calls.clear()
    assert ok(held(bo, pump)) == {
        "principal": bo.ref,
        "resource": pump,
        "permissions": ["delegate:audit", "device:reset"],
        "narrowed": ["device:reset/pump"],
        "may_hand_out": ["audit:read", "delegate:audit"],
    }
    assert aws_calls.names == ["BatchGetItem"]
    assert ok(held(ada, "tenant:acme", principal=bo.ref))["narrowed"] == ["device:reset/*"]
    assert "custom:ship" in ok(held(ada, pump))["permissions"]
    for hidden in ("tenant:holding", "tenant:absent"):
        assert not any(ok(held(ada, hidden))[name] for name in ("permissions", "may_hand_out"))
        refused(held(ada, hidden, principal=bo.ref), 404)
    refused(held(bo, pump, principal=ada.ref), 403, permission="access:check")
