"""The console offers what the UI configuration leaves, and what narrow permissions open."""

import pytest
from playwright.sync_api import expect

from tests.support.presets import ASSET_TRACKING, SITES, labelled


def test_the_merged_ui_configuration_chooses_pages_start_and_theme(visit, farm):
    def share(audience, own_config=None, **console):
        body = {"config": {"console": console}, "own_config": own_config}
        farm.root.api.send("PUT", f"/v1/tenants/{farm.id}/ui-config/{audience}", body)

    share("all", home="members", theme="dark", pages={"audit": False, "devices": False})
    share("role:owner", "hidden", pages={"audit": True, "roles": False})
    console = visit(farm.member("owner", role="owner").email)
    html = console.page.locator("html")
    expect(console.heading("Members")).to_be_visible()
    expect(html).to_have_attribute("data-theme", "dark")
    expect(console.link("Audit log")).to_be_visible()
    expect(
        console.link("Roles").or_(console.link("Devices")).or_(console.link("Home"))
    ).to_have_count(0)
    console.open(farm.route(f"devices/{farm.cow.id}"))
    expect(console.heading("This page is hidden")).to_be_visible()
    console.open("account")
    expect(console.heading("Signing in")).to_be_visible()
    expect(console.page.get_by_label("Appearance")).to_have_count(0)

    # Anything may be stored there, and what makes no sense is passed over.
    share("role:owner", home=["x"], pages="none")
    console.page.reload()
    console.page.get_by_label("Appearance").select_option("system")
    expect(html).to_have_attribute("data-theme", "system")
    console.open(f"t/{farm.id}")
    expect(console.heading("Home")).to_be_visible()


@pytest.mark.deep
def test_narrow_labels_open_their_own_pages_and_buttons(visit, farm):
    hand = farm.member("hand", role="member")
    held = labelled(SITES, "Site: Device add", "Site: Set Permissions")
    setter = farm.member("setter", permissions=held + labelled(ASSET_TRACKING, "System: Create"))
    console = visit(setter.email, farm.route("devices"))
    expect(console.button("Claim")).to_be_visible()

    console.link("Permissions").click()
    console.button("Devices").click()
    console.page.get_by_role("checkbox", name="Hand: device:claim", exact=True).click()
    expect(console.toast).to_contain_text("You may not hand out")
    console.page.get_by_role("checkbox", name="Hand: device:adopt", exact=True).click()
    expect(console.toast).to_contain_text("Gave “Claim devices”")
    assert farm.allows(hand, "device:adopt")

    console.link("Tenants").click()
    console.button("New tenant").click()
    expect(console.dialog.get_by_role("option")).to_have_text(["System: a group of devices"])
    console.confirm("Create", {"Name": "Pumps"})
    [made] = farm.root.api.send("GET", f"/v1/tenants/{farm.id}/children").json()["items"]
    assert (made["name"], made["kind"]) == ("Pumps", "system")

    admin = visit(farm.admin.email, farm.route("members"))
    admin.choose("Actions for Setter", "Change access")
    admin.dialog.locator(".fold > summary", has_text="Direct permissions").click()
    admin.dialog.locator("summary", has_text="in part").last.click()
    admin.page.get_by_label("For one permission only", exact=True).select_option(
        "delegate:device:reset"
    )
    admin.button("Add: For one permission only").click()
    admin.button("Remove delegate:member:add").click()
    admin.confirm("Save")
    changed = set(farm.root.grants.get(farm.ref, setter.principal).permissions)
    assert changed ^ {*held, "tenant:create/system"} == {
        "delegate:device:reset",
        "delegate:member:add",
    }

    farm.root.grants.set(farm.ref, hand.principal, permissions=["device:read/cwo"])
    admin.open(farm.route("permissions"))
    admin.button("Files").click()
    admin.page.get_by_role("checkbox", name="Hand: file:add", exact=True).click()
    expect(admin.toast).to_contain_text("Gave “Upload a file for a device”")
    expect(admin.toast).to_contain_text("Did you mean device:read/cow?")
