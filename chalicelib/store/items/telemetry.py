"""What a device reports and is told. Ingest may write these partitions; no decision reads them."""

from collections.abc import Iterator

from chalicelib.authz.refs import id_of
from chalicelib.store.attributes import (
    Flag,
    Integer,
    Json,
    OptionalInteger,
    OptionalText,
    Text,
    Texts,
)
from chalicelib.store.item import Item, Key

READING = "READING#"
EVENT = "EVENT#"
COMMAND = "COMMAND#"
REJECTED = "REJECTED#"

# Stands for the device where a rejected message belongs to none.
NO_DEVICE = "unknown"


def data_partition(device: str) -> str:
    return f"data:{id_of(device)}"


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


class Latest(Item, discriminator="latest"):
    """Each field's newest value. `alarms` shares the item, so a crossing is noticed just once."""

    device = Text()
    fields = Json(default=dict)  # by name: value, position, source and by
    alarms = Json(default=dict)  # by name: the side of its threshold, and the open event
    last_seen_at = OptionalInteger()

    @staticmethod
    def key_of(device: str) -> Key:
        return Key(data_partition(device), "LATEST")

    def key(self) -> Key:
        return self.key_of(self.device)


class Event(Item, discriminator="event"):
    device = Text()
    id = Text()  # sorts by `raised_at`
    source = Text()  # as a reading's
    title = Text()
    severity = Text()
    note = Text(default="")
    crossing = Json()  # for a threshold's event: field, side, threshold and value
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
