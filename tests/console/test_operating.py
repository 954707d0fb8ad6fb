"""The operator's morning, and finding a device."""

import csv
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from fleetward.sandbox import demo
from fleetward.sandbox.receiver import receiving
from tests.support.ministack import wait_for

PAST_A_REFRESH_MS = 31_000


def names(console):
    return console.main.locator("a.name")


def search(console, box, text):
    console.page.get_by_role("searchbox", name=box, exact=True).fill(text)
    console.page.keyboard.press("Enter")


def exported(console):
    with console.page.expect_download() as download:
        console.button("Export CSV").click()
    return list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))


def test_the_demo_opens_on_what_is_wrong_and_a_device_is_found_in_one_request(visit):
    console = visit(demo.ADMIN)
    expect(console.row("Too warm")).to_contain_text(re.compile("Milk tank 3.*Critical"))
    console.check_accessibility()
    console.link("Offline 2").click()
    expect(names(console)).to_have_text(["Milk tank 7", "Milk tank 10"])
    assert [(row["name"], row["status"]) for row in exported(console)] == [
        ("Milk tank 7", "offline"),
        ("Milk tank 10", "offline"),
    ]

    search(console, "Find a device", "00103")
    expect(names(console)).to_have_text(["Buttercup"])
    expect(console.row("Buttercup")).to_contain_text("South pasture, Hill Farm")
    device_id = names(console).get_attribute("href").rpartition("/")[2]
    for text in ("butterc", device_id):
        [_] = [call for call in console.api_calls(f"find?search={text}") if "overviews" not in call]
        expect(names(console)).to_have_text(["Buttercup"])
    console.check_accessibility()


@pytest.mark.deep
def test_a_rule_raises_an_alert_that_shows_by_itself_and_reaches_a_webhook(visit, farm):
    console = visit(farm.admin.email, farm.route("endpoints"))
    page = console.page
    with receiving() as receiver:
        console.choose("New endpoint", "Webhook")
        console.check_accessibility()
        console.submit({"Name": "Pager", "Address": receiver.url}, "Create")
        expect(console.heading("The secret of Pager")).to_be_visible()
        receiver.secret = console.dialog.locator("code").inner_text()
        console.confirm("Done")
        pager = page.url.partition("#/")[2]

        console.link("Alerts").click()
        console.button("New rule").click()
        console.submit({"Name": "Fever", "When the field": "temp", "Value": "high"}, "Create")
        expect(console.dialog).to_contain_text("Give a number")
        console.check_accessibility()
        console.confirm("Create", {"When the field": "temperature", "Value": "39"})
        expect(console.row("Fever")).to_contain_text("Temperature is above 39")
        console.check_accessibility()

        page.clock.install()
        console.link("Open").click()
        expect(console.heading("No open alerts")).to_be_visible()
        farm.root.telemetry.write(farm.cow.id, {"temperature": 39.5})
        page.clock.fast_forward(PAST_A_REFRESH_MS)
        expect(console.row("Fever")).to_contain_text(re.compile("Maple.*It was 39.5.*New"))
        console.choose("Actions for Fever on Maple", "Acknowledge")
        expect(console.row("Fever")).to_contain_text("Acknowledged")
        expect(console.button("Actions for Fever on Maple")).to_be_focused()
        console.check_accessibility()

        [message] = wait_for(lambda: receiver.messages)
        assert message["data"]["event"]["title"] == "Fever"
        console.open(pager)
        expect(console.row("Maple")).to_contain_text(re.compile("Delivered.*Answered 204"))
        console.choose("Actions for the delivery", "Send again")
        wait_for(lambda: len(receiver.messages) == 2)
        console.check_accessibility()

    console.open(farm.route("alerts/rules"))
    console.choose("Actions for Fever", "Edit")
    console.confirm("Save", {"Name": "High fever"})
    console.choose("Actions for High fever", "See its open alerts")
    expect(console.row("Maple")).to_contain_text("Acknowledged")
    console.link("Rules").click()
    console.choose("Actions for High fever", "Restrict its alerts")
    expect(console.row("High fever")).to_contain_text("Seen only by those")
    console.choose("Actions for High fever", "Switch off")
    console.confirm("Switch off")
    console.link("Cleared").click()
    expect(console.row("Maple")).to_be_visible()

    console.open(farm.route("endpoints"))
    console.choose("New endpoint", "Mail")
    console.button("Remove Admin").click()
    console.submit({"Name": "On call"}, "Create")
    expect(console.dialog).to_contain_text("Add at least one person")
    console.dialog.get_by_role("combobox", name="Mail to").click()
    console.dialog.get_by_role("option", name="Admin").click()
    console.check_accessibility()
    console.confirm("Create")
    console.button("Send a test").click()
    expect(console.row("Test")).to_contain_text("Delivered")


@pytest.mark.deep
def test_a_long_list_keeps_its_order_and_place_and_takes_a_command(visit, farm):
    herd = [f"Cow {number}" for number in range(1, 104)]
    with ThreadPoolExecutor(2) as pool:
        made = pool.map(lambda n: farm.root.devices.create(n, "cow", tenant_id=farm.id), herd[::-1])
        ids = {device.name: device.id for device in made}
    farm.root.telemetry.write(ids["Cow 70"], {"temperature": 38})
    console = visit(farm.admin.email, farm.route("devices"))
    page = console.page
    console.link("Tree").click()
    expect(names(console)).to_have_text([*herd, "Old barn"])
    expect(page.get_by_role("button", name="Beneath")).to_have_count(1)

    page.clock.install()
    console.link("Table").click()
    expect(console.main).to_contain_text("105 devices")
    console.button("Show more").click()
    expect(names(console)).to_have_text([*herd, "Maple", "Old barn"])
    reading = console.link("Cow 70")
    reading.focus()
    height = reading.bounding_box()["y"]
    farm.root.devices.create("Calf", "cow", tenant_id=farm.id)
    farm.root.telemetry.write(ids["Cow 70"], {"temperature": 38.5})
    page.clock.fast_forward(PAST_A_REFRESH_MS)
    expect(console.row("Cow 70")).to_contain_text("38.5 °C")
    expect(names(console).first).to_have_text("Calf")
    expect(reading).to_be_focused()
    assert reading.bounding_box()["y"] == pytest.approx(height, abs=2)

    page.route("**/fleet?*", lambda route: route.abort(), times=1)
    page.clock.fast_forward(PAST_A_REFRESH_MS)
    expect(console.main).to_contain_text("This could not be refreshed.")
    expect(reading).to_be_focused()
    console.forgive("ERR_FAILED")

    def commands_of(name):
        return list(farm.root.routes.list_commands(ids[name]))

    search(console, "Search these devices", "cow 10")
    expect(names(console)).to_have_count(5)
    console.check_accessibility()
    console.choose("Send a command", "Beacon")
    console.button("Check who gets it").click()
    expect(console.heading("Send Beacon to 5 devices?")).to_be_visible()
    assert commands_of("Cow 10") == []
    console.check_accessibility()
    console.confirm("Send to 5 devices")
    expect(console.main.locator(".measures")).to_contain_text("Sent, no answer yet5")
    assert (len(commands_of("Cow 10")), commands_of("Cow 1")) == (1, [])
    console.check_accessibility()
    console.open(farm.route("devices"))
    console.choose("Send a command", "Progress of Beacon")
    console.button("Cancel…").click()
    console.confirm("Cancel the command")
    expect(console.main.get_by_text("Cancelled")).to_be_visible()


@pytest.mark.deep
def test_whoever_may_only_read_a_barns_data_finds_it_and_no_more(visit, farm):
    reader = farm.member("reader", role="member")
    farm.root.grants.set(farm.barn.ref, reader.principal, permissions=["device:readData"])
    farm.root.telemetry.write(farm.cow.id, {"temperature": 38.25})
    farm.root.devices.create("Stray", "cow", tenant_id=farm.id)
    console = visit(reader.email)
    expect(names(console)).to_have_count(2)
    expect(console.main).not_to_contain_text("Maple")
    console.check_accessibility()
    console.row("38.25 °C").get_by_role("link").click()
    expect(console.main.locator(".tile-value").first).to_have_text("38.25 °C")
    console.button("Ask for access").click()
    expect(console.dialog.locator(".role-summary")).to_contain_text("See a device's name")
    console.confirm("Cancel")

    farm.root.grants.remove(farm.barn.ref, reader.principal)
    console.button("Refresh the data").click()
    expect(console.main).not_to_contain_text("38.25")
    console.forgive("status of 40[34]")


@pytest.mark.deep
def test_an_export_and_a_command_are_offered_only_for_what_may_be_listed(visit, farm):
    reader = farm.member("reader", permissions=["device:read", "device:beacon"])
    console = visit(reader.email, farm.route("devices"))
    expect(names(console)).to_have_text(["Maple", "Old barn"])
    expect(console.button("Export CSV").or_(console.button("Send a command"))).to_have_count(0)

    farm.root.grants.set(farm.cow.ref, reader.principal, permissions=["device:list"])
    console.page.reload()
    expect(console.main).to_contain_text("cover the 1 that you may list")
    expect(console.button("Send a command")).to_be_visible()
    assert [row["name"] for row in exported(console)] == ["Maple"]


@pytest.mark.deep
def test_a_chart_takes_a_range_in_local_time_and_simulating_warns_first(visit, farm):
    farm.root.telemetry.write(farm.cow.id, {"temperature": 38})
    console = visit(farm.admin.email, farm.route(f"devices/{farm.cow.id}"))
    console.button("Simulate").click()
    expect(console.dialog).to_contain_text("They replace its real temperature")
    console.confirm("Cancel")

    console.link("History").click()
    assert [(row["temperature"], row["source"]) for row in exported(console)] == [("38", "person")]
    console.link("Custom").click()
    console.submit({"From": "2025-07-02T00:00", "To": "2025-07-01T00:00"}, "Show")
    expect(console.main).to_contain_text("Choose a time after the start.")
    with console.page.expect_request("**/history/summary?*") as asked:
        console.submit({"To": "2025-07-03T00:00"}, "Show")
    assert "from=2025-07-01T23%3A00" in asked.value.url
    assert "timezone=Europe%2FLondon" in asked.value.url
    expect(console.heading("Nothing to draw")).to_be_visible()
    assert exported(console) == []
    console.check_accessibility()
