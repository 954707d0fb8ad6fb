"""How an operator's command reaches the service's resources: on AWS, or in a sandbox."""

import contextlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from fleetward.cli._sandbox import plain_errors
from fleetward.cli._stack import account_options, open_stack

if TYPE_CHECKING:
    from fleetward.deploy.stack import Stack
    from fleetward.operations.pool import PasswordMail

_Command = TypeVar("_Command", bound=Callable[..., Any])


@dataclass(frozen=True)
class Service:
    stack: "Stack"
    title: str
    sandbox_password: str | None = None


def service_options(command: _Command) -> _Command:
    command = click.option(
        "--dir",
        "folder",
        type=click.Path(file_okay=False, path_type=Path),
        help="A running sandbox's folder.  [default, without --stage: .sandbox]",
    )(account_options(command))
    return click.option("--stage", help="A stage on AWS, such as prod.")(command)


@contextlib.contextmanager
def open_service(
    stage: str | None, profile: str | None, region: str | None, folder: Path | None
) -> Iterator[Service]:
    """Points this process's `chalicelib` at the stack. Only --stage ever reaches AWS."""
    from fleetward.sandbox.emulator import use_environment
    from fleetward.sandbox.running import DEFAULT_FOLDER, read_sandbox

    if stage and folder:
        raise click.UsageError("Name a --stage or a sandbox's --dir, not both.")
    if not stage and (profile or region):
        raise click.UsageError("--profile and --region go with --stage.")
    with contextlib.ExitStack() as held:
        held.enter_context(plain_errors())
        held.enter_context(_service_errors())
        if stage:
            stack = held.enter_context(open_stack(stage, profile, region))
            held.enter_context(use_settings_of(stack))
            yield Service(stack, f"{stack.name} in {stack.whereabouts()}")
            return
        if folder is None and not DEFAULT_FOLDER.exists():
            raise click.UsageError("Name a --stage on AWS, or a running sandbox's --dir.")
        sandbox = read_sandbox(folder or DEFAULT_FOLDER)
        held.enter_context(use_environment(sandbox.environment))
        stack = held.enter_context(open_stack("sandbox", None, None))
        held.enter_context(use_settings_of(stack))
        yield Service(stack, f"the sandbox in {folder or DEFAULT_FOLDER}", sandbox.password)


@contextlib.contextmanager
def use_settings_of(stack: "Stack") -> Iterator[None]:
    from fleetward.sandbox.emulator import use_environment

    own = {name: value for name, value in os.environ.items() if name.startswith("AWS_")}
    # The service's log lines and metrics are for CloudWatch, not for a terminal.
    quiet = {"POWERTOOLS_LOG_LEVEL": "CRITICAL", "POWERTOOLS_METRICS_DISABLED": "true"}
    with use_environment(own | stack.service_environment() | quiet):
        from fleetward.deploy.template import load_app

        load_app()  # the features register their intents as they load
        yield


@contextlib.contextmanager
def _service_errors() -> Iterator[None]:
    from chalicelib.errors import Problem

    try:
        yield
    except Problem as problem:
        raise click.ClickException(problem.detail) from problem
    except OSError as error:
        raise click.ClickException(str(error)) from error


def address(context: click.Context, parameter: click.Parameter, given: str | None) -> str | None:
    """A callback for an option or argument that is an e-mail address."""
    from email_validator import EmailNotValidError, validate_email

    try:
        if given is not None:
            validate_email(given, check_deliverability=False)
    except EmailNotValidError as error:
        raise click.BadParameter(str(error)) from error
    return given


@contextlib.contextmanager
def counting() -> Iterator[Callable[..., None]]:
    """Shows on a terminal how many of each thing are done. The totals are not known beforehand."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TaskID, TimeElapsedColumn

    columns = (SpinnerColumn(), "{task.completed:,} {task.description}", TimeElapsedColumn())
    console = Console(stderr=True)
    tasks: dict[str, TaskID] = {}
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:

        def count(what: str, more: int = 1) -> None:
            if what not in tasks:
                tasks[what] = bar.add_task(what, total=None)
            bar.advance(tasks[what], more)

        yield count


def tell_of_password(mail: "PasswordMail", *, again: str) -> None:
    if mail.failure:
        click.secho(
            f"Their temporary password was NOT sent: {mail.failure}\n"
            f"Mend that, then {again}. While SES is in its sandbox, it mails only addresses that "
            "are verified there.",
            fg="yellow",
        )
    elif mail.sent:
        click.echo(f"A temporary password was mailed to them. If it is lost, {again}.")
    else:
        click.echo("They sign in with the password that they have.")
