"""Headless Chromium, showing the sandbox's console.

`CHROMIUM` names the browser if it is not on PATH. Without one these tests are skipped, unless
`REQUIRE_BROWSER` is set, as it is in CI.
"""

import os
import re
import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

DESKTOP = {"width": 1280, "height": 800}
PHONE = {"width": 360, "height": 740}
_PATIENCE_MS = 45_000

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
_REPORT_VIOLATIONS = """addEventListener("securitypolicyviolation", (event) =>
    console.error(`Policy violation: ${event.violatedDirective} ${event.blockedURI}`))"""


class Console:
    """One person's tab. Whatever the browser reports as an error is kept in `errors`."""

    def __init__(self, page, url, password):
        self.page, self.url, self._password = page, url, password
        self.errors, self.requests = [], []
        page.on("request", lambda request: self.requests.append(f"{request.method} {request.url}"))
        page.add_init_script(_REPORT_VIOLATIONS)
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        page.on("console", self._note)
        self.main = page.get_by_role("main")
        self.dialog = page.get_by_role("dialog")
        self.toast = page.locator("#toasts")

    def _note(self, message):
        if message.type in ("error", "warning"):
            self.errors.append(f"{message.text} ({message.location['url']})")

    def forgive(self, pattern):
        """Chromium logs each refused request. A test that provokes one takes it off the list."""
        self.settle()
        expected = [error for error in self.errors if re.search(pattern, error)]
        assert expected, f"Nothing matches {pattern} in {self.errors}"
        self.errors[:] = [error for error in self.errors if error not in expected]

    def sign_in(self, email, password=None):
        self.submit({"E-mail": email, "Password": password or self._password}, "Sign in")

    def open(self, route):
        self.page.goto(f"{self.url}#/{route}")
        # The page starts to load on the event that follows the change of address.
        self.page.evaluate("new Promise((resolve) => setTimeout(resolve))")
        self.settle()

    def api_calls(self, route):
        """Opens a page from another of the console's, and gives the API calls that this took."""
        self.settle()
        before = len(self.requests)
        self.open(route)
        return [request for request in self.requests[before:] if "/v1/" in request]

    def check_accessibility(self):
        """Fails if axe-core finds any violation in what is on show."""
        self.settle()
        results = Axe().run(self.page)
        assert not results.violations_count, f"{self.page.url}\n{results.generate_report()}"

    def settle(self):
        expect(self.page.locator(".starting, .loading, [aria-busy=true]")).to_have_count(0)

    def button(self, name):
        within = self.dialog if self.dialog.count() else self.page
        return within.get_by_role("button", name=name, exact=True)

    def link(self, name):
        return self.page.get_by_role("link", name=name, exact=True)

    def heading(self, name):
        return self.page.get_by_role("heading", name=name, exact=True)

    def row(self, text):
        return self.main.get_by_role("row").filter(has_text=text)

    def submit(self, values, action):
        for label, value in values.items():
            self.page.get_by_label(label, exact=True).fill(value)
        self.button(action).click()

    def confirm(self, action, values=None):
        """Fill in the dialog that is opening, and wait until it has done its work."""
        expect(self.dialog).to_be_visible()
        self.submit(values or {}, action)
        expect(self.dialog).to_have_count(0)
        self.settle()

    def choose(self, menu, item):
        self.page.get_by_role("button", name=menu).click()
        self.page.get_by_role("menuitem", name=item).click()

    def offered_pages(self):
        return self.page.get_by_role("navigation", name="Pages").get_by_role("link")


@pytest.fixture(scope="session")
def chromium():
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    if program is None:
        stop = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        stop("The console's browser tests need Chromium: put it on PATH, or name it in CHROMIUM.")
    return program


@pytest.fixture(scope="module")
def browser(chromium):
    # For one module only: while Playwright runs, no other test could start an event loop.
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_QUIET)


@pytest.fixture
def visit(browser, sandbox):
    """Opens the console in a new browser profile, signed in if an address is given."""
    opened = []

    def open_console(email=None, route=""):
        context = browser.new_context(
            viewport=DESKTOP, locale="en-GB", timezone_id="Europe/London", reduced_motion="reduce"
        )
        context.set_default_timeout(_PATIENCE_MS)
        console = Console(context.new_page(), f"{sandbox.api_url}/console", sandbox.password)
        opened.append(console)
        console.open(route)
        if email:
            console.sign_in(email)
            expect(console.page.locator(".frame")).to_be_visible()
            console.settle()
        return console

    yield open_console
    for console in opened:
        console.page.context.close()
    assert [error for console in opened for error in console.errors] == []
