"""The situations that each supported permission model describes, under that model's own labels."""

import pytest

from chalicelib.authz.presets import presets
from tests.support.approvals import approve, edit, propose
from tests.support.people import (
    accept,
    create_user,
    delete_user,
    invite,
    join,
    new_tenant,
    remove,
    restore_user,
    roles_of,
    set_grant,
    sign_in,
    suspend,
)
from tests.support.world import ok, refused

PRESETS = {(preset.group, preset.label): preset.permissions for preset in presets()}


def ticked(group, *labels):
    return sorted({name for label in labels for name in PRESETS[group, label]})


def holder(world, name, tenant, group, *labels):
    return world.user(name, tenant, permissions=ticked(group, *labels))


def rename(caller, user):
    return caller.patch(f"/v1/users/{user.id}", json={"name": "Renamed"})


@pytest.mark.parametrize("model", ["Device management", "Remote access"])
class TestCompanies:
    @pytest.fixture
    def ada(self, world):
        return world.user("ada", world.tenant("acme"), "company-admin")

    def test_nobody_edits_their_own_permissions_or_adds_themselves(self, world, ada, model):
        editor = holder(world, "editor", "acme", model, "Users: Edit")
        west, other = world.tenant("west", "acme"), world.tenant("other")

        refused(set_grant(editor, "acme", editor, role="company-admin"), 403)
        refused(set_grant(ada, west, ada, role="company-admin"), 403, rule="own_grant")
        refused(set_grant(ada, other, ada, role="member"), 404)
        refused(set_grant(world.root, other, world.root, role="member"), 403, rule="own_grant")
        ok(set_grant(ada, west, editor, role="member"))

    def test_leaving_takes_edit_users_and_another_company_admin(self, world, ada, model):
        editor = holder(world, "editor", "acme", model, "Users: Edit")
        viewer = holder(world, "viewer", "acme", model, "Users: View")
        if model == "Remote access":  # which asks for no other company
            settings = {"members_may_leave_last_tenant": True}
            ok(ada.patch("/v1/tenants/acme", json={"settings": settings}))
        else:
            refused(remove(editor, "acme", editor), 409, "last_membership", rule="leaving")
            for user in (ada, editor, viewer):
                world.grant(user, world.tenant("other"), "member")

        refused(remove(viewer, "acme", viewer), 403, permission="member:remove")
        refused(remove(ada, "acme", ada), 409, "last_keeper")
        ok(remove(editor, "acme", editor))
        ok(set_grant(ada, "acme", viewer, role="company-admin"))
        ok(remove(ada, "acme", ada))
        assert [user["id"] for user in viewer.all("/v1/tenants/acme/users")] == [viewer.id]

    def test_each_users_checkbox_opens_its_own_operation(self, world, ada, model):
        labels = ("View", "Create", "Edit", "Delete")
        by = {each: holder(world, each.lower(), "acme", model, f"Users: {each}") for each in labels}
        bo, cy = (world.user(name, "acme", "end-user") for name in ("bo", "cy"))
        world.grant(bo, world.tenant("other"), "end-user")
        operations = [
            ({"View", "Edit"}, lambda who: who.get("/v1/tenants/acme/users")),
            ({"Create"}, lambda who: create_user(who, "acme", "new@example.com")),
            ({"Edit"}, lambda who: rename(who, bo)),
            ({"Edit"}, lambda who: remove(who, "acme", bo)),
            ({"Delete"}, lambda who: delete_user(who, cy)),
        ]

        ok(rename(cy, cy))
        refused(remove(by["Edit"], "other", bo), 404)
        for allowed, operation in operations:
            for label in by.keys() - allowed:
                refused(operation(by[label]), 403)
            for label in allowed:
                ok(operation(by[label]))
        refused(rename(by["Edit"], bo), 404)  # they no longer share a company


def test_each_companies_checkbox_opens_its_own_operation(world):
    acme = world.tenant("acme")
    operations = {
        "View": lambda who: who.get("/v1/tenants/acme"),
        "Create": lambda who: new_tenant(who, acme, standalone=True),
        "Edit": lambda who: who.patch("/v1/tenants/acme", json={"name": "Acme"}),
        "Delete": lambda who: who.delete("/v1/tenants/acme"),
    }
    model = "Device management"
    by = {
        each: holder(world, each.lower(), acme, model, f"Companies: {each}") for each in operations
    }
    for label, operation in operations.items():
        for other in by.keys() - {label}:
            refused(operation(by[other]), 403)
        ok(operation(by[label]))


class TestAssetTracking:
    def test_the_five_permissions_on_systems_are_independent(self, world):
        system = world.tenant("herd", world.tenant("acme"), "system")
        operations = {
            "Create": lambda who: new_tenant(who, "acme", "system"),
            "Read": lambda who: who.get(f"/v1/tenants/{system}"),
            "Update": lambda who: who.patch(f"/v1/tenants/{system}", json={"name": "Herd"}),
            "List": lambda who: who.get("/v1/tenants/acme/children"),
            "Delete": lambda who: who.delete(f"/v1/tenants/{system}"),
        }
        self.each_opens_only_its_own(world, "System", operations)

    def test_the_five_permissions_on_users_are_independent(self, world):
        bo = world.user("bo", world.tenant("acme"), "member")
        operations = {
            "Create": lambda who: create_user(who, "acme", "new@example.com"),
            "Read": lambda who: who.get(f"/v1/users/{bo.id}"),
            "Update": lambda who: rename(who, bo),
            "List": lambda who: who.get("/v1/tenants/acme/users"),
            "Delete": lambda who: delete_user(who, bo),
        }
        self.each_opens_only_its_own(world, "User", operations)

    def each_opens_only_its_own(self, world, noun, operations):
        by = {
            label: holder(world, label.lower(), "acme", "Asset tracking", f"{noun}: {label}")
            for label in operations
        }
        for label, operation in operations.items():
            for other in by.keys() - {label}:
                refused(operation(by[other]), 403)
            ok(operation(by[label]))

    def test_only_an_admin_assigns_a_role_that_they_do_not_have(self, world):
        acme = world.tenant("acme")
        world.role("farmhand", ["device:create/cow@location"])
        world.role("manager", ["device:create/cow"])
        hand = world.user("hand", acme, "farmhand", ["user:assignRoles"])
        bo = world.user("bo", acme, "member")

        ok(set_grant(hand, acme, bo, role="farmhand"))
        refused(set_grant(hand, acme, bo, role="manager"), 403, "above_ceiling")
        ok(set_grant(world.user("ada", acme, "company-admin"), acme, bo, role="manager"))


class TestSitesAndPortals:
    @pytest.fixture
    def owner(self, world):
        portal = world.tenant("portal", kind="portal")
        owner = holder(world, "owner", portal, "Portals", "Site: Self:Add")
        owner.site = ok(new_tenant(owner, portal, "site"))["id"]
        return owner

    def test_an_owner_views_everything_and_sets_permissions_but_does_nothing_else(
        self, world, owner
    ):
        site = owner.site
        lamp = world.bare_device("lamp", site)
        assert all(owner.may(each, lamp) for each in ("device:read", "file:list", "user:read"))
        assert not owner.may("device:reset", lamp)
        refused(owner.patch(f"/v1/tenants/{site}", json={"name": "X"}), 403)
        bo = join(world, owner, site, world.user("bo", "portal", "member").email, role="member")

        labels = ("Site: Self:Edit all", "Site: Self:Delete", "Device: Action reset")
        ok(set_grant(owner, site, bo, permissions=ticked("Sites", *labels)))

        assert bo.may("device:reset", lamp)
        assert not bo.may("device:reset", world.bare_device("far", "portal"))
        ok(bo.patch(f"/v1/tenants/{site}", json={"name": "Stage"}))
        ok(bo.delete(f"/v1/tenants/{site}"))

    def test_a_site_always_has_an_owner(self, world, owner):
        site = owner.site
        for attempt in (
            remove(world.root, site, owner),
            set_grant(world.root, site, owner, role="end-user"),
            set_grant(world.root, site, owner, role="owner", expires_at="2099-01-01T00:00:00Z"),
            suspend(world.root, "portal", owner),
            delete_user(world.root, owner),
        ):
            refused(attempt, 409, "last_keeper", rule="keepers", tenant_id=site)

        second = join(world, owner, site, world.user("second").email, role="owner")
        remover = holder(world, "remover", site, "Sites", "Site: User:Delete")
        refused(remove(remover, site, owner), 403, rule="keepers")
        ok(set_grant(second, site, owner, role="end-user"))
        ok(remove(remover, site, owner))

    def test_someone_added_to_a_site_is_pending_until_they_register(self, world, owner):
        registrar = holder(world, "registrar", "portal", "Portals", "User: Self:Add")
        listing, email = f"/v1/tenants/{owner.site}/users", "new@example.com"

        invitation = ok(invite(owner, owner.site, email))
        assert [user["status"] for user in owner.all(listing)] == ["live", "pending"]
        refused(create_user(owner, "portal", email), 403, permission="user:create")
        ok(create_user(registrar, "portal", email))
        ok(accept(sign_in(world, email), invitation["id"]))

        assert [user["status"] for user in owner.all(listing)] == ["live", "live"]

    def test_portal_permissions_reach_every_site_and_its_users(self, world, owner):
        labels = ("User: Self:View all", "User: Self:Edit all", "User: Self:Suspend")
        keeper = holder(world, "keeper", "portal", "Portals", *labels, "User: Self:Delete")
        bo = world.user("bo", owner.site, "end-user")
        refused(new_tenant(keeper, "portal", "site"), 403, permission="tenant:create")
        refused(owner.get("/v1/tenants/portal/users"), 403, permission="user:list")
        refused(suspend(owner, "portal", bo), 403, permission="user:suspend")

        assert len(keeper.all(f"/v1/tenants/{owner.site}/users")) == 2
        ok(rename(keeper, bo))
        ok(suspend(keeper, "portal", bo))
        assert not bo.may("device:read", owner.site)
        ok(delete_user(keeper, bo))

    def test_only_a_super_admin_adjusts_set_permissions_on_a_portal(self, world, owner):
        sets = ticked("Portals", "User: Set Permissions")
        setter, bo = (world.user(name, "portal", "member") for name in ("setter", "bo"))
        ok(set_grant(world.root, "portal", setter, permissions=sets))

        ok(set_grant(setter, "portal", bo, permissions=["user:suspend"]))
        refused(set_grant(setter, "portal", bo, permissions=sets), 403, rule="portals")
        world.grant(bo, owner.site, "member")
        ok(set_grant(owner, owner.site, bo, permissions=sets))


class TestAdministration:
    ROLES = (
        ("role-1", ["Manage User's Participation", "Manage Roles", "Manage Users"]),
        ("role-2", ["Manage Companies", "Manage Devices", "Manage Device IDs"]),
        ("role-3", ["Control devices", "View Companies", "View Users"]),
        ("role-4", ["Manage Users", "View Companies", "View monitoring", "View Roles"]),
    )
    # Managing implies viewing, and viewing never implies managing.
    ABLE = (
        ("role-1", "invite edit-users view-users propose-roles view-roles view-companies"),
        ("role-2", "edit-companies view-companies edit-devices view-devices device-ids"),
        ("role-3", "control view-devices view-companies view-users"),
        ("role-4", "edit-users view-users view-companies monitoring view-roles"),
    )

    @pytest.fixture
    def able(self, world):
        for name, labels in self.ROLES:
            ok(propose(world.root, name, ticked("Administration", *labels), "platform"), 201)
        return {role: set(abilities.split()) for role, abilities in self.ABLE}

    def abilities(self, world, user, company):
        tag = f"{user.id[:8]}{company}"
        colleague, pump = world.user(f"u{tag}", company, "member"), world.bare_device(tag, company)
        replies = {
            "invite": invite(user, company, f"{tag}@example.com"),
            "edit-users": rename(user, colleague),
            "view-users": user.get(f"/v1/tenants/{company}/users"),
            "propose-roles": propose(user, f"r{tag}", ["device:read"], company),
            "view-roles": user.get("/v1/roles", params={"tenant_id": company}),
            "edit-companies": user.patch(f"/v1/tenants/{company}", json={"name": tag}),
            "view-companies": user.get(f"/v1/tenants/{company}"),
        }
        assert all(reply.is_success or reply.status_code == 403 for reply in replies.values())
        checks = {
            "edit-devices": ("device:update", pump),
            "view-devices": ("device:read", pump),
            "control": ("device:control", pump),
            "device-ids": ("deviceId:delete", company),
            "monitoring": ("monitoring:read", company),
        }
        found = {name for name, reply in replies.items() if reply.is_success}
        return found | {name for name, question in checks.items() if user.may(*question)}

    def test_six_users_of_one_company(self, world, able):
        company = world.tenant("company")
        for number, role in enumerate(f"role-{n}" for n in (1, 1, 2, 3, 3, 4)):
            made = ok(create_user(world.root, company, f"user{number}@example.com", role=role))
            assert self.abilities(world, sign_in(world, made["email"]), company) == able[role]

    def test_one_user_of_six_companies(self, world, able):
        held = {name: f"role-{n}" for name, n in zip("abcdef", (1, 1, 2, 3, 3, 4), strict=True)}
        for company, role in held.items():
            admin = world.user(f"admin-{company}", world.tenant(company), "company-admin")
            user = join(world, admin, company, "user@example.com", role=role)

        assert roles_of(user) == held
        for company, role in held.items():
            assert self.abilities(world, user, company) == able[role]

    def test_the_four_situations(self, world):
        for name, parent in (("main", "platform"), ("a1", "main"), ("b1", "a1"), ("a2", "main")):
            world.tenant(name, parent)
        for name, label in (("manage-roles", "Manage Roles"), ("manage-users", "Manage Users")):
            ok(propose(world.root, name, ticked("Administration", label), "main"), 201)
        e1, a1 = world.root, world.user("a1", "a1", "manage-roles")
        b1, a2 = (world.user(name, name, "manage-users") for name in ("b1", "a2"))

        # 1. Changing the role of someone in a subsidiary. A user has one role in a company.
        ok(set_grant(a1, "b1", b1, role="end-user"), 200)
        assert roles_of(b1) == {"b1": "end-user"}

        # 4. An unrelated company and its users cannot be seen, let alone changed.
        assert [tenant["id"] for tenant in a1.all("/v1/tenants")] == ["a1", "b1"]
        refused(a1.get("/v1/tenants/a2/users"), 404)
        refused(a1.get(f"/v1/users/{a2.id}"), 404)
        refused(set_grant(a1, "a2", a2, role="end-user"), 404)

        # 3. Creating or editing a role waits for the Super Admin. It is then there for everyone.
        created = ok(propose(a1, "auditor", ["audit:read"], "a1"), 202)
        refused(set_grant(e1, "a2", a2, role="auditor"), 400, "unknown_role")
        assert approve(e1, created) == "approved"
        ok(set_grant(e1, "a2", a2, role="auditor"))
        edited = ok(edit(a1, "auditor", ["audit:read", "tenant:read"], "a1"), 202)
        assert not a2.may("tenant:read", "a2")
        assert approve(e1, edited) == "approved"
        assert a2.may("tenant:read", "a2")

        # 2. So does changing one's own role.
        own = ok(set_grant(a1, "a1", a1, role="manage-users"), 202)
        assert roles_of(a1) == {"a1": "manage-roles"}
        assert approve(e1, own) == "approved"
        assert roles_of(a1) == {"a1": "manage-users"}

    def test_the_default_roles_and_what_only_they_can_do(self, world):
        acme = world.tenant("acme")
        ada = world.user("ada", acme, "company-admin")
        bo = join(world, ada, acme, "bo@example.com")
        assert roles_of(bo) == {acme: "end-user"}
        assert (bo.may("device:control", acme), bo.may("device:update", acme)) == (True, False)
        assert [who.may("deviceId:create", acme) for who in (world.root, ada)] == [True, False]

        reserved = ["Add Device IDs", "Manage requested actions", "View requested actions"]
        reserved += [f"Restore {what}" for what in ("Companies", "Device IDs", "Roles", "Users")]
        for label in reserved:
            refused(propose(world.root, "custom", ticked("Administration", label)), 400)
        deleter = holder(world, "deleter", acme, "Administration", "Delete Users", "Manage Users")
        ok(delete_user(deleter, bo))
        refused(restore_user(deleter, bo), 403, permission="user:restore")
        ok(restore_user(ada, bo))
