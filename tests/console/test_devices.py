import re
from statistics import correlation

import pytest
from playwright.sync_api import expect

from tests.support.ministack import wait_for

LONG_NUMBER = 2**63 + 1


def test_data_is_shown_written_and_charted(visit, farm):
    console = visit(farm.admin.email, farm.route(f"devices/{farm.cow.id}/history"))
    expect(console.heading("Nothing to draw")).to_be_visible()
    for temperature in (38, 39.5, 41):
        farm.root.telemetry.write(farm.cow.id, {"temperature": temperature})

    console.link("Overview").click()
    tiles = console.main.get_by_role("listitem")
    expect(tiles.filter(has_text="Temperature")).to_contain_text(re.compile("41 °C.*Above 40"))
    console.button("Set tag").click()
    console.confirm("Save", {"Value": str(LONG_NUMBER)})
    expect(tiles.filter(has_text="Tag")).to_contain_text(str(LONG_NUMBER))
    assert farm.root.telemetry.latest(farm.cow.id).fields["tag"].value == LONG_NUMBER

    console.link("Temperature").click()
    expect(console.main.locator(".measures dd")).to_have_text(["38 °C", "39.5 °C", "41 °C", "3"])
    console.link("Events").click()
    console.choose("Actions for temperature", "Acknowledge")
    expect(console.row("It was 41.")).to_contain_text("Acknowledged")

    # A day of hourly readings: each is a point, and the keys read them out.
    cow = farm.root.devices.create("Willow", "cow", parent_id=farm.barn.id)
    hourly = {"count": 20, "interval_seconds": 3600}
    farm.root.api.send("POST", f"/v1/devices/{cow.id}/simulate", hourly)
    readings = wait_for(
        lambda: len(found := list(farm.root.telemetry.history(cow.id))) == 20 and found
    )
    values = [float(reading.data["temperature"]) for reading in reversed(readings)]
    console.open(farm.route(f"devices/{cow.id}/history"))
    chart = console.main.get_by_role("group", name="Chart of temperature")
    points = [pair.split(",") for pair in chart.locator(".line").get_attribute("points").split()]
    xs, ys = ([float(point[axis]) for point in points] for axis in (0, 1))
    assert xs == sorted(set(xs))
    assert correlation(ys, values) == pytest.approx(-1)
    for keys, value in ((["Home", "ArrowRight"], values[1]), (["End"], values[-1])):
        for key in keys:
            chart.press(key)
        shown = chart.get_by_role("status").locator("strong").inner_text()
        assert float(shown.removesuffix(" °C")) == pytest.approx(value, abs=0.01)


@pytest.mark.deep
def test_a_device_is_claimed_paired_commanded_deleted_restored_and_released(visit, farm):
    api, hardware = farm.root.api, f"HW-{farm.key}"
    api.send("POST", f"/v1/tenants/{farm.id}/hardware-ids", {"ids": [hardware]})
    registered = api.send(
        "POST", f"/v1/hardware-ids/{hardware}/register", {"blueprint": "cow"}
    ).json()
    network = farm.root.networks.create(farm.id, "Ear tags")
    console = visit(farm.admin.email, farm.route("devices"))

    console.button("Claim").click()
    claim = {"Hardware id": hardware, "Claim code": registered["claim_code"]}
    console.confirm("Claim", claim | {"Name (optional)": "Bella"})
    expect(console.heading("Bella")).to_be_visible()
    bella = console.page.url.rpartition("/")[2]
    farm.root.networks.set_alias(network.id, bella, "007")
    console.open(farm.route(f"devices/{farm.barn.id}"))
    console.button("Pair").click()
    console.confirm("Pair", {"Alias": "007"})
    console.link("Bella").click()
    expect(console.heading("Bella")).to_be_visible()
    assert farm.root.devices.get(bella).parent_id == farm.barn.id

    console.link("Files").click()
    console.button("Upload").click()
    firmware = {"name": "v2 β.bin", "mimeType": "application/octet-stream", "buffer": b"\0\1\2"}
    console.dialog.get_by_label("File", exact=True).set_input_files(firmware)
    console.confirm("Upload")
    with console.page.expect_download() as download:
        console.choose("Actions for v2 β.bin", "Download")
    assert download.value.path().read_bytes() == firmware["buffer"]

    console.link("Commands").click()
    console.choose("Send a command", "Control")
    console.submit({"Parameters": "{output: 80}"}, "Send")
    expect(console.dialog).to_contain_text("This is not valid JSON.")
    console.confirm("Send", {"Parameters": '{"output": 80}'})
    expect(console.row('{"output":80}')).to_contain_text("Sent")
    console.choose("Send a command", "Flash firmware")
    console.confirm("Send")
    expect(console.row("Flash firmware")).to_contain_text("file_id")

    console.choose("Actions for Bella", "Delete")
    console.confirm("Delete")
    expect(console.link("Maple")).to_be_visible()
    expect(console.link("Bella")).to_have_count(0)
    console.link("Deleted").click()
    console.button("Restore Bella").click()
    console.confirm("Restore")
    console.open(farm.route("devices?search=bell"))
    console.link("Bella").click()
    console.choose("Actions for Bella", "Release")
    console.button("Release and erase").click()
    code = console.dialog.locator("code").nth(1).inner_text()
    assert farm.root.devices.claim(farm.id, hardware, code).id != bella


@pytest.mark.deep
def test_a_page_that_cannot_load_says_so_and_recovers(visit, farm):
    console = visit(farm.admin.email)
    console.page.route("**/v1/tenants/*/users*", lambda route: route.abort())
    console.link("Members").click()
    expect(console.main.get_by_role("alert")).to_contain_text("The server cannot be reached.")
    console.forgive("ERR_FAILED")
    console.page.unroute_all()
    console.page.route("**/v1/tenants/*/users*", lambda route: route.fulfill(status=429), times=1)
    console.button("Try again").click()
    expect(console.row(farm.admin.email)).to_be_visible()
    console.forgive("status of 429")
