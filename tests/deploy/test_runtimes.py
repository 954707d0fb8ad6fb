import sys
import zipfile

import pytest

from chalicelib import aws, process
from fleetward.deploy import runtimes
from fleetward.deploy.package import build_package, install_for_lambda
from fleetward.service import service_root

OTHER = next(each for each in reversed(runtimes.GLIBC_MINOR) if each != runtimes.default_runtime())


@pytest.mark.parametrize(("own", "runtime"), [((3, 12), "python3.12"), ((3, 15), "python3.14")])
def test_the_default_is_a_runtime_that_the_lock_has_wheels_for(monkeypatch, own, runtime):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", own)
        chosen = runtimes.default_runtime()
    assert chosen == runtime


def test_another_python_builds_for_the_runtime_and_ships_none_of_its_own_bytecode(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("PATH", str(tmp_path))
    warned = []
    package = build_package(tmp_path, with_dependencies=False, runtime=OTHER, warn=warned.append)
    properties = (each.get("Properties", {}) for each in package.template["Resources"].values())
    assert {each["Runtime"] for each in properties if "Runtime" in each} == {OTHER}
    assert not [name for name in zipfile.ZipFile(package.zip_file).namelist() if ".pyc" in name]
    assert f"put {OTHER} on your PATH" in warned[0]


@pytest.mark.deep
@pytest.mark.parametrize("runtime", runtimes.GLIBC_MINOR)
def test_each_runtime_gets_its_own_wheels(tmp_path, runtime):
    install_for_lambda(service_root() / "requirements.txt", tmp_path, runtime)
    [core] = tmp_path.glob("pydantic_core/*.so")
    assert f"cpython-3{runtime.rpartition('.')[2]}-x86_64" in core.name


def test_a_function_that_is_told_the_iot_endpoint_does_not_ask_for_it(
    world, aws_calls, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setenv("FLEETWARD_IOT_HOST", "iot.example.com")
        patch.delenv("FLEETWARD_IOT_ENDPOINT")
        process.forget()
        aws_calls.clear()
        assert aws.iot_data().meta.endpoint_url == "https://iot.example.com"
    process.forget()
    assert aws_calls == []
