"""What a device publishes on its readings topic, as readings, in each format that it may speak."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar, Self

from jsonpointer import EndOfList, resolve_pointer

from chalicelib import device_json, exact_json, limits, timestamps
from chalicelib.blueprints.fields import FieldSpec
from chalicelib.errors import Invalid, OverLimit
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.telemetry import moments, readings, senml
from chalicelib.telemetry.readings import Specs

_MEMBERS = ("timestamp", "data", "alias", "network")
_IDENTITIES = frozenset(
    {"device", "deviceid", "thing", "thingname", "clientid", "hardwareid", "tenant", "tenantid"}
)
_ABSENT = object()


@dataclass(frozen=True)
class Dialect:
    """A sender's `payload` setting, with the `from` of each of its fields that has one."""

    format: str = "fleetward"
    timestamp: str | None = None
    alias: str | None = None
    network: str | None = None
    timezone: str | None = None
    sources: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, blueprint: Blueprint | None) -> Self:
        if blueprint is None or not blueprint.payload:
            return cls()
        sources = {name: spec["from"] for name, spec in blueprint.fields.items() if "from" in spec}
        return cls(**blueprint.payload, sources=sources)

    def stored(self) -> dict[str, Any] | None:
        return None if self == Dialect() else asdict(self)


class Entry(ABC):
    """One reading of a message, still unchecked, so that a bad one does not spoil the rest."""

    wrapper: ClassVar[str | None] = None  # the member that holds a list of them

    def __init__(self, sent: Any, dialect: Dialect) -> None:
        self._sent, self._dialect = sent, dialect

    def alias(self) -> tuple[str | None, str] | None:
        """The network and alias that a gateway's reading is for."""
        network, alias = self._address()
        if network is None and alias is None:
            return None
        if not isinstance(alias, str) or not isinstance(network, str | None):
            raise Invalid(
                "A gateway's reading names an alias, and perhaps a network, as text.",
                code="invalid_reading",
            )
        return network, alias

    def moment(self, received_at: int, index: int = 0) -> moments.Moment:
        zone = timestamps.zone(self._dialect.timezone) if self._dialect.timezone else None
        return moments.read(self._timestamp(received_at), received_at, index, zone)

    def data(self, specs: Specs, *, strict: bool) -> dict[str, Any]:
        """Checked against the blueprint of the device that the reading is for."""
        data = {
            name: None if _is_no_number(value, specs.get(name)) else value
            for name, value in self._values(specs).items()
        }
        readings.check_limits(data)
        readings.check_fields(data, specs, strict=strict)
        return data

    def as_sent(self) -> list[Any]:
        return [self._sent]

    def _object(self) -> dict[str, Any]:
        if not isinstance(self._sent, dict):
            raise Invalid("A reading must be a JSON object.", code="invalid_reading")
        return self._sent

    @abstractmethod
    def _address(self) -> tuple[Any, Any]: ...

    @abstractmethod
    def _timestamp(self, received_at: int) -> Any: ...

    @abstractmethod
    def _values(self, specs: Specs) -> dict[str, Any]: ...


class _OwnEntry(Entry):
    wrapper = "readings"

    def _address(self) -> tuple[Any, Any]:
        return self._object().get("network"), self._object().get("alias")

    def _timestamp(self, received_at: int) -> Any:
        return self._object().get("timestamp")

    def _values(self, specs: Specs) -> dict[str, Any]:
        _refuse_others(self._object(), _MEMBERS, "invalid_reading")
        data = self._object().get("data")
        if not isinstance(data, dict):
            raise Invalid("data must be an object of fields and values.", code="invalid_reading")
        return data


class _FlatEntry(Entry):
    def _address(self) -> tuple[Any, Any]:
        found = (self._at(self._dialect.network), self._at(self._dialect.alias))
        network, alias = (str(each) if type(each) is int else each for each in found)
        return (None, None) if alias is None else (network, alias)

    def _timestamp(self, received_at: int) -> Any:
        return self._at(self._dialect.timestamp)

    def _values(self, specs: Specs) -> dict[str, Any]:
        own = {name: spec.source for name, spec in specs.items() if spec.source}
        if sources := own or self._dialect.sources:
            pointers = {name: _pointer_to(name) for name in specs} | dict(sources)
            found = {name: self._at(pointer, _ABSENT) for name, pointer in pointers.items()}
            values = {name: value for name, value in found.items() if value is not _ABSENT}
        else:
            used = (self._dialect.timestamp, self._dialect.alias, self._dialect.network)
            members = self._object().items()
            values = {name: value for name, value in members if _pointer_to(name) not in used}
        if not values:
            raise Invalid("The reading holds none of the device's fields.", code="invalid_reading")
        return values

    def _at(self, pointer: str | None, absent: Any = None) -> Any:
        document = self._object()
        found = resolve_pointer(document, pointer, absent) if pointer else absent
        return absent if isinstance(found, EndOfList) else found


class _SenmlEntry(Entry):
    _sent: senml.Instant

    def as_sent(self) -> list[Any]:
        return self._sent.records

    def _address(self) -> tuple[Any, Any]:
        return None, None

    def _timestamp(self, received_at: int) -> Any:
        return self._sent.timestamp(received_at)

    def _values(self, specs: Specs) -> dict[str, Any]:
        return self._sent.data()


def split(payload: bytes, dialect: Dialect) -> Sequence[Entry]:
    if len(payload) > limits.MESSAGE_BYTES:
        raise OverLimit(
            f"A message holds at most {limits.MESSAGE_BYTES // 1024} KB.", limit="message_bytes"
        )
    message = device_json.parse(payload)
    entries: Sequence[Entry]
    if dialect.format == "senml":
        entries = [_SenmlEntry(each, dialect) for each in senml.instants(message)]
    elif dialect.format == "flat":
        entries = [_FlatEntry(each, dialect) for each in _flat_readings(message)]
    else:
        entries = [_OwnEntry(each, dialect) for each in _own_readings(message)]
    if len(entries) > limits.MESSAGE_READINGS:
        raise OverLimit(
            f"A message holds at most {limits.MESSAGE_READINGS} readings.", limit="message_readings"
        )
    return entries


def rejoin(entries: Sequence[Entry]) -> bytes:
    """Some of a message's readings, as a message in the same format."""
    parts, wrapper = [part for entry in entries for part in entry.as_sent()], entries[0].wrapper
    return exact_json.canonical({wrapper: parts} if wrapper else parts)


def _flat_readings(message: Any) -> list[Any]:
    if not message or not isinstance(message, dict | list):
        raise Invalid("A message must be a JSON object, or a list of them.", code="invalid_message")
    return message if isinstance(message, list) else [message]


def _own_readings(message: Any) -> list[Any]:
    if not isinstance(message, dict):
        raise Invalid(
            "A message must be a JSON object, unless the blueprint's payload has another format.",
            code="invalid_message",
        )
    if "readings" not in message:
        return [message]
    _refuse_others(message, ("readings",), "invalid_message")
    entries = message["readings"]
    if not isinstance(entries, list) or not entries:
        raise Invalid("readings must be a list of at least one reading.", code="invalid_message")
    return entries


def _pointer_to(member: str) -> str:
    return "/" + member.replace("~", "~0").replace("/", "~1")


def _is_no_number(value: Any, spec: FieldSpec | None) -> bool:
    """Only a declared type tells "NaN" from text, and half a position from an object."""
    if spec and spec.type == "location" and isinstance(value, dict):
        unknown = (each is None or device_json.says_no_number(each) for each in value.values())
        return value.keys() == {"lat", "lon"} and any(unknown)
    return bool(spec and spec.type in ("number", "integer")) and device_json.says_no_number(value)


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
            'in {"data": {"temperature": 21.5}}, unless the blueprint\'s payload is flat.',
            code=code,
        )
