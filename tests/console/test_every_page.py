import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import DESKTOP, PHONE
from tests.support.farm import Farm

MARKUP = "<img src=x onerror=alert(1)><b id=in>\"'&amp;$&{{7*7}}</script>" + "W" * 60


@pytest.fixture(scope="module")
def marked_up(browser, sandbox):
    """Every name, note and value that a user can write is markup, and too long for a phone."""
    farm = Farm(sandbox, MARKUP)
    root, role = farm.root, f"role-{farm.key}"
    root.roles.create("platform", role, ["device:read"], title=MARKUP, description=MARKUP)
    farm.member("member", MARKUP, role=role)
    root.devices.update(farm.cow.id, name=MARKUP, description=MARKUP)
    root.devices.delete(root.devices.create(MARKUP, "barn", tenant_id=farm.id).id)
    root.telemetry.write(farm.cow.id, {"note": MARKUP, "temperature": 38})
    root.telemetry.send_command(farm.cow.id, "message", {"text": MARKUP})
    root.api.send("POST", f"/v1/devices/{farm.cow.id}/events", {"title": MARKUP, "note": MARKUP})
    root.api.send(
        "POST", f"/v1/devices/{farm.cow.id}/files", {"name": MARKUP.replace("/", ""), "size": 1}
    )
    root.invitations.create(root.tenants.create(farm.id, MARKUP).id, farm.admin.email)
    request = sandbox.client(farm.admin.email).roles.replace(
        farm.id, role, ["device:list"], title="x"
    )
    device = f"devices/{farm.cow.id}"
    tabs = [f"{device}/{tab}" for tab in ("history", "events", "commands", "files", "access")]
    pages = ["devices", device, *tabs, "tenants", "members", "permissions", "roles"]
    pages += [f"roles/{role}", f"roles/{role}/edit", "requests", "audit", "deleted"]
    pages += [f"why?resource={farm.cow.ref}"]
    return farm, [*map(farm.route, pages), f"requests/{request.id}", "invitations", "account"]


def test_names_full_of_markup_stay_text_and_fit_every_page_at_both_widths(visit, marked_up, sample):
    farm, routes = marked_up
    console = visit(farm.admin.email)
    page = console.page
    for route in sample(routes, 6):
        console.open(route)
        expect(console.main, route).to_contain_text(MARKUP)
        expect(console.main.locator(".state[role=alert]"), route).to_have_count(0)
        assert page.locator("#in, [onerror], body script").count() == 0, route
        assert not re.search(
            r"undefined|\[object|NaN|\bnull\b|\bfalse\b", page.inner_text("body")
        ), route
        for size in (PHONE, DESKTOP):
            page.set_viewport_size(size)
            assert page.evaluate("document.documentElement.scrollWidth") <= size["width"], route
            assert page.locator("h1").bounding_box()["y"] < 200, route

    page.set_viewport_size(PHONE)
    expect(console.link("Members")).to_be_hidden()
    console.button("Menu").click()
    console.link("Members").click()
    expect(console.heading("Members")).to_be_focused()


def test_a_first_visit_takes_few_requests_and_the_policy_stops_markup(visit):
    console = visit()
    expect(console.heading("Sign in")).to_be_visible()
    assert 5 <= len(console.requests) <= 15, console.requests
    console.check_accessibility()
    attempt = (
        "() => { try { document.body.innerHTML = '<b>'; } catch (error) { return error.name; } }"
    )
    with console.page.expect_console_message(lambda message: "Policy violation" in message.text):
        assert console.page.evaluate(attempt) == "TypeError"
    console.forgive("TrustedHTML|require-trusted-types-for")


@pytest.mark.deep
def test_a_first_visit_survives_a_throttled_file_and_the_next_asks_for_none(visit):
    console = visit()
    page = console.page
    sent = "performance.getEntriesByType('resource').filter((each) => each.transferSize)"
    page.reload()
    expect(console.heading("Sign in")).to_be_visible()
    assert page.evaluate(f"{sent}.map((each) => each.name)") == []

    page.route("**/joined/*", lambda route: route.fulfill(status=500), times=2)
    page.reload()
    expect(console.heading("Sign in")).to_be_visible()
    console.forgive("status of 500")
