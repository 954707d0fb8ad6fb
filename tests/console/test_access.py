import re

import httpx
import pytest
from playwright.sync_api import expect

from chalicelib.authz.roles import BUILT_IN_ROLES
from fleetward.sandbox.running import SUPER_ADMIN


@pytest.mark.deep
def test_a_change_to_a_role_is_proposed_and_approved_with_its_diff_and_impact(visit, farm):
    role = f"milker-{farm.key}"
    farm.root.roles.create("platform", role, ["device:read", "device:reset"], title=role)
    holder = farm.member("holder", role=role)

    admin = visit(farm.admin.email, farm.route(f"roles/{role}"))
    admin.link("Edit").click()
    admin.button("Auditing: View").click()
    admin.page.get_by_label("Find a permission").fill("reset")
    admin.page.get_by_role("checkbox", name="device:reset").uncheck()
    admin.page.get_by_label("Permission to narrow").select_option("device:readData")
    admin.page.get_by_role("combobox", name="Blueprint", exact=True).select_option("cow")
    admin.button("Add").click()
    expect(admin.main.get_by_role("list", name="Who is affected")).to_contain_text("readData/cow")
    admin.button("Send for approval").click()
    expect(admin.button("Withdraw")).to_be_visible()
    expect(admin.button("Approve")).to_have_count(0)
    assert not farm.allows(holder, "audit:read")

    root = visit(SUPER_ADMIN, "t/platform/requests")
    root.link(f"Change the role {role}").click()
    diff = root.main.get_by_role("list", name="Permission changes").get_by_role("listitem")
    lines = (r"^\+.*audit:read$", r"^\+.*device:readData/cow$", r"^−.*device:reset$")
    expect(diff).to_have_text([re.compile(line) for line in lines])
    expect(root.main.get_by_role("list", name="Who is affected")).to_contain_text(
        re.compile(r"Holder.*In Acme · 2 devices.*\+ audit:read.*− device:reset")
    )
    root.button("Approve").click()
    root.confirm("Approve")
    expect(root.main.get_by_text("Approved", exact=True)).to_be_visible()
    assert farm.allows(holder, "device:readData", farm.cow.ref)
    assert not farm.allows(holder, "device:readData", farm.barn.ref)
    assert not farm.allows(holder, "device:reset", farm.cow.ref)

    admin.open(farm.route("new-role"))
    admin.submit({"Title": f"Night Shift {farm.key}"}, "Send for approval")
    expect(admin.heading(f"Create the role Night Shift {farm.key}")).to_be_visible()
    root.open(admin.page.url.partition("#/")[2])
    root.button("Reject").click()
    root.confirm("Reject", {"Reason": "It carries nothing."})
    admin.page.reload()
    expect(admin.main).to_contain_text("Rejected: It carries nothing.")


@pytest.mark.deep
def test_an_invited_persons_permissions_are_set_in_the_grid_and_among_the_members(visit, farm):
    site = farm.root.tenants.create(farm.id, "Top field", kind="system").id
    for name in ("Guest", "Other"):
        farm.root.invitations.create(site, farm.address(name), name=name, role="member")
    console = visit(farm.admin.email, f"t/{site}/permissions")
    console.button("Files").click()
    chosen = ["Guest: file:add", "Other: file:read", "Guest: file:list", "Other: file:delete"]
    cells = [console.page.get_by_role("checkbox", name=name, exact=True) for name in chosen]
    for cell in cells:
        cell.click()
    for cell in cells:
        expect(cell).to_be_checked()

    console.open(farm.route("members"))
    expect(console.row("Guest")).to_contain_text(re.compile("2 direct.*Top field.*Pending"))
    console.choose(re.compile("for Guest"), "Change access")
    console.dialog.get_by_label("Role", exact=True).select_option("end-user")
    console.confirm("Save")
    assert {e.name: (e.role, e.permissions) for e in farm.root.invitations.list(site)} == {
        "Guest": ("end-user", ["file:add", "file:list"]),
        "Other": ("member", ["file:delete", "file:read"]),
    }


def test_the_grid_is_edited_by_keyboard_and_offers_only_what_may_be_handed_out(visit, farm):
    hand = farm.member("hand", role="end-user")
    of_the_role = [f"delegate:{name}" for name in BUILT_IN_ROLES["end-user"].permissions]
    held = ["delegate:file", "delegate:user", "user:view", *of_the_role]
    delegate = farm.member("delegate", permissions=held)
    farm.root.invitations.create(farm.id, farm.address("guest"), name="Guest")
    console = visit(delegate.email, farm.route("permissions"))
    page = console.page

    def cell(name):
        return page.get_by_role("checkbox", name=name, exact=True)

    def section(summary):
        return page.get_by_role("img", name=summary).locator(".mark")

    expect(page.get_by_role("columnheader", name="Guest")).to_contain_text("@")
    expect(section("Hand, Files: none")).to_have_class(re.compile(r"\bnone\b"))
    console.button("Files").press("Enter")
    cell("Hand: file:add").press("Space")
    expect(section("Hand, Files: some")).to_have_class(re.compile(r"\bsome\b"))
    # Without waiting between them: each must build on the one before.
    for _ in range(4):
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Space")
    expect(section("Hand, Files: all")).to_have_class(re.compile(r"\ball\b"))
    expect(cell("Hand: file:transfer")).to_be_focused()
    page.keyboard.press("Space")
    expect(cell("Hand: file:transfer")).not_to_be_checked()
    grant = farm.root.grants.get(farm.ref, hand.principal)
    assert grant.role == "end-user"
    assert grant.permissions == ["file:add", "file:delete", "file:list", "file:read"]

    console.button("Devices").click()
    cell("Hand: device:reset").click()
    expect(console.toast).to_contain_text("You may not hand out")
    cell("Hand: device:read").click()
    expect(console.toast).to_contain_text("given by the role End user")

    farm.root.grants.set(farm.ref, hand.principal, role="end-user")
    cell("Hand: file:transfer").click()
    expect(console.toast).to_contain_text("Someone changed this after you opened it.")
    console.forgive("status of 412")
    expect(cell("Hand: file:add")).not_to_be_checked()

    cell("Delegate: file:read").click()
    console.confirm("Ask for approval")
    assert not farm.allows(delegate, "file:read")
    [request] = farm.root.requests.list(farm.id, status="pending")
    assert request.added == ["file:read"]


@pytest.mark.deep
def test_a_person_is_found_beyond_the_first_page_and_their_device_grant_taken_away(visit, farm):
    people = [farm.member(who, role="member") for who in ("vet", "hand")]
    person = people[0]  # the last by name, so on pages of one never on the first
    farm.root.grants.set(farm.barn.ref, person.principal, permissions=["device:readData"])
    console = visit(farm.admin.email, farm.route("devices"))
    console.page.route(
        re.compile(r"/grid\?"),
        lambda route: route.continue_(
            url=str(httpx.URL(route.request.url).copy_set_param("limit", 1))
        ),
    )
    headings = console.page.locator(".grid-person")

    def find(text):
        console.page.get_by_label("Find a person").fill(text)
        console.page.keyboard.press("Enter")

    console.open(farm.route(f"devices/{farm.barn.id}/access"))
    find("no such person")
    expect(console.main).to_contain_text("Nothing matches")
    find(person.email.upper())
    expect(headings).to_contain_text([person.name])

    find("")
    expect(console.button("Next people")).to_be_visible()
    expect(headings).not_to_contain_text([person.name])
    while person.name not in (shown := headings.inner_text()):
        console.button("Next people").click()
        expect(headings).not_to_have_text(shown, use_inner_text=True)
    console.choose(person.name, "Take away the grant")
    console.confirm("Take away")
    expect(headings).to_contain_text([re.compile(f"{person.name}.*Nothing here")])
    assert not farm.allows(person, "device:readData", farm.barn.ref)


def test_a_decision_is_drawn_from_the_grant_to_the_resource(visit, farm):
    vet = farm.member("vet", role="member")
    farm.root.grants.set(farm.barn.ref, vet.principal, permissions=["device:readData/cow"])
    console = visit(farm.admin.email, farm.route("why"))
    path = console.main.get_by_role("list", name="Path from the grant")

    def ask(label, text):
        console.settle()
        console.page.get_by_role("combobox", name=label).fill(text)
        console.page.get_by_role("option", name=text).click()

    ask("Who", "Vet")
    ask("Where", "Maple")
    expect(console.heading("Vet can read the latest data on Maple")).to_be_visible()
    expect(path.locator("li > * > .row > strong")).to_have_text(["Acme", "Old barn", "Maple"])
    expect(path.locator(".lit")).to_contain_text(["device:readData/cow", "Maple"])
    expect(console.row(vet.email)).to_contain_text("Old barn")

    ask("Where", "Old barn")
    expect(console.heading("Vet can't read the latest data on Old barn")).to_be_visible()
    expect(path.locator(".stopped")).to_contain_text("For another kind of device")

    console.link("Members").click()
    console.choose("Actions for Vet", "Suspend")
    console.confirm("Suspend")
    console.open(farm.route(f"why?principal={vet.principal}&resource={farm.cow.ref}"))
    expect(console.main).to_contain_text("Vet is suspended at Acme.")
    expect(path.locator(".stopped")).to_have_text("AcmeSuspended here")
    expect(path.locator(".lit")).to_have_count(0)


@pytest.mark.deep
def test_tenants_and_members_are_managed_and_refusals_say_why(visit, farm):
    hand = farm.member("hand", role="member")
    console = visit(farm.admin.email, farm.route("members"))
    console.choose("Actions for Hand", "Change access")
    console.dialog.get_by_label("Role", exact=True).select_option("End user")
    expect(console.dialog).to_contain_text("device:control")
    console.confirm("Save", {"Ends (optional)": "2099-07-01T12:00"})
    expect(console.row("Hand")).to_contain_text("until 1 Jul 2099, 12:00")
    assert farm.root.grants.get(farm.ref, hand.principal).expires_at.hour == 11  # summer time

    console.choose("Actions for Admin", "Leave")
    console.button("Leave").click()
    expect(console.dialog.get_by_role("alert")).to_contain_text("This is your only membership")
    console.forgive("status of 409")
    console.page.keyboard.press("Escape")
    expect(console.button("Actions for Admin")).to_be_focused()

    console.choose("Actions for Hand", "Delete user")
    console.confirm("Delete user")
    console.link("Tenants").click()
    console.button("New tenant").click()
    console.confirm("Create", {"Name": "East"})
    console.choose("Switch company", "East")
    expect(console.heading("Get your first reading")).to_be_visible()
    console.link("Tenants").click()
    console.choose("Actions for East", "Delete")
    console.confirm("Delete")
    expect(console.page).to_have_title("Home · Acme · Fleetward")

    console.link("Deleted").click()
    for kind, name in (("Users", "Hand"), ("Tenants", "East")):
        console.main.get_by_role("link", name=kind).click()
        console.button(f"Restore {name}").click()
        console.confirm("Restore")
        expect(console.heading(f"No deleted {kind.lower()}")).to_be_visible()
    assert farm.allows(hand, "device:control", farm.cow.ref)

    console.link("Audit log").click()
    expect(console.row("Restored tenant")).to_contain_text("East")
    console.page.get_by_label("Outcome").select_option("Refused")
    expect(console.row("Restored tenant")).to_have_count(0)
    console.button("Tried to remove grant").click()
    expect(console.dialog).to_contain_text("This is your only membership")

    member = visit(hand.email, farm.route("audit"))
    expect(member.heading("You don't have access to this")).to_be_visible()
    member.open("t/platform/members")
    expect(member.heading("Not found")).to_be_visible()
    member.open(farm.route("roles/owner"))
    expect(member.main).to_contain_text("This takes the permission “Open a role")
    member.forgive("status of 403")
