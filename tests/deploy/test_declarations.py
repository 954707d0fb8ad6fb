"""In the zip, a feature is imported when it is first needed."""

import json
import subprocess
import sys
import zipfile

import pytest

from chalicelib.web.routing import ROUTES
from fleetward.deploy.package import build_package


@pytest.fixture(scope="module")
def in_the_zip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zip")
    with zipfile.ZipFile(build_package(folder, with_dependencies=False).zip_file) as archive:
        archive.extractall(folder / "task")

    def run(script):
        command = [sys.executable, "-B", "-c", f"import json, sys, app\n{script}"]
        result = subprocess.run(command, cwd=folder / "task", capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout.splitlines()[-1])

    return run


def test_every_route_is_mounted_and_no_feature_is_imported(in_the_zip):
    mounted, imported = in_the_zip("""
mounted = [[method, path] for path, here in app.app.routes.items() for method in here]
print(json.dumps([mounted, [name for name in sys.modules if name.endswith("routes")]]))
""")

    assert set(ROUTES) <= set(map(tuple, mounted))
    assert imported == []


@pytest.mark.deep
def test_any_module_can_be_the_first_that_is_imported(in_the_zip):
    outcomes = in_the_zip("""
import importlib, os
from chalicelib import declarations
index = json.loads(declarations.index())
outcomes = {}
for module in {module for found in index.values() for module in found.values()}:
    if os.fork() == 0:
        importlib.import_module(module)
        os._exit(0)
    outcomes[module] = os.wait()[1]
print(json.dumps(outcomes))
""")

    assert {route.function.__module__ for route in ROUTES.values()} <= set(outcomes)
    assert set(outcomes.values()) == {0}


def test_intents_tokens_and_the_description_find_their_modules(in_the_zip):
    handler, refusal, operations = in_the_zip("""
from chalicelib.errors import Unauthenticated
from chalicelib.store import outbox
from chalicelib.web import authentication, openapi
handler = outbox._handler(outbox.intend("grants.clear_ended", {}, 0).kind).__name__
try:
    authentication.authenticate("Bearer fwt_made-up")
except Unauthenticated as problem:
    refusal = problem.detail
print(json.dumps([handler, refusal, sum(map(len, openapi.describe()["paths"].values()))]))
""")

    assert handler == "clear_ended"
    assert refusal == "This access token is not valid, or was revoked."
    assert operations == len(ROUTES)
