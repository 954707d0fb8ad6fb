import pytest

from chalicelib import clock, limits
from tests.support.people import meanwhile, move, new_tenant, remove, suspend
from tests.support.world import ok, refused


@pytest.fixture
def group(world):
    """group holds old and new; old holds west; west holds farm."""
    world.tenant("group")
    for name, parent in (("old", "group"), ("new", "group"), ("west", "old")):
        world.tenant(name, parent)
    world.tenant("farm", "west", "site")
    return world


def test_a_move_takes_company_admin_over_both_parents_and_access_follows_at_once(group):
    cow = group.bare_device("cow", "farm")
    olga, nina = (
        group.user("olga", "old", "company-admin"),
        group.user("nina", "new", "company-admin"),
    )
    inside = group.user("inside", "west", "company-admin")
    group.grant(inside, "new", "company-admin")
    manager = group.user("manager", "group", permissions=["tenant:manage", "tenant:delete"])
    assert olga.may("device:read", cow)

    refused(move(nina, "west", "new"), 404)
    refused(move(olga, "west", "new"), 404)
    refused(move(inside, "west", "new"), 403, rule="moving")
    refused(move(manager, "west", "new"), 403, rule="moving")
    group.grant(olga, "new", permissions=["tenant:manage"])
    refused(move(olga, "west", "new"), 403, rule="moving")

    assert (
        ok(move(group.user("gus", "group", "company-admin"), "west", "new"))["parent_id"] == "new"
    )
    assert (olga.may("device:read", cow), nina.may("device:read", cow)) == (False, True)
    assert [tenant["id"] for tenant in nina.all("/v1/tenants/new/children")] == ["west"]
    assert olga.all("/v1/tenants/old/children") == []
    assert {"tenant:old", "tenant:new"} < set(group.audit()[-1].feeds)


def test_where_a_tenant_cannot_go(group):
    portal, gone = group.tenant("portal", kind="portal"), group.tenant("gone", deleted_at=1)
    before = group.snapshot()

    refused(move(group.root, "old", "farm"), 409, "cycle")
    refused(move(group.root, "old", "old"), 409, "cycle")
    refused(move(group.root, portal, "group"), 400, "misplaced_portal")
    refused(move(group.root, "platform", "group"), 409, "is_platform")
    refused(move(group.root, "west", gone), 403, reason="deleted")
    refused(move(group.root, "west", "nowhere"), 404)
    refused(move(group.root, "west", "platform"), 409, "no_keeper")
    ok(move(group.root, "west", "old"))
    assert group.snapshot() == before

    group.user("wes", "west", "company-admin")
    ok(move(group.root, "west", "platform"))


def test_a_move_counts_the_depth_of_all_beneath_even_if_deleted(group):
    chain = ["platform"]
    for level in range(1, limits.TENANT_DEPTH):
        chain.append(group.tenant(f"level{level}", chain[-1]))
    group.change("farm", deleted_at=1)

    refused(move(group.root, "west", chain[-1]), 400, limit="tenant_depth", rule="moving")
    assert group.audit()[-1].refusal["limit"] == "tenant_depth"
    ok(move(group.root, "west", chain[-2]))
    ok(group.root.post("/v1/tenants/farm/restore"))


def test_a_move_does_not_leave_the_last_keeper_suspended_by_the_new_parent(group):
    owner, second = (group.user(name, "farm", "owner") for name in ("owner", "second"))
    group.suspend(owner, "new")
    group.suspend(second, "new")

    refused(move(group.root, "west", "new"), 409, "last_keeper")

    group.user("third", "farm", "owner")
    ok(move(group.root, "west", "new"))
    assert not owner.may("tenant:read", "farm")


def test_a_temporary_admin_cannot_move_a_tenant_to_where_they_would_keep_it(group):
    soon = clock.now() + clock.DAY
    temp = group.user("temp", "group", "company-admin", expires_at=soon)
    own = ok(new_tenant(temp, "group", standalone=True))["id"]

    refused(move(temp, "west", own), 403, "outlasts_authority", rule="moving")
    group.user("friend", group.tenant("sibling", "group"), "end-user")
    refused(move(temp, "west", "sibling"), 403, "outlasts_authority", rule="moving")

    group.grant(temp, "west", "end-user")
    group.suspend(temp, "old")
    refused(move(temp, "west", "new"), 403, "outlasts_authority", rule="moving")
    ok(move(temp, "farm", "old"))


def test_a_move_sees_what_changes_beneath_it_while_it_runs(group, aws_calls):
    owner, second = (group.user(name, "farm", "owner") for name in ("owner", "second"))
    group.suspend(owner, "new")
    meanwhile(aws_calls, lambda: remove(group.root, "farm", second))
    refused(move(group.root, "west", "new"), 409, "last_keeper")


def test_a_suspension_sees_a_tenant_that_arrives_while_it_runs(group, aws_calls):
    owner = group.user("owner", "farm", "owner")
    group.grant(owner, "new", "member")
    meanwhile(aws_calls, lambda: move(group.root, "west", "new"))
    refused(suspend(group.root, "new", owner), 409, "last_keeper")


def test_a_move_sees_a_tenant_that_is_created_while_it_runs(group, aws_calls):
    parent = "platform"
    for level in range(2, limits.TENANT_DEPTH):
        parent = group.tenant(f"level{level}", parent)
    meanwhile(aws_calls, lambda: new_tenant(group.root, "farm"))
    refused(move(group.root, "west", parent), 400, limit="tenant_depth")
