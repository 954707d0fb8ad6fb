"""The shape of what a device publishes on its readings topic."""

from typing import Any

from chalicelib import exact_json, limits
from chalicelib.errors import Invalid, OverLimit
from chalicelib.telemetry import readings

_MEMBERS = ("timestamp", "data", "alias", "network")
_IDENTITIES = frozenset(
    {"device", "deviceid", "thing", "thingname", "clientid", "hardwareid", "tenant", "tenantid"}
)


def split(payload: bytes) -> list[Any]:
    """A message's readings, each still unchecked, so that a bad one does not spoil the rest."""
    if len(payload) > limits.MESSAGE_BYTES:
        raise OverLimit(
            f"A message holds at most {limits.MESSAGE_BYTES // 1024} KB.", limit="message_bytes"
        )
    message = exact_json.parse(payload)
    if not isinstance(message, dict):
        raise Invalid("A message must be a JSON object.", code="invalid_message")
    if "readings" not in message:
        return [message]
    _refuse_others(message, ("readings",), "invalid_message")
    entries = message["readings"]
    if not isinstance(entries, list) or not entries:
        raise Invalid("readings must be a list of at least one reading.", code="invalid_message")
    if len(entries) > limits.MESSAGE_READINGS:
        raise OverLimit(
            f"A message holds at most {limits.MESSAGE_READINGS} readings.", limit="message_readings"
        )
    return entries


def join(entries: list[Any]) -> bytes:
    return exact_json.canonical({"readings": entries})


def alias_of(entry: Any) -> tuple[str | None, str] | None:
    """The network and alias that a gateway's reading is for."""
    if not isinstance(entry, dict):
        raise Invalid("A reading must be a JSON object.", code="invalid_reading")
    network, alias = entry.get("network"), entry.get("alias")
    if network is None and alias is None:
        return None
    if not isinstance(alias, str) or not isinstance(network, str | None):
        raise Invalid(
            "A gateway's reading names an alias, and perhaps a network, as text.",
            code="invalid_reading",
        )
    return network, alias


def data_of(entry: dict[str, Any]) -> dict[str, Any]:
    _refuse_others(entry, _MEMBERS, "invalid_reading")
    data = entry.get("data")
    if not isinstance(data, dict):
        raise Invalid("data must be an object of fields and values.", code="invalid_reading")
    readings.check_limits(data)
    return data


def _refuse_others(members: dict[str, Any], known: tuple[str, ...], code: str) -> None:
    others = [name for name in members if name not in known]
    for name in others:
        if name.lower().replace("_", "") in _IDENTITIES:
            raise Invalid(
                f"A message cannot name its device with {name[:80]!r}: its topic does that.",
                code="identity_in_payload",
            )
    if others:
        raise Invalid(
            f"There is no member {others[0][:80]!r} here. Values go inside a reading's data, as "
            'in {"data": {"temperature": 21.5}}.',
            code=code,
        )
