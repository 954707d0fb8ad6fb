from dataclasses import asdict

import click

from fleetward.cli._output import json_option, show_list


@click.command()
@click.option("--presets", "as_presets", is_flag=True, help="List the presets for building roles.")
@json_option
def command(as_presets: bool) -> None:
    """List every built-in permission. This needs no stack and no sign-in."""
    from chalicelib.authz.catalogue import CATALOGUE
    from chalicelib.authz.presets import presets
    from chalicelib.authz.temporary import can_carry

    if as_presets:
        show_list(
            (asdict(preset) | {"parameters": preset.parameters} for preset in presets()),
            {
                "group": lambda preset: preset["group"],
                "label": lambda preset: preset["label"],
                "permissions": lambda preset: (
                    f"the role {preset['role']}" if preset["role"] else preset["permissions"]
                ),
            },
            "No presets.",
        )
        return
    show_list(
        (asdict(entry) | {"temporary": can_carry(name)} for name, entry in CATALOGUE.items()),
        {
            "permission": lambda entry: entry["name"],
            "only through": lambda entry: entry["reserved"],
            "allows": lambda entry: entry["description"],
        },
        "No permissions.",
    )
