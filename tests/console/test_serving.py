import re
from urllib.parse import urljoin

import httpx
import pytest

import app
from chalicelib.console.bundling import CannotBundle, one_script
from chalicelib.console.serving import sources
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
    linked = {urljoin(address, link) for link in re.findall(r'(?:href|src)="(.*?)"', page.text)}
    [start] = [url for url in linked if url.endswith("start.js")]
    linked |= {urljoin(start, name) for name in re.findall(r'"(\.\./.*?)"', get(start).text)}
    files = {url.rsplit("/")[-1]: get(url) for url in linked}
    assert len(files) == 5
    for name, file in files.items():
        assert (file.status_code, "immutable" in file.headers["Cache-Control"]) == (200, True), name
    assert all(sheet in files["console.css"].text for sheet in sources(".css").values())
    assert "@import" not in files["console.css"].text
    reached = set(re.findall(r'\$load(?:Later)?\("(.*?)"\)', files["console.js"].text))
    assert reached | {"shell/main.js"} == sources(".js").keys()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('import { b } from "./absent.js";', "imports x/absent.js, which does not exist"),
        ('const later = () => import("../y/b.js");', "imports y/b.js, which does not exist"),
        ('import { b, c as d } from "./b.js";', "imports c, which x/b.js does not export"),
        ('import b from "./b.js";', "imports default, which x/b.js does not export"),
        ('import * as a from "./a.js";', "import each other: x/a.js"),
        ("export let changing = 1;", "cannot be bundled: export let"),
        ('export * as b from "./b.js";', "cannot be bundled: export "),
        ("const later = (name) => import(name);", "cannot be bundled: import"),
    ],
)
def test_what_would_not_work_once_joined_is_refused_by_name(text, complaint):
    with pytest.raises(CannotBundle, match=complaint):
        one_script({"x/a.js": text, "x/b.js": "export const b = 1;"})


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
    for path in (
        f"{release}/core/absent.js",
        f"{release}/%2E%2E/door.py",
        "console/0/shell/start.js",
    ):
        reply = get(f"{STAGE}/{path}")
        assert (reply.status_code, reply.headers["Cache-Control"]) == (404, "no-store")
