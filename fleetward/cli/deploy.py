import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fleetward.cli._sandbox import settings_option
from fleetward.cli._service import address, counting, tell_of_password, use_settings_of
from fleetward.cli._stack import account_options, open_stack, runtime_option, warn

if TYPE_CHECKING:
    from fleetward.deploy.stack import Change, Event, Stack


@click.command()
@click.option("--stage", default="prod", show_default=True, help="The stack is fleetward-STAGE.")
@account_options
@click.option(
    "--admin",
    metavar="EMAIL",
    callback=address,
    help="The first Super Admin. A new stack needs one.",
)
@settings_option
@click.option(
    "--package",
    "prebuilt",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Deploy what `fleetward package` wrote here, instead of building.",
)
@runtime_option
@click.option("--bucket", help="Your own bucket for the zip and template.")
@click.option("--dry-run", is_flag=True, help="Show the changes, and make none.")
@click.option("-y", "--yes", is_flag=True, help="Do not ask before making the changes.")
def command(
    stage: str,
    profile: str | None,
    region: str | None,
    admin: str | None,
    settings: dict[str, str],
    prebuilt: Path | None,
    runtime: str | None,
    bucket: str | None,
    dry_run: bool,
    yes: bool,
) -> None:
    """Create or upgrade the stack in your AWS account."""
    from fleetward.deploy.package import build_package, read_package

    if prebuilt and runtime:
        raise click.UsageError("A --package has its runtime. Give --runtime to `package` instead.")

    def approve(changes: Sequence["Change"]) -> bool:
        _show_changes(changes)
        if dry_run:
            raise click.exceptions.Exit
        return yes or click.confirm("Make these changes?", abort=True)

    with open_stack(stage, profile, region) as stack, tempfile.TemporaryDirectory() as out:
        upgrading = stack.exists()
        if not (admin or dry_run or upgrading):
            raise click.UsageError(f"{stack.name} is new. Name its Super Admin with --admin EMAIL.")
        click.echo(f"Deploying {stack.name} to {stack.whereabouts()}.")
        if prebuilt:
            package = read_package(prebuilt)
        else:
            click.echo("Building the package ...")
            package = build_package(Path(out), runtime=runtime, warn=warn)
        if not stack.deploy(
            package, settings, bucket=bucket, approve=approve, on_event=_show_event
        ):
            click.echo("The stack is up to date.")
        if dry_run:
            return
        if not stack.parameters()["PublicUrl"]:
            # The API's function cannot be told the API's address until both exist.
            click.echo("Telling the service its own address ...")
            own_address = {"PublicUrl": stack.outputs()["EndpointURL"].rstrip("/")}
            stack.deploy(package, own_address, bucket=bucket)
        _migrate(stack, package.longest_run_seconds() if upgrading else 0)
        if admin:
            _make_super_admin(stack, admin)
        url = stack.parameters()["PublicUrl"]
        click.echo(f"\nAPI      {url}/v1\nConsole  {url}/console")
        if not stack.parameters()["MailFrom"]:
            click.echo("\nInvitations and notices are not mailed until you --set MailFrom=ADDRESS.")
        for restriction in stack.account_restrictions():
            click.secho(f"\n{restriction}", fg="yellow")


def _show_changes(changes: Sequence["Change"]) -> None:
    click.echo("\nChanges:" if changes else "\nOnly the stack's outputs or settings change.")
    for change in changes:
        action = (
            "Replace" if change.replaces else "Replace?" if change.may_replace else change.action
        )
        click.echo(f"  {action:8} {change.resource:36} {change.type}")
    click.echo()


def _show_event(event: "Event") -> None:
    failed = event.status.endswith("_FAILED")
    line = f"  {event.status:28} {event.resource}  {event.reason if failed else ''}"
    click.secho(line.rstrip(), fg="red" if failed else None)


def _migrate(stack: "Stack", overlap_seconds: int) -> None:
    with use_settings_of(stack):
        from fleetward.operations import migration

        if steps := ", ".join(step.name for step in migration.pending()):
            click.echo(f"Bringing the stored data up to date: {steps}.")
            if overlap_seconds and not stack.parameters()["EmulatorUrl"]:
                click.echo(f"Waiting {overlap_seconds} s for the earlier functions to end ...")
                time.sleep(overlap_seconds)
        try:
            with counting() as progress:
                migration.migrate(lambda count: progress("items", count))
        except BaseException:
            click.echo("The service works meanwhile. Deploy again to go on from here.", err=True)
            raise


def _make_super_admin(stack: "Stack", email: str) -> None:
    with use_settings_of(stack):
        from chalicelib.people.bootstrap import ensure_super_admin, is_super_admin
        from fleetward.operations.pool import mail_super_admin

        appointed = ensure_super_admin(email, mail=False)
        mailed = mail_super_admin(email) if appointed or is_super_admin(email) else None
    if mailed and (appointed or mailed.sent or mailed.failure):
        click.echo(f"{email} is the Super Admin.")
        tell_of_password(mailed, again="deploy again with --admin")
    else:
        click.echo(
            "There is a Super Admin already, so --admin changed nothing. "
            "If they are lost, see `fleetward recover --help`."
        )
