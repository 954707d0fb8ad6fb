import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from chalicelib import console as served
from tests.support.browser import DESKTOP, PHONE
from tests.support.farm import Farm

MOST_CALLS = 5
# The narrowest with tables, and the narrowest with the sidebar too.
TABLETS = [{"width": width, "height": 800} for width in (801, 1101)]
MARKUP = "<img src=x onerror=alert(1)><b id=in>\"'&amp;$&{{7*7}}</script>" + "W" * 60


def mail_to(farm, name):
    people = [farm.admin.principal]
    return farm.root.routes.create_endpoint(
        farm.id, name=name, kind="mail", topics=["alert.raised"], principals=people
    )


@pytest.fixture(scope="module")
def marked_up(browser, sandbox):
    """Every name, note and value that a user can write is markup, and too long for a phone."""
    farm = Farm(sandbox, MARKUP)
    root, role = farm.root, f"role-{farm.key}"
    root.roles.create("platform", role, ["device:read"], title=MARKUP, description=MARKUP)
    member = farm.member("member", MARKUP, role=role)
    group = root.routes.create_group(farm.id, name=MARKUP, description=MARKUP)
    root.grants.set(farm.cow.ref, group.principal, role=role)
    root.routes.add_group_member(group.id, member.principal)
    asked = sandbox.client(member.email).routes.request_access(
        scope=farm.cow.ref, role="end-user", duration_seconds=3600, reason=MARKUP
    )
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
    pages += [f"members/{member.id}", "groups", f"groups/{group.id}", "permissions?of=groups"]
    root.routes.create_alert_rule(farm.id, name=MARKUP, field="note", equals=MARKUP)
    pages += ["home", "devices?view=tree", "alerts", "alerts/rules", "endpoints"]
    pages += [f"endpoints/{mail_to(farm, MARKUP).id}"]
    requests = [f"requests/{each.id}" for each in (request, asked)]
    return farm, [*map(farm.route, pages), *requests, "invitations", "account"]


def test_names_full_of_markup_stay_text_and_fit_every_page_at_every_width(visit, marked_up, sample):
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
        for size in (PHONE, *TABLETS, DESKTOP):
            page.set_viewport_size(size)
            assert page.evaluate("document.documentElement.scrollWidth") <= size["width"], route
            assert page.locator("h1").bounding_box()["y"] < 200, route

    page.set_viewport_size(PHONE)
    expect(console.link("Members")).to_be_hidden()
    console.button("Menu").click()
    console.link("Members").click()
    expect(console.heading("Members")).to_be_focused()


def every_route(farm):
    """Each page that the console lists, and each tab of a device, in a company with more tenants
    and devices than a page may make calls."""
    root, static = farm.root, Path(served.__file__).parent / "static"
    for number in range(MOST_CALLS + 1):
        site = root.tenants.create(farm.id, f"Field {number}", kind="system")
        far = root.devices.create(f"Shed {number}", "barn", tenant_id=site.id)
    hand = farm.member("hand", role="end-user")
    root.roles.create("platform", f"role-{farm.key}", ["device:read"])
    own = farm.sandbox.client(farm.admin.email)
    ids = {
        "tenant": farm.id,
        "device": farm.cow.id,
        "user": hand.id,
        "role": f"role-{farm.key}",
        "group": root.routes.create_group(farm.id, name="Team").id,
        "request": own.roles.replace(farm.id, f"role-{farm.key}", ["device:list"]).id,
        "blueprint": next(iter(root.blueprints.list(farm.id))).id,
        "network": root.routes.create_network(farm.id, name="Radio").id,
        "endpoint": mail_to(farm, "On call").id,
        "job": own.routes.send_fleet_command(farm.id, kind="reset", filter={}).id,
    }
    patterns = re.findall(r'pattern: "(.+?)"', (static / "shell/pages.js").read_text())
    tabs = re.findall(r'\bname: "(\w+)"', (static / "devices/device.js").read_text())
    patterns = {each.replace(":tab", tab) for each in patterns for tab in tabs}
    patterns |= {f"t/:tenant/deleted?show={kind}" for kind in ("users", "hardware-ids")}
    patterns -= {f"t/:tenant/alerts/{tab}" for tab in tabs}
    patterns |= {"t/:tenant/alerts/rules", "t/:tenant/devices?view=tree", "find?search=shed"}
    patterns |= {f"t/:tenant/devices/{farm.barn.id}"}
    routes = [re.sub(r":(\w+)", lambda found: ids[found[1]], each) for each in sorted(patterns)]
    return [*routes, farm.route(f"why?principal={hand.principal}&resource={far.ref}")]


@pytest.mark.deep
def test_no_page_makes_more_than_five_calls_even_as_the_first_or_troubles_axe(visit, farm):
    routes = every_route(farm)
    console = visit(farm.admin.email, farm.route("tenants"))
    faults = []
    for route in routes:
        console.page.goto("about:blank")
        calls = console.api_calls(route)
        if not 0 < len(calls) <= MOST_CALLS:
            faults.append(f"{route} calls {calls}")
        if not console.main.locator("h1").count():
            faults.append(f"{route} shows {console.main.inner_text()}")
        try:
            console.check_accessibility()
        except AssertionError as violation:
            faults.append(str(violation))
    assert not faults, "\n".join(faults)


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
