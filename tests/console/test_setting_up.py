"""From nothing to a first reading, and the pages around that."""

import json
import os
import re
import shutil
import subprocess

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from playwright.sync_api import expect

from fleetward.sandbox.mqtt import publish_readings
from fleetward.sandbox.running import SUPER_ADMIN
from tests.console.test_every_page import MARKUP
from tests.support.browser import DESKTOP, PHONE
from tests.support.farm import COW
from tests.support.ministack import wait_for


@pytest.fixture
def terminal(tmp_path):
    """Downloads the certificate on show, and gives a function that runs a command beside it."""
    if not shutil.which("mosquitto_pub"):
        stop = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        stop("The command that the console offers needs mosquitto_pub.")

    def with_download(console):
        with console.page.expect_download() as started:
            console.page.get_by_role("button", name="Download device-").click()
        started.value.save_as(tmp_path / started.value.suggested_filename)
        return lambda command: subprocess.run(["sh", "-c", command], cwd=tmp_path, check=True)

    return with_download


def command_on(console):
    return console.main.locator(".snippet pre").inner_text()


def inspect(console):
    """What is on show passes axe-core, and fits a phone."""
    console.check_accessibility()
    console.page.set_viewport_size(PHONE)
    assert console.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    console.page.set_viewport_size(DESKTOP)


def inspect_dialog(console):
    expect(console.dialog).to_be_visible()
    inspect(console)


def pick_device(console, name):
    console.dialog.get_by_role("combobox", name="Device").fill(name)
    console.dialog.get_by_role("option", name=name).click()


def test_an_empty_company_is_led_to_its_first_reading(visit, farm, terminal):
    company = farm.root.tenants.create("platform", "Cold Stores")
    founder = farm.root.members.create(company.id, farm.address("founder"), role="company-admin")
    farm.sandbox.token(founder.email)
    console = visit(founder.email, f"t/{company.id}")

    console.check_accessibility()
    console.button("Create a blueprint").click()
    sample = {"air": {"it's $(cold)": 4.2}, "door": False, "Time": "2025-07-01T10:30:00"}
    console.confirm(
        "Create", {"Name": "fridge", "A message from such a device (optional)": json.dumps(sample)}
    )
    expect(console.row("door")).to_contain_text("Yes or no")
    console.button("Try it").click()
    expect(console.main).to_contain_text("1 Jul 2025, 10:30:00 BST")

    console.open(f"t/{company.id}")
    console.button("Add a device").click()
    expect(console.dialog.get_by_role("option")).to_have_text(["fridge"])
    console.confirm("Create", {"Name": "Dairy"})
    console.link("Get a certificate and send a reading").click()
    console.button("Create a certificate").click()
    run = terminal(console)
    console.check_accessibility()
    run(command_on(console))

    console.link("See its data").click()
    expect(console.main.get_by_role("listitem").filter(has_text="cold")).to_contain_text("21.5")
    console.open(f"t/{company.id}")
    expect(console.page.locator("h1")).not_to_have_text("Dairy")
    expect(console.heading("Get your first reading")).to_have_count(0)


@pytest.mark.deep
def test_a_blueprint_is_edited_and_a_message_is_tried_before_its_format_is_saved(visit, farm):
    console = visit(farm.admin.email, farm.route("blueprints"))
    page = console.page
    inspect(console)
    console.link("cow").click()
    expect(console.heading("Fields")).to_be_visible()
    address = f"/v1/blueprints/{page.url.rsplit('/')[-1]}"
    before = farm.root.api.send("GET", address).json()

    console.button("Add a field").click()
    inspect_dialog(console)
    console.submit({"Name": "tag"}, "Add")
    expect(console.dialog).to_contain_text("There is a field of this name already.")
    console.submit({"Name": "steps", "Lowest accepted": "9", "Highest accepted": "1"}, "Add")
    expect(console.dialog).to_contain_text("must not be greater")
    console.forgive("status of 400")
    console.confirm("Add", {"Lowest accepted": "100", "Highest accepted": "9007199254740993"})
    console.button("Add a type").click()
    inspect_dialog(console)
    page.get_by_label("Blueprint", exact=True).select_option("cow")
    page.get_by_label("At most one").check()
    console.confirm("Add", {"Called (optional)": "calf"})
    console.button("Edit settings").click()
    inspect_dialog(console)
    page.get_by_label("Unit").select_option("hours")
    console.confirm("Save", {"Offline after": "2"})
    expect(console.main).to_contain_text("After 2 hours with no reading")

    for each in ("senml", "fleetward", "flat"):  # the example that each offers is one that passes
        page.get_by_label("Format", exact=True).select_option(each)
        console.button("Try it").click()
        console.settle()
        expect(console.main).to_contain_text("1 reading would be stored")
    page.get_by_label("Time is found at").fill("at")
    console.button("Try it").click()
    expect(console.main).to_contain_text("JSON Pointer")
    console.forgive("status of 400")
    messages = [{"at": 1740821460, "temperature": 38.25}, {"at": 1740821461, "steps": 5}]
    console.submit({"Time is found at": "/at", "Try a message": json.dumps(messages)}, "Try it")
    expect(console.main).to_contain_text("38.25 °C")
    expect(console.main).to_contain_text("Reading 2 would be rejected")
    inspect(console)
    assert farm.root.api.send("GET", address).json()["payload"] == before["payload"]
    console.button("Save the format").click()
    expect(console.toast).to_contain_text("Saved")
    console.settle()

    after = farm.root.api.send("GET", address).json()
    steps = after["fields"].pop("steps")
    assert (steps["min"], steps["max"]) == (100, 9007199254740993)
    assert after["fields"] == before["fields"]
    assert after["relationships"] == {"calf": {"blueprint": "cow", "many": False}}
    assert (after["offline_after_seconds"], after["payload"]["timestamp"]) == (7200, "/at")

    console.choose("Actions for cow", "Delete")
    console.button("Delete").click()
    expect(console.dialog.get_by_role("alert")).to_contain_text("blueprint cow exist")
    console.forgive("status of 409")

    site = farm.root.tenants.create(farm.id, "North", kind="site")
    console.open(f"t/{site.id}/blueprints/{before['id']}")
    expect(console.main).to_contain_text("This comes from Acme")
    expect(console.button("Add a field")).to_have_count(0)
    console.button("Try it").click()
    expect(console.main).to_contain_text("38.25 °C")

    pump = farm.root.blueprints.create(site.id, "pump", fields=COW)
    console.open(f"t/{site.id}/blueprints/{pump.id}")
    console.choose("Actions for note", "Remove")
    console.confirm("Remove")
    console.choose("Actions for temperature", "Edit")
    console.confirm("Save", {"Alert below": ".5"})
    console.choose("Actions for pump", "Hand to a tenant above")
    console.confirm("Hand over")
    expect(console.main).to_contain_text("This comes from Acme")
    expect(console.row("temperature")).to_contain_text("in °CBelow 0.5 Above 40")
    expect(console.row("note")).to_have_count(0)


@pytest.mark.deep
def test_a_gateways_rejected_message_is_retried_once_its_alias_is_known(visit, farm, terminal):
    console = visit(farm.admin.email, farm.route("networks"))
    console.button("New network").click()
    console.page.get_by_label("Ignore case").check()
    console.confirm("Create", {"Name": "Ear tags"})
    console.link("Gateways").click()
    console.button("Add a gateway").click()
    pick_device(console, "Old barn")
    console.confirm("Add")
    inspect(console)
    network = console.page.url.split("#/")[1].split("?")[0]

    console.link("Old barn").click()
    console.link("Connect").click()
    console.button("Create a certificate").click()
    run = terminal(console)
    inspect(console)
    relayed = json.dumps({"alias": "NL-7", "data": {"temperature": 38.5}})
    run(re.sub("-m .*", f"-m '{relayed}'", command_on(console)))
    listed = f"/v1/tenants/{farm.id}/rejected-messages"
    wait_for(lambda: farm.root.api.send("GET", listed).json()["items"])
    console.link("rejected").click()
    expect(console.row("Unknown alias")).to_contain_text("Old barn")
    inspect(console)
    console.button("Unknown alias").click()
    expect(console.dialog).to_contain_text(relayed)
    inspect(console)
    console.button("Retry").click()
    expect(console.dialog).to_contain_text("This is still refused")
    console.forgive("status of 409")

    console.open(network)
    console.button("Add an alias").click()
    pick_device(console, "Maple")
    inspect(console)
    console.confirm("Save", {"Alias": "nl-7"})
    expect(console.row("nl-7")).to_contain_text("Maple")
    console.page.get_by_label("Look up an alias").fill("Nl-7")
    console.page.keyboard.press("Enter")
    expect(console.main.get_by_role("cell", name="Nl-7", exact=True)).to_be_visible()
    inspect(console)

    console.open(farm.route("rejected"))
    console.button("Unknown alias").click()
    console.confirm("Retry")
    expect(console.heading("Nothing was rejected")).to_be_visible()
    data = f"/v1/devices/{farm.cow.id}/data"
    fields = wait_for(lambda: farm.root.api.send("GET", data).json()["fields"])
    assert fields["temperature"]["value"] == 38.5

    console.open(farm.route(f"devices/{farm.barn.id}/connect"))
    console.page.get_by_role("button", name="Revoke").click()
    console.confirm("Revoke")
    expect(console.button("Create a certificate")).to_be_visible()
    console.button("Use your own key").click()
    request = x509.CertificateSigningRequestBuilder(x509.Name.from_rfc4514_string("CN=barn"))
    signed = request.sign(ec.generate_private_key(ec.SECP256R1()), hashes.SHA256())
    pem = signed.public_bytes(serialization.Encoding.PEM).decode()
    console.confirm("Sign", {"Certificate signing request": pem})
    expect(console.main).to_contain_text("It holds no private key")
    console.link("Commands").click()
    console.button("Set a server").click()
    console.confirm("Save and send", {"Server URL": "coaps://manage.example.com"})
    expect(console.main).to_contain_text("Waiting for the device")
    inspect(console)
    console.button("Forget").click()
    console.confirm("Forget")
    expect(console.main).to_contain_text("None is set")


@pytest.mark.deep
def test_hardware_is_sold_and_a_program_is_given_a_permission_of_ones_own(visit, farm):
    root, hardware = visit(SUPER_ADMIN, farm.route("hardware")), f"collar-{farm.key}"
    root.button("Issue ids").click()
    root.confirm("Issue", {"Or ids of your own": f"{hardware}\n{hardware}-b\n"})
    root.open(farm.route("custom-permissions"))
    root.button("New permission").click()
    root.confirm("Create", {"Name": f"gate-{farm.key}", "Lets someone": f"Open {farm.key}"})
    gate = f"custom:gate-{farm.key}"
    expect(root.row(gate)).to_be_visible()
    inspect(root)

    console = visit(farm.admin.email, farm.route("hardware"))
    expect(console.button("Issue ids")).to_have_count(0)
    console.choose(f"Actions for {hardware}-b", "Register")
    console.page.get_by_label("Blueprint", exact=True).select_option("cow")
    console.page.get_by_label("factory certificate").check()
    inspect(console)
    console.submit({"Model (optional)": "C2"}, "Register")
    expect(console.dialog.get_by_role("button", name="Download device-")).to_be_visible()
    inspect(console)
    code = console.dialog.locator("code").last.inner_text()
    console.button("Done").click()
    claim = {"hardware_id": f"{hardware}-b", "claim_code": code}
    farm.root.api.send("POST", f"/v1/tenants/{farm.id}/claims", claim)
    console.link("Claimed").click()
    expect(console.row("collar")).to_have_text([re.compile("C2.*Claimed")])
    inspect(console)

    console.open(farm.route("clients"))
    console.button("New client").click()
    console.dialog.locator(".fold > summary").click()
    console.page.get_by_label("Find a permission").fill(gate)
    console.page.get_by_role("checkbox", name=gate).check()
    console.submit({"Name": "Gatekeeper"}, "Create")

    def signing_in():
        command = console.dialog.locator(".snippet pre").inner_text()
        inspect(console)
        console.button("Done").click()
        return lambda: json.loads(subprocess.check_output(["sh", "-c", command]))

    first = signing_in()
    bearer = {"Authorization": f"Bearer {first()['access_token']}"}
    asked = {"permission": gate, "resource": farm.ref}
    check = httpx.post(f"{farm.sandbox.api_url}/v1/check", json=asked, headers=bearer)
    assert check.json()["allowed"]
    console.choose("Actions for Gatekeeper", "New secret")
    console.button("Make a new secret").click()
    second = signing_in()
    assert ("access_token" in first(), "access_token" in second()) == (False, True)
    console.choose("Actions for Gatekeeper", "Change access")
    console.confirm("Save")
    inspect(console)
    console.choose("Actions for Gatekeeper", "Delete")
    console.confirm("Delete")
    assert "access_token" not in second()
    root.choose(f"Actions for {gate}", "Retire")
    root.confirm("Retire")
    expect(root.row(gate)).to_have_count(0)


@pytest.mark.deep
def test_with_many_devices_each_page_takes_five_calls_and_keeps_markup_as_text(visit, farm):
    def send(method, path, **body):
        return farm.root.api.send(method, f"/v1/{path}", body or None).json()

    here, text = f"tenants/{farm.id}", {"name": MARKUP, "description": MARKUP}
    fields = {MARKUP[:64]: {"type": "string", "choices": [MARKUP], "description": MARKUP}}
    odd = send("POST", f"{here}/blueprints", name="W" * 64, description=MARKUP, fields=fields)
    network = send("POST", f"{here}/networks", **text)["id"]
    for number in range(6):
        device = send("POST", "devices", tenant_id=farm.id, blueprint=odd["name"], **text)["id"]
        send("PUT", f"networks/{network}/aliases/{device}", alias=f"{number}{MARKUP}")
        send("PUT", f"networks/{network}/gateways/{device}")
    send("PUT", f"devices/{device}/server", url=f"https://example.com/{'W' * 90}")
    publish_readings(farm.sandbox, farm.root.devices.issue_certificate(device), [MARKUP.encode()])
    wait_for(lambda: send("GET", f"{here}/rejected-messages")["items"])
    [hardware] = send("POST", f"{here}/hardware-ids", count=1)["items"]
    send(
        "POST",
        f"hardware-ids/{hardware['id']}/register",
        blueprint="cow",
        details={"model": MARKUP},
    )
    send("POST", f"{here}/clients", role="member", **text)
    send("POST", "custom-permissions", name=f"custom:{farm.key}", description=MARKUP)

    console = visit(farm.admin.email)
    routes = ["blueprints", f"blueprints/{odd['id']}", "networks", f"networks/{network}"]
    routes += [f"networks/{network}?show=gateways", "hardware", "rejected", "clients"]
    routes += ["custom-permissions", f"devices/{device}/connect", f"devices/{device}/commands"]
    for route in routes:
        console.open(farm.route(route))
        console.requests.clear()
        console.page.reload()
        expect(console.main, route).to_contain_text(MARKUP)
        console.settle()
        calls = [request for request in console.requests if "/v1/" in request]
        assert 2 <= len(calls) <= 5, calls
        assert console.page.locator("#in, [onerror], .state[role=alert]").count() == 0, route
        assert not re.search(r"undefined|\[object|NaN|\bnull\b", console.main.inner_text()), route
        inspect(console)


@pytest.mark.deep
def test_someone_who_may_not_list_blueprints_is_still_offered_their_names(visit, farm):
    held = ["device:create/barn", "device:list", "user:list", "user:assignRoles", "member:add"]
    console = visit(farm.member("fitter", permissions=held).email, farm.route("devices"))
    expect(console.page.get_by_text("Device setup")).to_have_count(0)
    console.button("New device").click()
    expect(console.dialog.get_by_role("option")).to_have_text(["barn"])
    console.confirm("Create", {"Name": "New barn"})
    expect(console.link("Connect")).to_have_count(0)

    console.open(farm.route("members"))
    console.button("Invite").click()
    console.dialog.locator(".fold > summary").click()
    console.page.get_by_label("Find a permission").fill("device:list")
    names = console.page.get_by_role("combobox", name="Blueprint", exact=True)
    expect(names.get_by_role("option")).to_have_text(["barn", "cow", "Another name…"])
    console.page.get_by_label("Parent's blueprint").select_option("Beneath barn")
    inspect(console)
    names.select_option("Another name…")
    console.page.keyboard.type("goat\n")
    expect(console.button("Remove device:list/goat@barn")).to_be_visible()


@pytest.mark.deep
def test_on_aws_the_command_trusts_amazons_root(visit):
    connection = {"endpoint": "a-ats.iot.example.com", "port": 8883, "ca_pem": None}
    connection |= {"thing_name": "pump", "topics": {"readings": "to/pump"}}
    script = """async (connection) => {
        const { load } = await import(new URL("../joined/console.js", document.scripts[0].src));
        return load("devices/credentials.js").publishCommand({ id: "01234567" }, connection, null);
    }"""
    fetching, publishing = visit().page.evaluate(script, connection).split("\n", 1)
    assert fetching == "curl -O https://www.amazontrust.com/repository/AmazonRootCA1.pem"
    assert "-h a-ats.iot.example.com -p 8883" in publishing
    assert "--cafile AmazonRootCA1.pem" in publishing
