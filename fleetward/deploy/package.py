"""Builds what is deployed: the template, and the zip that all the functions share."""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fleetward.deploy import runtimes
from fleetward.deploy.errors import DeployError
from fleetward.deploy.template import ZIP_NAME, Template, build_template, load_app
from fleetward.files.text import read_bytes
from fleetward.service import service_root

TEMPLATE_NAME = "template.json"


@dataclass(frozen=True)
class Package:
    template: Template
    zip_file: Path

    def longest_run_seconds(self) -> int:
        """How long a function that began before an upgrade can go on after it."""
        resources = self.template["Resources"].values()
        functions = (each for each in resources if each["Type"] == "AWS::Serverless::Function")
        return max(int(function["Properties"]["Timeout"]) for function in functions)


def build_package(
    out: Path,
    *,
    with_dependencies: bool = True,
    runtime: str | None = None,
    warn: Callable[[str], object] = lambda words: None,
) -> Package:
    """Write the template and the zip into `out`.

    Without dependencies it needs no network, and suits only the sandbox, whose functions import
    the packages that are installed here.
    """
    runtime = runtime or runtimes.default_runtime()
    template = build_template(runtime)
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="fleetward-") as temporary:
        contents = Path(temporary)
        if with_dependencies:
            install_for_lambda(service_root() / "requirements.txt", contents, runtime)
        _copy_service(contents)
        if python := runtimes.interpreter_for(runtime):
            _precompile(contents, python)
        else:
            warn(
                f"The zip is not precompiled, which adds about half a second to a cold start. "
                f"To mend that, put {runtime} on your PATH."
            )
        _write_zip(contents, out / ZIP_NAME)
    (out / TEMPLATE_NAME).write_text(json.dumps(template, indent=1) + "\n", encoding="utf-8")
    return Package(template, out / ZIP_NAME)


def read_package(folder: Path) -> Package:
    try:
        template = json.loads(read_bytes(folder / TEMPLATE_NAME))
        zipfile.ZipFile(folder / ZIP_NAME).close()
    except (OSError, ValueError, RecursionError, zipfile.BadZipFile) as error:
        raise DeployError(f"{folder} is not the output of `fleetward package`: {error}") from error
    return Package(template, folder / ZIP_NAME)


def install_for_lambda(requirements: Path, target: Path, runtime: str | None = None) -> None:
    """Install Lambda's wheels, whatever this machine is. A package that has none is an error."""
    runtime = runtime or runtimes.default_runtime()
    newest_glibc = runtimes.GLIBC_MINOR[runtime]
    platforms = [f"manylinux_2_{minor}_x86_64" for minor in range(newest_glibc, 16, -1)]
    result = subprocess.run(
        [
            *(sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"),
            *("--no-deps", "--no-compile", "--only-binary", ":all:", "--implementation", "cp"),
            *(f"--platform={platform}" for platform in [*platforms, "manylinux2014_x86_64"]),
            *("--python-version", runtime.removeprefix("python")),
            *("--target", str(target), "--requirement", str(requirements)),
        ],
        capture_output=True,
        text=True,
        check=False,
    )
    if result.returncode:
        raise DeployError(
            f"Could not get a Lambda wheel for every package in {requirements}. pip said:\n"
            + result.stderr.strip()
        )
    # Console scripts, and the records that list them, name this machine's interpreter.
    shutil.rmtree(target / "bin", ignore_errors=True)
    for record in target.glob("*.dist-info/RECORD"):
        record.unlink()


def _copy_service(contents: Path) -> None:
    import chalice

    from chalicelib import declarations

    root = service_root()
    shutil.copyfile(root / "app.py", contents / "app.py")
    skipped = shutil.ignore_patterns("__pycache__", ".*")
    shutil.copytree(root / "chalicelib", contents / "chalicelib", ignore=skipped)
    load_app()
    (contents / "chalicelib" / declarations.INDEX_FILE).write_text(declarations.index())
    # These two files are all of Chalice that runs in Lambda.
    (contents / "chalice").mkdir()
    for name in ("__init__.py", "app.py"):
        shutil.copyfile(Path(chalice.__file__).with_name(name), contents / "chalice" / name)


def _precompile(contents: Path, python: str) -> None:
    """Lambda's disk is read-only, so without this every cold start compiles every module."""
    options = ("-q", "--invalidation-mode", "unchecked-hash", "-s", str(contents))
    result = subprocess.run(
        [python, "-I", "-m", "compileall", *options, str(contents)],
        capture_output=True,
        text=True,
        check=False,
    )
    if result.returncode:
        raise DeployError(f"A module for the zip does not compile:\n{result.stdout.strip()}")


def _write_zip(contents: Path, target: Path) -> None:
    """Dates and modes are fixed, so that the same code gives the same zip and no update."""
    partial = target.with_suffix(".partial")
    with zipfile.ZipFile(partial, "w") as archive:
        for file in sorted(path for path in contents.rglob("*") if path.is_file()):
            entry = zipfile.ZipInfo(file.relative_to(contents).as_posix())
            entry.create_system = 3  # Unix, or the mode of a zip made on Windows is ignored
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)
    partial.replace(target)
