"""The `fleetward` command. Each public module here is one subcommand, held in its `command`."""

import importlib
import io
import pkgutil
import sys

import click

from fleetward.service import make_service_importable

_OWN_PACKAGES = ("fleetward", "chalicelib", "app")


class _Commands(click.Group):
    """Imports a subcommand only when it is asked for, so the plain install needs no extras."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = (module.name for module in pkgutil.iter_modules(__path__))
        return sorted(name.rstrip("_").replace("_", "-") for name in modules if name[0] != "_")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for module in pkgutil.iter_modules(__path__):
            if module.name[0] != "_" and module.name.rstrip("_").replace("_", "-") == cmd_name:
                command: click.Command = importlib.import_module(
                    f"{__name__}.{module.name}"
                ).command
                return command
        return None

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except ModuleNotFoundError as error:
            if (error.name or "").partition(".")[0] in _OWN_PACKAGES:
                raise
            raise click.ClickException(
                f"This command needs {error.name}, which comes with the extra fleetward[sandbox]."
            ) from error
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception as error:
            # Imported only now, since it brings in the whole client.
            from fleetward.cli._errors import EXPECTED, in_words

            if isinstance(error, EXPECTED):
                raise click.ClickException(in_words(error)) from error
            raise


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="fleetward")
def cli() -> None:
    """Access control for multi-tenant IoT products."""


def main() -> None:
    make_service_importable()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the locale cannot spell
    cli(prog_name="fleetward")
