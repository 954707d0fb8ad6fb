from chalicelib import limits
from tests.support.people import new_tenant, roles_of
from tests.support.world import ok, refused


def test_each_kind_is_created_where_it_may_stand(world):
    acme = world.tenant("acme")
    ada = world.user("ada", acme, "company-admin")

    made = ok(new_tenant(ada, acme, name="  Acme West ", description="Cows"), 201)
    assert (made["name"], made["kind"], made["parent_id"]) == ("Acme West", "company", acme)
    assert ok(ada.get(f"/v1/tenants/{made['id']}")) == made
    assert ok(new_tenant(ada, made["id"], "system"))["kind"] == "system"
    assert roles_of(ada) == {acme: "company-admin"}, "a subsidiary is run from above"
    entry = world.audit()[0]
    assert (entry.action, entry.feeds[1:]) == ("tenant.create", ["tenant:acme", "tenant:platform"])

    refused(new_tenant(ada, acme, "portal"), 400, "misplaced_portal")
    refused(new_tenant(ada, "platform", "portal"), 404)
    refused(new_tenant(ada, acme, "platform"), 400, field="kind")
    refused(new_tenant(ada, acme, name="two\nlines"), 400, field="name")
    refused(new_tenant(ada, acme, keeper_id=ada.id), 400, field="keeper_id")
    assert ok(new_tenant(world.root, "platform", "portal"))["kind"] == "portal"


def test_a_standalone_company_starts_with_a_company_admin(world):
    acme = world.tenant("acme")
    founder = world.user("founder", acme, permissions=["tenant:createStandalone"])
    builder = world.user("builder", acme, permissions=["tenant:create"])

    refused(new_tenant(founder, acme), 403, permission="tenant:create")
    refused(new_tenant(builder, acme, standalone=True), 403, permission="tenant:createStandalone")
    refused(new_tenant(founder, acme, "site", standalone=True), 400, field="kind")
    made = ok(new_tenant(founder, acme, standalone=True), 201)

    assert roles_of(founder) == {acme: None, made["id"]: "company-admin"}
    assert made["parent_id"] is None, "the platform is hidden from them"
    assert ok(world.root.get(f"/v1/tenants/{made['id']}"))["parent_id"] == "platform"
    assert not founder.may("tenant:update", acme)
    by_root = ok(new_tenant(world.root, "platform", keeper_id=builder.id))
    assert roles_of(builder)[by_root["id"]] == "company-admin"


def test_the_first_keeper_is_someone_whom_the_creator_may_add_and_who_counts(world):
    portal, other = world.tenant("portal", kind="portal"), world.tenant("other")
    maker = world.user("maker", portal, permissions=["tenant:create", "user:update"])
    colleague, barred = (world.user(name, portal, "member") for name in ("colleague", "barred"))
    outsider = world.user("outsider", other, "member")
    world.suspend(barred, portal)
    before = world.snapshot()

    hidden = refused(new_tenant(maker, portal, "site", keeper_id=outsider.id), 404)
    absent = refused(new_tenant(maker, portal, "site", keeper_id="nobody"), 404)
    assert hidden["detail"] == absent["detail"]
    refused(new_tenant(maker, portal, "site", keeper_id=barred.id), 409, "keeper_suspended")
    assert world.snapshot() == before

    site = ok(new_tenant(maker, portal, "site", keeper_id=colleague.id))["id"]
    assert roles_of(colleague)[site] == "owner"
    assert colleague.may("member:add", site)
    assert site not in roles_of(maker)


def test_tenants_nest_to_the_limit_and_no_deeper(world):
    parent = "platform"
    for level in range(1, limits.TENANT_DEPTH):
        parent = world.tenant(f"level{level}", parent)

    deepest = ok(new_tenant(world.root, parent, "site"), 201)["id"]

    assert world.root.may("tenant:read", deepest)
    refused(new_tenant(world.root, deepest), 400, "limit_exceeded", limit="tenant_depth")


def test_a_repeated_create_makes_one_tenant(world):
    body, key = {"parent_id": "platform", "name": "Once"}, {"Idempotency-Key": "k"}
    first, second = (ok(world.root.post("/v1/tenants", json=body, headers=key)) for _ in "12")
    assert first == second == world.root.all("/v1/tenants/platform/children")[0]
    assert len(world.audit()) == 1


def test_editing_changes_only_what_is_named(world):
    acme = world.tenant("acme", description="Kept")
    editor = world.user("editor", acme, permissions=["tenant:update"])
    viewer = world.user("viewer", acme, permissions=["tenant:view"])
    url, setting = f"/v1/tenants/{acme}", {"members_may_leave_last_tenant": True}

    refused(viewer.patch(url, json={"name": "X"}), 403, permission="tenant:update")
    refused(editor.get(url), 403, permission="tenant:read")
    ok(editor.patch(url, json={"settings": setting}))
    edited = ok(editor.patch(url, json={"name": "Acme", "settings": {}}, headers={"If-Match": "2"}))

    assert (edited["name"], edited["description"], edited["settings"]) == ("Acme", "Kept", setting)
    assert ok(editor.patch(url, json={"name": "Acme"})) == edited == ok(viewer.get(url))
    refused(editor.patch(url, json={"name": "Late"}, headers={"If-Match": "2"}), 412)
    refused(editor.patch(url, json={"kind": "site"}), 400, field="kind")
    refused(editor.patch(url, json={"settings": {"x": 1}}), 400, field="settings.x")
    assert (world.audit()[-1].before["name"], world.audit()[-1].after["name"]) == ("acme", "Acme")
