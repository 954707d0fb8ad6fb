from pathlib import Path

import click

from fleetward.cli._sandbox import plain_errors
from fleetward.cli._stack import runtime_option, warn


@click.command()
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for template.json and deployment.zip.",
)
@runtime_option
def command(out: Path, runtime: str | None) -> None:
    """Build the CloudFormation template and the Lambda zip. Needs PyPI, but not AWS."""
    from fleetward.deploy.package import TEMPLATE_NAME, build_package

    click.echo("Fetching Lambda's wheels and compiling ...", err=True)
    with plain_errors():
        package = build_package(out, runtime=runtime, warn=warn)
    click.echo(f"{out / TEMPLATE_NAME}  {len(package.template['Resources'])} resources")
    click.echo(f"{package.zip_file}  {package.zip_file.stat().st_size / 1e6:.1f} MB")
