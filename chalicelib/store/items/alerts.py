"""A tenant's alert rules, and the list of the events at and beneath it."""

import zlib

from chalicelib.authz.refs import id_of
from chalicelib.store.attributes import Integer, Json, Text
from chalicelib.store.item import Item, Key

EVERY = "EVERY#"
UNCLEARED = "UNCLEARED#"


class RuleBook(Item, discriminator="alert_rules"):
    """All of one tenant's rules, so that ingest reads them in the call that reads the tenant."""

    tenant = Text()
    rules = Json(default=list)  # each a `telemetry.rules.Rule`, oldest first
    edition = Integer(default=0)  # counts its changes. The item is never deleted.

    @staticmethod
    def key_of(tenant: str) -> Key:
        return Key(tenant, "ALERT_RULES")

    def key(self) -> Key:
        return self.key_of(self.tenant)


class AlertEntry(Item, discriminator="alert_entry"):
    """Proposes an event for a tenant's list. Readers judge by the event and by where its device
    is, so one too many does no harm. It can be made again from those, so it is not restored."""

    SHARDS = 4  # a storm writes to the end of one list

    tenant = Text()
    listing = Text()  # EVERY or UNCLEARED
    device = Text()
    event_id = Text()

    @classmethod
    def partitions(cls, tenant: str) -> list[str]:
        return [f"alerts:{id_of(tenant)}#{shard}" for shard in range(cls.SHARDS)]

    def key(self) -> Key:
        shard = zlib.crc32(self.device.encode()) % self.SHARDS
        position = f"{self.listing}{self.event_id}#{id_of(self.device)}"
        return Key(self.partitions(self.tenant)[shard], position)
