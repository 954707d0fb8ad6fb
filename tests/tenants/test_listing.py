import pytest

from tests.support.people import move
from tests.support.world import ok, refused


@pytest.fixture
def forest(world):
    for name in ("a", "a1", "a11", "a12", "a2", "b", "b1", "b11", "c"):
        world.tenant(name, name[:-1] or "platform")
    return world


def outline(items):
    return [(item["id"], item["depth"]) for item in items]


@pytest.mark.parametrize("limit", [1, 2, 100])
def test_callers_list_their_own_tenants_and_what_they_may_list_beneath(forest, limit):
    ada = forest.user("ada", "a", permissions=["tenant:list"])
    for tenant in ("a11", "b", "b11"):
        forest.grant(ada, tenant, "member")
    forest.grant(ada, "c", "company-admin", expires_at=1)

    listed = ada.all("/v1/tenants", limit=limit)

    own = [("a", 0), ("a1", 1), ("a11", 2), ("a12", 2), ("a2", 1), ("b", 0), ("b11", 0)]
    assert outline(listed) == own
    assert [item["parent_id"] for item in listed[:2]] == [None, "a"]


def test_a_subtree_its_children_and_its_ancestors(forest):
    ada = forest.user("ada", "a1", permissions=["tenant:view"])
    member = forest.user("member", "a", "member")

    assert outline(ada.all("/v1/tenants/a1/tree")) == [("a1", 0), ("a11", 1), ("a12", 1)]
    assert [t["id"] for t in ada.all("/v1/tenants/a1/children", limit=1)] == ["a11", "a12"]
    assert [t["id"] for t in ada.all("/v1/tenants/a12/ancestors")] == ["a1", "a12"]
    assert [t["id"] for t in member.all("/v1/tenants/a12/ancestors")] == ["a"]
    for listing in ("tree", "children", "ancestors"):
        refused(ada.get(f"/v1/tenants/a/{listing}"), 404)
    refused(member.get("/v1/tenants/a/tree"), 403, permission="tenant:list")
    refused(member.get("/v1/tenants/a/children"), 403, permission="tenant:list")


def test_a_cursor_does_not_follow_a_tenant_out_of_the_callers_tree(forest):
    ada = forest.user("ada", "a", permissions=["tenant:list"])
    cursor = ok(ada.get("/v1/tenants", params={"limit": 3}))["next_cursor"]

    ok(move(forest.root, "a1", "c"))

    assert outline(ada.all("/v1/tenants", cursor=cursor)) == [("a2", 1)]


def test_deleted_tenants_are_listed_apart_and_only_to_who_could_restore_them(forest):
    admin = forest.user("admin", "a", "company-admin")
    viewer = forest.user("viewer", "a", permissions=["tenant:view"])
    for tenant in ("a11", "a1", "b1"):
        ok(forest.root.delete(f"/v1/tenants/{tenant}"))

    assert outline(admin.all("/v1/tenants")) == [("a", 0), ("a2", 1)]
    for listing in ("/v1/tenants", "/v1/tenants/a/tree", "/v1/tenants/a/children"):
        assert [item["id"] for item in admin.all(listing, deleted=True)] == ["a1"]
        assert viewer.all(listing, deleted=True) == []
