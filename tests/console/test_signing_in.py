import base64
import hmac
import re
import time
from urllib.parse import parse_qs, unquote, urlsplit

import pytest
import zxingcpp
from playwright.sync_api import expect

from tests.support.people import passwords_in
from tests.support.sandbox import sweep_now

CHOSEN = "a password of my own"
REFUSED_BY_COGNITO = r"status of 400"


def scan(path, side):
    """What a QR reader makes of an SVG path of unit squares."""
    dark = {(int(x), int(y)) for x, y in re.findall(r"M(\d+) (\d+)", path)}
    pixels = range(4 * side)
    image = bytes(0 if (x // 4 - 4, y // 4 - 4) in dark else 255 for y in pixels for x in pixels)
    [code] = zxingcpp.read_barcodes(memoryview(image).cast("B", (4 * side, 4 * side)))
    assert code.extra["UEC"] == 1, "the reader had to correct errors"
    return code.text


def totp(secret, steps_ahead=0):
    key = base64.b32decode(secret + "=" * (-len(secret) % 8))
    digest = hmac.digest(key, (int(time.time()) // 30 + steps_ahead).to_bytes(8), "sha1")
    start = digest[-1] & 15
    return f"{(int.from_bytes(digest[start : start + 4]) & 0x7FFFFFFF) % 10**6:06d}"


def test_a_newcomer_follows_the_invitation_and_chooses_a_password(visit, farm, sandbox):
    email = farm.address("newcomer")
    admin = visit(farm.admin.email, farm.route("members"))
    admin.button("Invite").click()
    admin.confirm("Invite", {"E-mail": email, "Name (optional)": "Newcomer"})
    expect(admin.row(email)).to_contain_text(re.compile("@.*End user.*Pending"))

    mail = "\n".join(each.text for each in sandbox.mail(email))
    console = visit(route=re.search(r"/console#/(\S+)", mail)[1])
    console.sign_in(email, *passwords_in(mail))
    console.submit(
        {"New password": CHOSEN, "Repeat it": "something else"}, "Set password and sign in"
    )
    expect(console.page.get_by_role("alert").first).to_have_text("The two passwords differ.")
    console.submit({"Repeat it": CHOSEN}, "Set password and sign in")
    console.button("Accept").click()

    expect(console.link("Maple")).to_be_visible()
    expect(console.offered_pages()).to_have_text(["Devices", "Requests", "Explain access"])
    expect(console.button("New device")).to_have_count(0)
    assert sandbox.token(email, CHOSEN)


@pytest.mark.deep
def test_a_lost_temporary_password_is_replaced_by_either_link_on_the_sign_in_page(
    visit, farm, sandbox
):
    email = farm.address("latecomer")
    with sandbox.client("root@example.com") as root:
        root.members.create("platform", email, role="member")

    def passwords():
        sweep_now(sandbox)
        return passwords_in("\n".join(each.text for each in sandbox.mail(email)))

    console = visit()
    console.button("Forgot your password?").click()
    console.submit({"E-mail": email}, "Send code")
    expect(console.main).to_contain_text("a new temporary one comes instead")
    console.forgive(REFUSED_BY_COGNITO)
    assert len(passwords()) >= 2
    console.button("Back to sign in").click()
    console.button("Need a new temporary password?").click()
    console.button("Send it").click()
    expect(console.main).to_contain_text("will arrive in a minute or two")

    # As Cognito answers a week later.
    expired = {"__type": "NotAuthorizedException", "message": "Temporary password has expired."}
    headers = {"Access-Control-Allow-Origin": "*"}
    console.page.route(
        f"{sandbox.emulator_url}/",
        lambda route: route.fulfill(status=400, json=expired, headers=headers),
        times=1,
    )
    console.sign_in(email, passwords()[-1])
    expect(console.heading("Get a new temporary password")).to_be_visible()
    console.forgive(REFUSED_BY_COGNITO)
    console.button("Back to sign in").click()

    console.sign_in(email, passwords()[-1])
    console.submit({"New password": CHOSEN, "Repeat it": CHOSEN}, "Set password and sign in")
    expect(console.page.locator(".frame")).to_be_visible()


@pytest.mark.deep
def test_two_step_verification_is_set_up_from_its_qr_code_and_then_asked_for(visit, farm):
    console = visit(farm.admin.email, "account")
    console.button("Set up").click()
    picture = console.dialog.get_by_role("img", name="QR code")
    side = int(picture.get_attribute("viewBox").split()[-1])
    uri = urlsplit(scan(picture.locator("path").get_attribute("d"), side))
    assert (uri.scheme, unquote(uri.path)) == ("otpauth", f"/Fleetward:{farm.admin.email}")
    [secret] = parse_qs(uri.query)["secret"]
    console.confirm("Turn on", {"Code": totp(secret)})
    expect(console.button("Turn off")).to_be_visible()

    console.choose("Your account", "Sign out")
    console.sign_in(farm.admin.email)
    console.submit({"Code": totp(secret, steps_ahead=1000)}, "Verify")
    expect(console.main).to_contain_text("That code is not right.")
    console.forgive(REFUSED_BY_COGNITO)
    console.submit({"Code": totp(secret, steps_ahead=1)}, "Verify")
    expect(console.heading("Home")).to_be_visible()

    # The longest text of each size of code, and one that fits none.
    draw = """async (text) => {
        const { load } = await import(new URL("../joined/console.js", document.scripts[0].src));
        const { qrCode } = load("ui/qr.js");
        const code = qrCode(text, "");
        return code && [code.firstChild.getAttribute("d"), code.viewBox.baseVal.width];
    }"""
    for length in (17, 32, 53, 78, 106, 134, 154, 192, 230):
        text = (secret * 20)[:length]
        assert scan(*console.page.evaluate(draw, text)) == text
    assert console.page.evaluate(draw, "x" * 231) is None


@pytest.mark.deep
def test_a_forgotten_password_is_reset_and_tokens_renew_until_they_are_revoked(
    visit, farm, sandbox
):
    email = farm.admin.email
    console = visit()
    console.sign_in(email, "not my password")
    expect(console.main).to_contain_text("Incorrect username or password.")
    console.forgive(REFUSED_BY_COGNITO)
    console.button("Forgot your password?").click()
    console.button("Send code").click()
    expect(console.heading("Check your e-mail")).to_be_visible()
    code = re.search(r"\d{6}", sandbox.mail(email)[-1].text)[0]
    console.submit({"Code": code, "New password": CHOSEN, "Repeat it": CHOSEN}, "Set password")
    console.sign_in(email, CHOSEN)
    expect(console.heading("Home")).to_be_visible()

    tokens = console.page.evaluate("JSON.parse(sessionStorage['fleetward.session'])")
    store = "(tokens) => sessionStorage.setItem('fleetward.session', JSON.stringify(tokens))"
    expired = tokens | {"id": "no longer valid", "expires": 0}
    console.page.evaluate(store, expired)
    console.link("Members").click()
    expect(console.row(email)).to_be_visible()

    console.choose("Your account", "Sign out")
    expect(console.heading("Sign in")).to_be_visible()
    console.page.evaluate(store, expired)
    console.page.reload()
    expect(console.main).to_contain_text("Your session has ended.")
    console.forgive(REFUSED_BY_COGNITO)


@pytest.mark.deep
def test_every_address_stays_under_the_gateways_stage(visit, farm, sandbox):
    console, stage = visit(), f"{sandbox.api_url}/api"

    def gateway(route):
        if not route.request.url.startswith(f"{stage}/"):
            return route.abort()
        return route.continue_(url=route.request.url.replace(stage, sandbox.api_url))

    console.page.route(f"{sandbox.api_url}/**", gateway)
    console.page.goto(f"{stage}/console")
    console.sign_in(farm.admin.email)
    expect(console.heading("Home")).to_be_visible()
    assert console.page.url == f"{stage}/console#/{farm.route('home')}"
