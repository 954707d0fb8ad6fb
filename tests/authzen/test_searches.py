from tests.authzen.messages import ask, error, found, message
from tests.support.world import ok

COWS = ["device:daisy", "device:maple", "device:olive"]


def test_subjects_are_found_by_type(world, farm):
    users = sorted(each.ref for each in (world.root, farm.ada, farm.bo))
    for limit in (None, 1):
        assert found(farm.gateway, "subject", "user", "device:read", COWS[0], limit=limit) == users
    assert found(farm.gateway, "subject", "user:ignored", "device:read", COWS[0]) == users
    assert found(farm.gateway, "subject", "client", "device:read", COWS[0]) == []
    assert found(farm.gateway, "subject", "client", "access:check", COWS[0]) == [farm.gateway.ref]
    refusal = ask(farm.bo, "search/subject", "user", "device:read", COWS[0])
    assert "access:review" in error(refusal, 403)


def test_anothers_resources_are_found_only_where_the_caller_may_ask(world, farm):
    def reads(caller, kind="device", action="device:read", **more):
        return found(caller, "resource", farm.bo, action, kind, **more)

    assert reads(farm.bo) == sorted([*COWS, "device:goat", "device:pump"])
    assert reads(farm.gateway) == reads(farm.gateway, limit=1) == [*COWS, "device:pump"]
    assert reads(farm.gateway, "tenant") == ["tenant:west"]
    assert reads(farm.stranger) == ["device:goat"]
    assert reads(farm.gateway, action="device:create", context={"blueprint": "cow"}) == [
        "device:barn",
        *COWS,
    ]
    assert "access:check" in error(
        ask(farm.bo, "search/resource", farm.ada, "device:read", "device"), 403
    )

    # Two places that overlap, and one apart: each device comes once.
    auditor = world.user("auditor", "acme", "member")
    for place in ("device:barn", "device:daisy", "rival"):
        world.grant(auditor, place, permissions=["access:check"])
    assert reads(auditor, limit=2) == sorted([*COWS, "device:goat"])
    world.suspend(auditor, "rival")
    assert reads(auditor) == COWS


def test_the_actions_found_are_those_that_evaluate_to_true(farm):
    assert found(farm.gateway, "action", farm.bo, None, COWS[0]) == ["device:read"]
    context = {"blueprint": "cow", "owner": farm.bo.ref}
    held = found(farm.gateway, "action", farm.bo, None, COWS[0], context=context, limit=2)
    assert held == ["device:create", "device:read", "report:readOwn"]

    admins = found(farm.gateway, "action", farm.ada, None, "tenant:west", limit=100)
    assert len(admins) > 100
    for start in range(0, len(admins), 100):
        items = [message(action=name) for name in admins[start : start + 100]]
        reply = ask(farm.gateway, "evaluations", farm.ada, None, "tenant:west", evaluations=items)
        assert all(each["decision"] for each in ok(reply)["evaluations"])
    error(ask(farm.bo, "search/action", farm.ada, None, COWS[0]), 403)


def test_what_is_unknown_or_hidden_has_no_results_and_what_is_missing_is_an_error(farm):
    for kind, *parts in (
        ("subject", "spaceship", "device:read", COWS[0]),
        ("subject", "user", "can_read", COWS[0]),
        ("subject", "user", "custom:undeclared", COWS[0]),
        ("subject", "user", "device:read", "device:goat"),
        ("subject", "user", "device:read", "device:nothing"),
        ("resource", farm.bo, "device:read", "record"),
        ("resource", farm.ada, "custom:undeclared", "device"),
        ("resource", "user:nobody", "device:read", "device"),
        ("resource", farm.stranger, "device:read", "device"),
        ("action", "user:nobody", None, COWS[0]),
        ("action", farm.bo, None, "device:goat"),
        ("action", farm.bo, None, "record:1"),
    ):
        assert found(farm.gateway, kind, *parts) == [], parts
    for kind, field, *parts in (
        ("subject", "resource.id", "user", "device:read", "device"),
        ("resource", "subject.id", "user", "device:read", "device"),
        ("resource", "action", farm.bo, None, "device"),
        ("action", "resource.id", farm.bo, None, "device"),
    ):
        assert error(ask(farm.gateway, f"search/{kind}", *parts), 400).startswith(f"{field}: ")


def test_a_token_keeps_to_its_query_its_limit_and_its_caller(farm):
    def page(caller=farm.gateway, action="device:read", **page):
        return ask(caller, "search/resource", farm.bo, action, "device", page=page)

    token = ok(page(limit=2))["page"]["next_token"]
    assert ok(page(token=token)) == ok(page(token=token, limit=2))
    assert "page.limit" in error(page(token=token, limit=3), 400)
    error(page(token=token, action="device:list"), 400)
    error(page(farm.ada, token=token), 400)
    error(page(token=token.replace("2.", "3.", 1)), 400)
    error(page(token="nonsense"), 400)
    error(page(limit=-1), 400)

    none = ok(page(limit=0))
    assert none["results"] == []
    assert none["page"]["next_token"]
    assert ok(page(limit=10**9, token=""))["page"] == {"next_token": "", "count": 4}
