"""Permissions by the labels of their presets: `labelled(SITES, "Site: Device add")`."""

from chalicelib.authz.presets import presets

DEVICE_MANAGEMENT, REMOTE_ACCESS = "Device management", "Remote access"
ASSET_TRACKING, SITES, PORTALS = "Asset tracking", "Sites", "Portals"
ADMINISTRATION = "Administration"

PRESETS = {(preset.group, preset.label): preset for preset in presets()}


def labelled(group, *labels, blueprint="cow", place="location"):
    names = {name for label in labels for name in PRESETS[group, label].permissions}
    return sorted(name.format(blueprint=blueprint, place=place) for name in names)
