"""Who can reach what: members, one person's page, groups, and temporary access."""

import csv
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect


def pick(console, label, text):
    console.dialog.get_by_role("combobox", name=label).fill(text)
    console.page.get_by_role("option", name=text).first.click()


def test_access_is_asked_for_at_the_refusal_approved_in_the_inbox_and_ended(visit, farm):
    vet = farm.member("vet", role="member")
    farm.root.grants.set(farm.cow.ref, vet.principal, permissions=["device:read"])
    owner = farm.member("owner", role="owner")
    asker = visit(vet.email, farm.route(f"devices/{farm.cow.id}"))
    asker.button("Ask for access").click()
    expect(asker.dialog.locator(".role-summary")).to_contain_text("Read the latest data")
    asker.check_accessibility()
    asker.dialog.get_by_label("For how long").select_option("2 hours")
    asker.confirm("Ask", {"Reason": "She is limping."})
    expect(asker.heading("Access to Maple for 2 hours")).to_be_visible()
    assert not farm.allows(vet, "device:readData", farm.cow.ref)

    approver = visit(owner.email, farm.route("requests"))
    expect(approver.offered_pages().filter(has_text="Requests")).to_have_text("Requests1")
    approver.row("She is limping.").get_by_role("button", name="Approve").click()
    approver.confirm("Approve")
    banner = asker.page.get_by_role("region", name="Your temporary access")
    expect(banner).to_contain_text(re.compile(r"Maple(2 hours|1 h 5\d min) left"))
    asker.link("Open Maple").click()
    expect(asker.heading("Latest data")).to_be_visible()
    asker.check_accessibility()
    assert farm.allows(vet, "device:readData", farm.cow.ref)

    asker.button("End your access to Maple").click()
    asker.confirm("End now")
    expect(banner).to_have_count(0)
    expect(asker.button("Ask for access")).to_be_visible()
    assert not farm.allows(vet, "device:readData", farm.cow.ref)


@pytest.mark.deep
def test_a_link_to_a_device_that_is_out_of_sight_offers_to_ask_for_it(visit, farm):
    vet = farm.member("vet", role="member")
    console = visit(vet.email, farm.route(f"devices/{farm.cow.id}"))
    expect(console.heading("Not found")).to_be_visible()
    console.button("Ask for access").click()
    console.confirm("Ask", {"Reason": "I was sent this link."})
    expect(console.button("Withdraw")).to_be_visible()
    farm.root.requests.approve(console.page.url.rpartition("/")[2])
    console.link("Open Maple").click()
    expect(console.heading("Latest data")).to_be_visible()


@pytest.mark.deep
def test_a_persons_page_shows_all_that_they_reach_and_changes_it(visit, farm):
    root, role = farm.root, f"fh-{farm.key}"
    root.roles.create("platform", role, ["device:read", "device:readData"], title="Farmhand")
    hand = farm.member("hand", role="member")
    root.grants.set(farm.barn.ref, hand.principal, role=role)
    field = root.tenants.create(farm.id, "Top field", kind="system").id
    root.members.create(field, farm.address("bea"), name="Bea", role="end-user")
    group = root.routes.create_group(farm.id, name="Night shift")
    root.grants.set(f"tenant:{field}", group.principal, role="end-user")
    root.routes.add_group_member(group.id, hand.principal)

    asker = visit(hand.email, farm.route("audit"))
    asker.link("See what you may do").click()
    expect(asker.row("Farmhand").or_(asker.row(f"Fh {farm.key}"))).to_contain_text("Old barn")
    asker.check_accessibility()
    asker.page.go_back()
    asker.button("Ask for access").click()
    asker.confirm("Ask", {"Reason": "An inspection"})
    expect(asker.button("Withdraw")).to_be_visible()
    root.requests.approve(asker.page.url.rpartition("/")[2])
    expect(asker.page.get_by_role("region", name="Your temporary access")).to_be_visible()

    console = visit(farm.admin.email, farm.route("members"))
    rows = console.main.locator("tbody tr")
    expect(rows).to_contain_text(["Admin", "End user in Top field", "Farmhand on Old barn"])
    expect(rows.last).to_contain_text("In Night shift")
    console.page.get_by_label("Tenant", exact=True).select_option("Acme")
    console.page.get_by_label("Find a person").fill("HAN")
    expect(console.main.get_by_role("status")).to_have_text("1 of 3 people")
    console.link("Hand").click()
    held = console.main.get_by_role("table", name="Access").locator("tbody tr")
    expect(held).to_have_count(4)
    for line in ("^Acme.*Directly", "^Acme.*Temporary.* left", "Top field.*Group Night shift"):
        expect(held.filter(has_text=re.compile(line))).to_have_count(1)
    devices = console.main.get_by_role("table", name="Devices").get_by_role("link")
    expect(devices).to_have_text(["Maple", "Old barn"])
    console.check_accessibility()
    console.button("Farmhand").click()
    expect(console.dialog).to_contain_text("Read the latest data")
    console.button("Close").click()

    held.filter(has_text="Temporary").get_by_role("button", name="Actions").click()
    console.page.get_by_role("menuitem", name="End now").click()
    console.confirm("End now")
    assert not farm.allows(hand, "audit:read")
    console.choose("Actions for Old barn", "Take away")
    console.confirm("Take away")
    expect(console.heading("No such device")).to_be_visible()
    console.button("Give access").click()
    pick(console, "Where", "Maple")
    console.button("Next").click()
    expect(console.dialog.locator(".role-summary")).to_contain_text("Send control commands")
    console.confirm("Save")
    expect(devices).to_have_text(["Maple"])

    console.page.go_back()
    expect(console.page.get_by_label("Find a person")).to_have_value("HAN")
    expect(console.link("Hand")).to_be_focused()


@pytest.mark.deep
def test_a_group_is_made_given_access_filled_and_deleted(visit, farm):
    vet, hand = (farm.member(who, role="member") for who in ("vet", "hand"))
    field = farm.root.tenants.create(farm.id, "Top field", kind="system")
    farm.root.routes.create_group(field.id, name="Pickers")
    console = visit(farm.admin.email, farm.route("groups"))
    console.main.get_by_role("link", name="Top field").click()
    expect(console.link("Pickers")).to_be_visible()
    console.open(farm.route("groups"))
    console.button("New group").click()
    console.confirm("Create", {"Name": "Night shift"})
    console.button("Give access").click()
    pick(console, "Where", "Old barn")
    console.button("Next").click()
    expect(console.dialog.get_by_label("Role", exact=True)).to_have_value("end-user")
    console.confirm("Save")
    console.button("Add people").click()
    expect(console.dialog).to_contain_text("They get End user on Old barn.")
    for who in ("Vet", "Hand"):
        console.dialog.get_by_role("checkbox", name=who).check()
    console.check_accessibility()
    console.page.keyboard.press("Escape")
    expect(console.dialog).to_contain_text("This is not saved.")
    console.confirm("Add")
    console.button("Take out Hand").click()
    console.confirm("Take out")
    console.check_accessibility()
    assert [farm.allows(each, "device:control", farm.cow.ref) for each in (vet, hand)] == [1, 0]

    def cell(name):
        return console.page.get_by_role("checkbox", name=name, exact=True)

    console.open(farm.route(f"devices/{farm.barn.id}/access"))
    cell("Vet: device:control").click()
    expect(console.toast).to_contain_text("given by the group Night shift")
    cell("Hand: device:readData").click()
    expect(console.main).to_contain_text("“Read the latest data” is of little use without")
    console.check_accessibility()
    console.button("Give that to Hand too").click()
    expect(cell("Hand: device:read")).to_be_checked()
    expect(console.main.locator(".grid .lacks, .grid-advice .notice")).to_have_count(0)
    console.button("Add people").click()
    pick(console, "Who", "Hand")
    console.button("Next").click()
    console.dialog.get_by_label("Role", exact=True).select_option("End user")
    console.confirm("Save")
    grant = farm.root.grants.get(farm.barn.ref, hand.principal)
    assert (grant.role, grant.permissions) == ("end-user", ["device:read", "device:readData"])

    console.main.get_by_role("link", name="Groups").click()
    cell("Night shift: device:reset").click()
    expect(cell("Night shift: device:reset")).to_be_checked()
    assert farm.allows(vet, "device:reset", farm.cow.ref)
    console.choose("Night shift", "Open the group")
    console.choose("Actions for Night shift", "Delete")
    console.confirm("Delete")
    assert not farm.allows(vet, "device:reset", farm.cow.ref)
    console.open(farm.route("deleted?show=groups"))
    console.button("Restore Night shift").click()
    console.confirm("Restore")
    assert farm.allows(vet, "device:reset", farm.cow.ref)


@pytest.mark.deep
def test_a_place_in_a_list_and_a_draft_are_kept_and_the_log_is_searched_and_saved(visit, farm):
    for number in range(55):
        farm.root.devices.update(farm.cow.id, description=f"=Note {number}")
    console = visit(farm.admin.email, farm.route("audit"))
    page, rows = console.page, console.main.locator("tbody tr")
    console.button("Show more").click()
    expect(console.main).to_contain_text("That is all.")
    shown = rows.count()
    rows.last.scroll_into_view_if_needed()
    top = page.evaluate("new Promise((resolve) => requestAnimationFrame(() => resolve(scrollY)))")
    console.link("Roles").click()
    console.link("New role").click()
    page.get_by_label("Title").fill("Milker")
    page.get_by_label("Find a permission").fill("readData")
    page.get_by_role("checkbox", name="device:readData").check()
    expect(console.main).to_contain_text("is of little use without")
    page.evaluate("history.go(-2)")
    expect(rows).to_have_count(shown)
    console.settle()
    assert page.evaluate("scrollY") == top > 1000

    page.get_by_label("Search the log").fill("MAPLE device.create")
    page.keyboard.press("Enter")
    expect(rows).to_contain_text(["Created device"])
    with page.expect_download() as download:
        console.button("Export CSV").click()
    saved = Path(download.value.path()).read_text(encoding="utf-8-sig")
    assert [line["subject_name"] for line in csv.DictReader(saved.splitlines())] == ["Maple"]

    console.open(farm.route("new-role"))
    page.reload()
    expect(page.get_by_label("Name", exact=True)).to_have_value("milker")
    expect(console.main.get_by_role("list", name="Permission changes")).to_contain_text("readData")
    console.button("Discard them").click()
    expect(page.get_by_label("Title")).to_have_value("")
