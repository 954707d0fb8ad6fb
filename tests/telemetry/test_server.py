"""A device's management server."""

from chalicelib import clock
from tests.support.fleet import claim
from tests.support.presets import DEVICE_MANAGEMENT, PRESETS, labelled
from tests.support.world import ok, refused
from tests.telemetry.test_commands import published, send

SERVER = {"url": "coaps://manage.example.com:5684/key"}
LABEL = "Device Management Server"


def later(site, milliseconds):
    site.world.advance(milliseconds)
    assert site.world.sweep()["IntentsFailed"] == 0
    return ok(site.admin.get(f"{site.url}/server"))


def test_it_is_set_and_read_back_by_its_label_alone(site):
    path, holder = f"{site.url}/server", site.holder(*labelled(DEVICE_MANAGEMENT, LABEL))
    viewing = [name for group, name in PRESETS if group == DEVICE_MANAGEMENT and "View" in name]
    viewer = site.holder(*labelled(DEVICE_MANAGEMENT, *viewing), "device:readInformation")
    assert ok(holder.get(path))["url"] is None
    refused(holder.put(path, json={"url": "no address"}), 400, field="url")
    stored = ok(holder.put(path, json=SERVER, headers={"If-Match": '"0"'}))
    assert (stored["url"], stored["set_by"]) == (SERVER["url"], holder.ref)
    assert ok(holder.get(path)) == stored
    refused(holder.put(path, json=SERVER, headers={"If-Match": '"0"'}), 412)
    for reply in (viewer.get(path), viewer.put(path, json=SERVER), viewer.delete(path)):
        refused(reply, 403, permission="device:setServer")
    assert SERVER["url"] not in str([entry.serialize() for entry in site.world.audit()])

    released = ok(site.admin.post(f"{site.url}/release"))
    bought = ok(claim(site.admin, site.tenant, released), 201)["id"]
    assert ok(holder.get(f"/v1/devices/{bought}/server"))["url"] is None


def test_it_is_sent_until_it_is_answered_and_outlasts_its_commands(site, aws_calls):
    ok(site.admin.put(f"{site.url}/server", json=SERVER))
    setting = later(site, clock.HOUR)
    assert setting["status"] == "pending"
    assert [each["parameters"] for each in published(aws_calls)] == [SERVER] * 2

    site.thing.acknowledge(setting["command_id"])
    assert later(site, clock.DAY)["status"] == "acknowledged"
    assert later(site, 500 * clock.DAY)["status"] == "acknowledged"
    assert len(published(aws_calls)) == 2

    ok(site.admin.post(f"{site.url}/replace", json={}))
    assert later(site, 0)["status"] == "pending"
    assert len(published(aws_calls)) == 3
    ok(site.admin.delete(f"{site.url}/server"))
    assert later(site, 2 * clock.DAY)["url"] is None
    assert len(published(aws_calls)) == 3


def test_a_command_becomes_the_setting_and_still_expires(site, aws_calls):
    ok(site.admin.put(f"{site.url}/server", json={"url": "coaps://earlier.example.com"}))
    ok(send(site, "set_server", SERVER, expires_in=60))
    setting = later(site, clock.DAY)
    assert (setting["url"], setting["status"]) == (SERVER["url"], "expired")
    assert len(published(aws_calls)) == 2
