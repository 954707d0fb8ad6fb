import contextlib
from collections.abc import Iterator
from pathlib import Path

import click

from chalicelib.authz.facts import Facts
from fleetward.files.errors import FileError
from fleetward.files.text import read_text
from fleetward.sandbox.errors import SandboxError
from fleetward.scenarios.document import BadScenario
from fleetward.scenarios.evaluation import InMemory, Source, outcomes
from fleetward.scenarios.scenario import Scenario, load


class _CannotRun(click.ClickException):
    exit_code = 2


@click.command()
@click.argument(
    "files", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="FILE..."
)
@click.option("--stored", is_flag=True, help="Ask through an embedded table, as the service does.")
@click.option("--encoding", help="For a file that is neither UTF-8 nor UTF-16, such as cp1252.")
def command(files: tuple[Path, ...], stored: bool, encoding: str | None) -> None:
    """Evaluate scenario files: small worlds, and the answers expected of them.

    Exits with 0 if every expectation holds, 1 if one fails, and 2 if a file is bad.
    """
    scenarios = _load_all(files, encoding)
    passed = failed = 0
    with _sources([each.facts for each in scenarios], stored=stored) as sources:
        for scenario, source in zip(scenarios, sources, strict=True):
            for failure in outcomes(scenario, source):
                if failure is None:
                    passed += 1
                else:
                    failed += 1
                    click.echo(failure)
    click.echo(f"{passed} passed, {failed} failed")
    if failed:
        raise SystemExit(1)


def _load_all(files: tuple[Path, ...], encoding: str | None) -> list[Scenario]:
    scenarios, faults = [], []
    for path in files:
        try:
            scenarios.append(load(str(path), read_text(path, encoding)))
        except (BadScenario, FileError) as fault:
            faults.append(str(fault))
    if faults:
        raise _CannotRun("\n".join(faults))
    return scenarios


@contextlib.contextmanager
def _sources(worlds: list[Facts], *, stored: bool) -> Iterator[Iterator[Source]]:
    if not stored:
        yield map(InMemory, worlds)
        return
    try:
        from fleetward.scenarios.stored import stored_sources

        with stored_sources(worlds) as sources:
            yield sources
    except ModuleNotFoundError as error:
        raise _CannotRun(f"--stored needs {error.name}, from fleetward[sandbox].") from error
    except SandboxError as error:
        raise _CannotRun(str(error)) from error
