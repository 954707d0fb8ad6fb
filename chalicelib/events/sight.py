"""What someone may read of an event. Every listing, count and message asks here."""

from collections.abc import Callable

from chalicelib.store.items.telemetry import Event

Allows = Callable[[str, str], bool]  # given a permission and a device

READ_EVENTS = "device:readEvents"
READ_HISTORY = "device:readHistory"
READ_VALUES = ("device:readData", READ_HISTORY)


def knows_values(allows: Allows, device: str) -> bool:
    return any(allows(permission, device) for permission in READ_VALUES)


def is_hidden(allows: Allows, event: Event) -> bool:
    """Even that a restricted rule has raised an alert tells of a value."""
    return event.restricted and not knows_values(allows, event.device)


def may_read(allows: Allows, event: Event) -> bool:
    return allows(READ_EVENTS, event.device) and not is_hidden(allows, event)
