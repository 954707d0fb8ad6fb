"""The index of each tenant's fleet. It proposes rows and counts them. No decision reads it."""

import zlib
from collections.abc import Iterator

from chalicelib import natural_order
from chalicelib.authz.refs import id_of
from chalicelib.ids import digest
from chalicelib.store.attributes import Integer, Json, OptionalInteger, OptionalText, Text, Texts
from chalicelib.store.item import Item, Key, position_at
from chalicelib.store.items.telemetry import data_partition

# Links in a tenant's fleet partition, each followed by a device's `entry`. Deleted ones have none.
NAMED = "NAMED#"
ALERTING = "ALERTING#"
WITH_STATUS = {"online": "ONLINE#", "offline": "OFFLINE#"}
LISTINGS = (NAMED, ALERTING, *WITH_STATUS.values())
# To the job of a move out of the tenant. Until it ends, some of the entries are nobody's to see.
LEAVING = "LEAVING#"

SEPARATOR = "\t"  # sorts before all that a name may hold


def fleet_partition(tenant: str) -> str:
    return f"fleet:{id_of(tenant)}"


def signposts(listing: str) -> str:
    """The prefix of links to a tenant's child tenants. They sort just before the listing's entries,
    so the one query that begins a listing also says where to go next."""
    return listing.replace("#", "!#")


def entry_of(name: str, device_id: str, blueprint: str) -> str:
    return SEPARATOR.join((natural_order.key(name), device_id, blueprint))


def label_partition(text: str) -> str:
    """Links to the aliases and serial numbers that read like this, whoever has them."""
    letters = "".join(filter(str.isalnum, natural_order.fold(text)))
    return f"label:{digest(letters)}"


class Standing(Item, discriminator="standing"):
    """What the index lists a device under. `store.fleet_index` keeps it. Without one, a device has
    never been seen and has no alert."""

    SK = "STANDING"

    device = Text()
    tenant = Text()
    entry = OptionalText()  # None while the device is deleted, and once it has ended
    status = Text(default="never_seen")
    alerts = Json(default=dict)  # the open events, by id: `changed_at`, `ttl` and `restricted`
    recheck_at = OptionalInteger()  # when a watch will look for alerts that have expired
    watches = Json(default=dict)  # the keys of those last made for it alone, to be erased with it

    @classmethod
    def key_of(cls, device: str) -> Key:
        return Key(data_partition(device), cls.SK)

    def key(self) -> Key:
        return self.key_of(self.device)

    def links(self) -> Iterator[Key]:
        prefixes = (WITH_STATUS.get(self.status), ALERTING if self.alerts else None)
        for prefix in filter(None, prefixes if self.entry else ()):
            yield Key(fleet_partition(self.tenant), f"{prefix}{self.entry}")


class Watch(Item, discriminator="watch"):
    """Devices to look at when a time has come. Many share one, so that looking again is cheap."""

    SHARDS = 8

    id = Text()
    due_at = Integer()
    devices = Texts()  # their ids, all of one shard

    @classmethod
    def shard_of(cls, device_id: str) -> int:
        return zlib.crc32(device_id.encode()) % cls.SHARDS

    @staticmethod
    def partition(shard: int) -> str:
        return f"watch:{shard}"

    def key(self) -> Key:
        partition = self.partition(self.shard_of(self.devices[0]))
        return Key(partition, f"{position_at(self.due_at)}#{self.id}")


class CommandBatch(Item, discriminator="command_batch"):
    """Devices to which a job has sent its command, and whose answers it still waits for."""

    PREFIX = "SENT#"

    job_id = Text()
    id = Text()
    devices = Texts()

    def key(self) -> Key:
        return Key(f"job:{self.job_id}", self.PREFIX + self.id)
