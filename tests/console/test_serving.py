import re
from urllib.parse import urljoin

import httpx
import pytest

import app
from chalicelib.console.serving import ROOT
from tests.support import gateway

pytestmark = pytest.mark.usefixtures("world")

STAGE = "https://api.example.com/api"


def get(url):
    """As behind API Gateway, whose stage is part of the address but not of the route."""
    path = url.removeprefix(STAGE)
    event = gateway.event_for(httpx.Request("GET", gateway.BASE_URL + path.removesuffix("/")))
    event["requestContext"]["path"] = f"/api{path}"
    reply = app.app(event, None)
    return httpx.Response(reply["statusCode"], headers=reply["headers"], text=reply["body"])


@pytest.mark.parametrize("address", [f"{STAGE}/console", f"{STAGE}/console/"])
def test_the_page_leads_to_every_file_and_to_nothing_else(address):
    page = get(address)
    assert page.headers["Cache-Control"] == "no-cache"
    waiting = {urljoin(address, link) for link in re.findall(r'(?:href|src)="(.*?)"', page.text)}
    [start] = [url for url in waiting if url.endswith("start.js")]
    waiting.add(urljoin(start, "../styles/all.css"))  # which start.js links
    fetched = set()
    while waiting:
        fetched.add(url := waiting.pop())
        file = get(url)
        assert (file.status_code, "immutable" in file.headers["Cache-Control"]) == (200, True), url
        imports = re.findall(r'(?:from |import\(|@import )"(\S+\.(?:js|css))"', file.text)
        waiting |= {urljoin(url, name) for name in imports} - fetched
    names = {"/".join(url.split("/")[-2:]) for url in fetched}
    assert names == {path.relative_to(ROOT).as_posix() for path in ROOT.glob("*/*")}
    assert names == set(re.search(r'data-files="(.*?)"', page.text)[1].split())


def test_the_policy_admits_only_this_origin_cognito_and_the_bucket():
    policy = get(f"{STAGE}/console").headers["Content-Security-Policy"]
    directives = {name: values for name, *values in map(str.split, policy.split("; "))}
    own, *hosts = directives.pop("connect-src")
    assert own == "'self'"
    assert len(hosts) == 2
    assert all(re.fullmatch(r"https?://[\w.:-]+", host) for host in hosts)
    assert directives.pop("require-trusted-types-for") == ["'script'"]
    assert directives["default-src"] == directives["frame-ancestors"] == ["'none'"]
    assert {value for values in directives.values() for value in values} == {"'self'", "'none'"}


def test_other_files_and_other_releases_are_not_found():
    release = re.search(r'src="(console/\w+)/', get(f"{STAGE}/console").text)[1]
    for path in (f"{release}/core/absent.js", f"{release}/%2E%2E/door.py", "console/0/core/dom.js"):
        reply = get(f"{STAGE}/{path}")
        assert (reply.status_code, reply.headers["Cache-Control"]) == (404, "no-store")
