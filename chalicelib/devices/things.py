"""What hardware is called at AWS IoT, and its topics."""

from typing import Literal

from chalicelib.settings import settings


def thing_name(hardware_id: str) -> str:
    """Also the MQTT client id."""
    return f"{settings().stack}-{hardware_id}"


def hardware_id_of(thing: str) -> str | None:
    prefix = thing_name("")
    return thing.removeprefix(prefix) or None if thing.startswith(prefix) else None


def topic(hardware_id: str, channel: Literal["readings", "acks", "commands"]) -> str:
    return f"fleetward/{settings().stack}/{thing_name(hardware_id)}/{channel}"


def direct_topic(hardware_id: str) -> str:
    """AWS's Basic Ingest. The rule sees the topic without this prefix."""
    return f"$aws/rules/{settings().readings_rule}/{topic(hardware_id, 'readings')}"
