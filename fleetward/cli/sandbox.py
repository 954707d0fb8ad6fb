import shlex
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fleetward.cli._sandbox import folder_option, plain_errors, settings_option

if TYPE_CHECKING:
    from fleetward.sandbox.running import Sandbox

_PORT = click.IntRange(0, 65535)
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")


@click.command()
@folder_option
@click.option("--port", type=_PORT, default=8000, show_default=True, help="0 takes any free port.")
@click.option("--mqtt-port", type=_PORT, help="[default: last time's, or 8883, or any free port]")
@click.option("--reset", is_flag=True, help="Discard the sandbox's data and start afresh.")
@click.option("--demo/--no-demo", default=True, help="Whether a new sandbox gets the demo.")
@settings_option
def command(
    folder: Path,
    port: int,
    mqtt_port: int | None,
    reset: bool,
    demo: bool,
    settings: dict[str, str],
) -> None:
    """Run the whole stack on this machine, with no AWS account."""
    if sys.platform == "win32":
        raise click.ClickException("The sandbox runs on Linux and macOS. On Windows, use WSL.")
    terminal = sys.stdout
    for name in _STOP_SIGNALS:
        signal.signal(signal.Signals[name], _stop)
    try:
        from fleetward.sandbox.lifecycle import run_sandbox

        with (
            plain_errors(),
            run_sandbox(
                folder,
                port,
                mqtt_port=mqtt_port,
                reset=reset,
                with_demo=demo,
                settings=settings,
                report=lambda step: click.echo(f"{step} ...", err=True),
            ) as (sandbox, emulator),
        ):
            click.echo(_welcome(sandbox, folder), file=terminal)
            emulator.process.wait()
            raise click.ClickException(
                f"The AWS emulator stopped (see {emulator.log_file}). "
                "Start the sandbox again to carry on from its last save."
            )
    except KeyboardInterrupt:
        click.echo(f"Stopped. The sandbox's data is in {folder}.", err=True)


def _stop(number: int, frame: object) -> None:
    # A second signal must not cut the last save short.
    for name in _STOP_SIGNALS:
        signal.signal(signal.Signals[name], signal.SIG_IGN)
    raise KeyboardInterrupt


def _welcome(sandbox: "Sandbox", folder: Path) -> str:
    from fleetward.sandbox.running import DEFAULT_FOLDER, SUPER_ADMIN

    # scripts/run does not put the command on the PATH, so it is spelled as it was started.
    script = Path(sys.argv[0])
    if script.is_relative_to(Path.cwd()):
        script = script.relative_to(Path.cwd())
    program = shlex.quote(str(script)) if script.name == "fleetward" else "fleetward"
    where = "" if folder == DEFAULT_FOLDER else f" --dir {shlex.quote(str(folder))}"
    width = max(map(len, sandbox.people), default=0)
    people = "\n".join(f"  {email:{width}}  {who}" for email, who in sandbox.people.items())
    return f"""
The sandbox is ready. Ctrl-C stops it and keeps its data.

  Console  {sandbox.api_url}/console
  API      {sandbox.api_url}/v1  (described at /v1/openapi.json)
  MQTT     {sandbox.mqtt_host}:{sandbox.mqtt_port}  (TLS; trust {folder / sandbox.ca_file.name})
  AWS      {sandbox.emulator_url}  (emulated)
  Logs     {folder / "api.log"}, {folder / "emulator.log"}

Sign in with the password {sandbox.password}:

{people}

Try, in another terminal:

  curl -H "Authorization: Bearer $({program} token {SUPER_ADMIN}{where})" {sandbox.api_url}/v1/me
  {program} tour{where}
"""
