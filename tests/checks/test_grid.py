from chalicelib import clock
from tests.checks.asking import grid, toggle
from tests.support.world import ok, refused


def test_cells_say_where_a_permission_comes_from_and_sections_sum_them_up(world):
    world.tenant("site", world.tenant("acme"), "site")
    ada = world.user("ada", "acme", "company-admin")
    bo = world.user("bo", "acme", permissions=["device:read", "audit:read"])
    world.grant(bo, "site", "end-user", ["device:read", "device:reset/pump", "file:add"])
    page = ok(ada.get("/v1/tenants/site/grid"))
    (column,) = page["items"]
    assert (column["name"], column["role"], column["status"]) == ("bo", "end-user", "live")
    cells = column["cells"]
    assert set(cells) == {p["name"] for each in page["sections"] for p in each["permissions"]}
    assert "device:purge" not in cells
    assert cells["device:read"] == {
        "allowed": True,
        "sources": ["direct", "role", "inherited"],
        "inherited_from": "tenant:acme",
        "narrowed": [],
        "may_change": True,
    }
    assert (cells["device:control"]["sources"], cells["file:add"]["sources"]) == (
        ["role"],
        ["direct"],
    )
    reset = cells["device:reset"]
    assert (reset["allowed"], reset["sources"], reset["narrowed"]) == (
        False,
        [],
        ["device:reset/pump"],
    )
    marks = column["sections"]
    assert (marks["audit"], marks["device"], marks["billing"]) == ("all", "some", "none")
    refused(bo.get("/v1/tenants/site/grid"), 403, permission="user:list")
    refused(ada.get("/v1/tenants/platform/grid"), 404)
    refused(ada.get("/v1/tenants/site/grid?sections=device,nope"), 400, field="sections")


def test_a_delegate_may_change_only_their_section_and_sees_nothing_above(world):
    world.tenant("site", world.tenant("holding"), "site")
    bo = world.user("bo", "holding", permissions=["file:read", "device:read/secret"])
    world.grant(bo, "site", "member")
    dee = world.user("dee", "site", permissions=["user:list", "delegate:file"])
    columns = grid(dee, "site")
    cells = columns[bo.ref]["cells"]
    assert {name for name, cell in cells.items() if cell["may_change"]} == {
        *(f"file:{action}" for action in ("add", "read", "list", "delete", "transfer")),
        "delegate:file",
    }
    assert cells["file:read"]["sources"] == ["inherited"]
    assert cells["device:read"]["narrowed"] == ["device:read/*"]
    assert "holding" not in str(columns)
    assert "secret" not in str(columns)
    assert columns[dee.ref]["needs_approval"]
    assert not columns[dee.ref]["cells"]["file:add"]["may_change"]
    refused(toggle(dee, "site", columns[dee.ref], "file:add"), 403, permission="user:list")
    world.grant(dee, "site", permissions=["user:list", "delegate:file", "delegate:user:list"])
    ok(toggle(dee, "site", grid(dee, "site")[dee.ref], "file:add"), 202)


def test_ones_own_column_is_locked_when_nobody_could_approve(world):
    column = grid(world.root, "platform", sections="file")[world.root.ref]
    assert not column["cells"]["file:add"]["may_change"]
    refused(toggle(world.root, "platform", column, "file:add"), 409, "no_approver")


def test_invitees_follow_the_members_until_their_invitation_expires(world):
    ada = world.user("ada", world.tenant("acme"), "company-admin")
    for name in ("cy", "di"):
        invitation = {"email": f"{name}@example.com", "role": "end-user"}
        ok(ada.post("/v1/tenants/acme/invitations", json=invitation))
    columns = grid(ada, "acme", limit=1, sections="device")
    assert [column["status"] for column in columns.values()] == ["live", "pending", "pending"]
    invited = columns["cy@example.com"]
    cell = invited["cells"]["device:read"]
    assert (cell["sources"], cell["allowed"], cell["may_change"]) == (["role"], False, True)
    assert (invited["sections"], bool(invited["invitation_id"])) == ({"device": "some"}, True)
    world.advance(365 * clock.DAY)
    assert list(grid(ada, "acme")) == [ada.ref]


def test_on_a_portal_one_sees_those_who_share_a_site_and_only_a_super_admin_delegates(world):
    world.tenant("portal", kind="portal")
    north, south = (world.tenant(name, "portal", "site") for name in ("north", "south"))
    elsewhere = world.tenant("elsewhere", world.tenant("other", kind="portal"), "site")
    viewer = world.user("viewer", "portal", permissions=["delegate:device"])
    near, far = (world.user(name, "portal", "member") for name in ("near", "far"))
    for who, site in ((viewer, north), (near, north), (far, south)):
        world.grant(who, site, "member")
    for who in (viewer, far):
        world.grant(who, elsewhere, "member")
    ok(world.root.post("/v1/tenants/portal/invitations", json={"email": "new@example.com"}))

    columns = grid(viewer, "portal", limit=1, sections="device,delegate")
    assert set(columns) == {viewer.ref, near.ref}
    cells = columns[near.ref]["cells"]
    assert (cells["device:read"]["may_change"], cells["delegate:device"]["may_change"]) == (
        True,
        False,
    )
    everyone = grid(world.root, "portal", sections="delegate")
    assert set(everyone) == {viewer.ref, near.ref, far.ref, "new@example.com"}
    assert everyone[near.ref]["cells"]["delegate:device"]["may_change"]
    world.suspend(viewer, north)
    assert set(grid(viewer, "portal", sections="file")) == {viewer.ref}
    world.suspend(viewer, "portal")
    refused(viewer.get("/v1/tenants/portal/grid"), 403, reason="suspended")


def test_a_devices_grid_has_its_tenants_members_or_only_its_own_holders(world):
    pump = world.bare_device("pump", world.tenant("acme"), "pump")
    ada = world.user("ada", "acme", "company-admin")
    bo = world.user("bo", "acme", permissions=["device:read/pump"])
    cy = world.user("cy", "acme", "member")
    world.grant(cy, pump, permissions=["user:list"])
    columns = grid(ada, pump)
    assert set(columns) == {ada.ref, bo.ref, cy.ref}
    assert set(columns[bo.ref]["sections"]) == {"device", "file", "delegate"}
    assert (columns[bo.ref]["status"], columns[bo.ref]["version"]) == (None, None)
    assert columns[bo.ref]["cells"]["device:read"]["sources"] == ["inherited"]
    assert set(grid(cy, pump)) == {cy.ref}
    ok(toggle(ada, pump, columns[bo.ref], "device:reset"), 200)
    assert grid(ada, pump)[bo.ref]["cells"]["device:reset"]["sources"] == ["direct"]
    refused(bo.get("/v1/devices/pump/grid"), 403, permission="user:list")
