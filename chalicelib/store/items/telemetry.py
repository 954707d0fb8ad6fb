"""What a device reports and is told. Ingest may write these partitions; no decision reads them."""

import zlib
from collections.abc import Iterator

from chalicelib.authz.refs import device_ref, id_of
from chalicelib.store.attributes import (
    Flag,
    Integer,
    Json,
    OptionalInteger,
    OptionalText,
    Text,
    Texts,
)
from chalicelib.store.item import Item, Key, RawItem, position_at

READING = "READING#"
ROLLUP = "ROLLUP#"
EVENT = "EVENT#"
COMMAND = "COMMAND#"
REJECTED = "REJECTED#"

# Stands for the device where a rejected message belongs to none.
NO_DEVICE = "unknown"

COMPACT = 2  # a reading's format

_WAIT_SHARDS = 4
_TIME_DIGITS = len(position_at(0))


def data_partition(device: str) -> str:
    return f"data:{id_of(device)}"


def time_of(position: str) -> int:
    """Of a reading."""
    return int(position[:_TIME_DIGITS])


def rejected_partition(device: str) -> str:
    return f"rejected:from#{device}"


def rejected_feed(tenant: str) -> str:
    """Links to the rejected messages of a tenant and of all beneath it."""
    return f"rejected:in#{tenant}"


class Reading(Item, discriminator="reading"):
    """One point of history. Its key follows from its content, so a repeat lands on itself."""

    device = Text()
    position = Text()  # its time, then a digest: the order of history, and the tie-break
    data = Json()
    source = Text()  # "device", "person" or "simulation"
    by = OptionalText()
    received_at = Integer()

    def key(self) -> Key:
        return Key(data_partition(self.device), READING + self.position)

    def raw(self) -> RawItem:
        """Readings are nearly all of a table, so format 2 repeats nothing that its key
        says, names its attributes by one letter, and stores the receipt as a delay."""
        raw = super().raw()
        if self.format < COMPACT:
            return raw
        del raw["device"], raw["position"], raw["received_at"]
        if self.source == "device":
            del raw["source"]
        if not self.version:
            del raw["version"]
        raw["d"], raw["r"] = raw.pop("data"), {"N": str(self.received_at - time_of(self.position))}
        return raw

    @classmethod
    def expanded(cls, raw: RawItem) -> RawItem:
        if "d" not in raw:
            return raw
        position = raw["sk"]["S"].removeprefix(READING)
        return {
            "device": {"S": device_ref(raw["pk"]["S"].partition(":")[2])},
            "position": {"S": position},
            "data": raw["d"],
            "source": {"S": "device"},
            "received_at": {"N": str(time_of(position) + int(raw["r"]["N"]))},
        } | raw


class Rollup(Item, discriminator="rollup"):
    """Tallies of a device's history for one day in UTC. It expires with its first reading."""

    device = Text()
    day = Integer()  # its first millisecond
    sealed = Integer(default=0)  # a bit for each hour that `body` answers for
    claimed = Integer(default=0)  # a bit for each hour that is being tallied
    body = Text()
    first_received_at = Integer()
    spent = Integer(default=0)  # the write units that it has cost ingest

    @staticmethod
    def key_of(device: str, day: int) -> Key:
        return Key(data_partition(device), ROLLUP + position_at(day))

    def key(self) -> Key:
        return self.key_of(self.device, self.day)


class Latest(Item, discriminator="latest"):
    """Each field's newest value. `alarms` shares the item, so a crossing is noticed just once."""

    device = Text()
    fields = Json(default=dict)  # by name: value, position, source and by
    alarms = Json(default=dict)  # by name: the side of its threshold, and the open event
    watches = Json()  # by rule, while its condition holds: see `telemetry.watches`
    last_seen_at = OptionalInteger()
    silence = OptionalText()  # while the device is offline, the id of the event that says so
    unrolled = Json()  # how many readings came since rollups were last tried, and for which days

    @staticmethod
    def key_of(device: str) -> Key:
        return Key(data_partition(device), "LATEST")

    def key(self) -> Key:
        return self.key_of(self.device)

    @staticmethod
    def wait_partitions() -> list[str]:
        """Links to the devices on which a rule is waiting, by when the first wait ends."""
        return [f"alerts:due:{shard}" for shard in range(_WAIT_SHARDS)]

    def links(self) -> Iterator[Key]:
        if ends := [watch["due"] for watch in (self.watches or {}).values() if "due" in watch]:
            partition = self.wait_partitions()[zlib.crc32(self.device.encode()) % _WAIT_SHARDS]
            yield Key(partition, f"{position_at(min(ends))}#{id_of(self.device)}")


class Event(Item, discriminator="event"):
    device = Text()
    id = Text()  # sorts by `raised_at`
    source = Text()  # as a reading's
    title = Text()
    severity = Text()
    note = Text(default="")
    crossing = Json()  # for a threshold's event: field, side, threshold and value
    silence = Flag()  # it says that the device went offline
    match = Json()  # for that of a rule with `equals`: field and value
    rule_id = OptionalText()
    restricted = Flag()  # as its rule was: only for those who may read the device's values
    raised_at = Integer()
    raised_by = OptionalText()
    acknowledged_at = OptionalInteger()
    acknowledged_by = OptionalText()
    cleared_at = OptionalInteger()
    cleared_by = OptionalText()
    changed_at = Integer()

    @staticmethod
    def key_of(device: str, event_id: str) -> Key:
        return Key(data_partition(device), EVENT + event_id)

    def key(self) -> Key:
        return self.key_of(self.device, self.id)


class Command(Item, discriminator="command"):
    device = Text()
    id = Text()
    hardware_id = Text()  # so that it never goes to a replacement
    kind = Text()
    parameters = Json()
    created_at = Integer()
    created_by = Text()
    expires_at = Integer()
    published_at = OptionalInteger()
    acknowledged_at = OptionalInteger()
    error = OptionalText()
    result = Json()

    @staticmethod
    def key_of(device: str, command_id: str) -> Key:
        return Key(data_partition(device), COMMAND + command_id)

    def key(self) -> Key:
        return self.key_of(self.device, self.id)


class ServerSetting(Item, discriminator="server_setting"):
    """The management server that a device is meant to use. It is erased with the device's data."""

    FOLLOW_UP = "command.follow_server"  # the intent that looks at how its command has fared

    device = Text()
    url = Text()
    set_at = Integer()
    set_by = Text()
    resends = Flag()  # until the device answers
    command_id = Text()  # the latest that carried it
    hardware_id = Text()  # to which that one went
    answer = OptionalText()  # that command's status, kept for longer than the command is

    @staticmethod
    def key_of(device: str) -> Key:
        return Key(data_partition(device), "SERVER")

    def key(self) -> Key:
        return self.key_of(self.device)


class RejectedMessage(Item, discriminator="rejected_message"):
    """A message, or those of its readings that were refused for one device and one reason."""

    id = Text()  # sorts by `received_at`
    device = Text()  # the one that it is about, or NO_DEVICE
    tenant = Text()
    feeds = Texts()  # that tenant and those above it
    thing = OptionalText()  # the sender's, unless a gateway relayed it
    relayed = Flag()  # its aliases were found to mean this device
    dialect = Json()  # how the gateway that relayed it spoke
    readings_from = Integer(default=0)  # the hardware was another owner's until then
    channel = Text()
    simulated_by = OptionalText()
    received_at = Integer()
    code = Text()
    detail = Text()
    readings = OptionalInteger()  # how many, where it could be read
    payload = OptionalText()  # base64
    truncated = Flag()

    def key(self) -> Key:
        return Key(rejected_partition(self.device), REJECTED + self.id)

    def links(self) -> Iterator[Key]:
        return (Key(rejected_feed(tenant), self.id) for tenant in self.feeds)


class RejectionCount(Item, discriminator="rejection_count"):
    """How many rejected messages were kept for one device on one day."""

    used = Integer()

    @staticmethod
    def key_of(device: str, day: int) -> Key:
        return Key(rejected_partition(device), f"COUNT#{day}")

    def key(self) -> Key:
        return Key(self.pk, self.sk)
