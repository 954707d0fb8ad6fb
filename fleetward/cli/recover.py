from pathlib import Path

import click

from fleetward.cli._service import address, open_service, service_options, tell_of_password


@click.command()
@click.argument("email", callback=address)
@click.option("--reason", required=True, help="Goes into the audit log, beside your AWS identity.")
@click.option(
    "--reset-sign-in",
    is_flag=True,
    help="Also drop the account's password and second factor, and mail a temporary password.",
)
@service_options
@click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
def command(
    email: str,
    reason: str,
    reset_sign_in: bool,
    stage: str | None,
    profile: str | None,
    region: str | None,
    folder: Path | None,
    yes: bool,
) -> None:
    """Make EMAIL a Super Admin with AWS credentials, when none can sign in."""
    with open_service(stage, profile, region, folder) as service:
        from fleetward.operations.recovery import recover

        if not yes:
            click.confirm(f"Make {email} a Super Admin of {service.title}?", abort=True)
        operator = service.stack.operator()
        done = recover(email, operator=operator, reason=reason, reset_sign_in=reset_sign_in)
    click.echo(f"{done.email} is a Super Admin. The audit log names {operator}.")
    tell_of_password(done.password_mail, again="run this again")
    if done.others:
        click.echo(f"Still Super Admin too, until you remove them: {', '.join(done.others)}.")
