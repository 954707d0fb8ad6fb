"""What has happened to devices, until it has been handed to the endpoints that want it."""

import zlib

from chalicelib.store.attributes import Integer, Json, Text
from chalicelib.store.item import Item, Key, position_at


class Announcement(Item, discriminator="announcement"):
    """All that one transaction announces. It names things, and holds nothing of them: what is sent
    is read, and checked, at sending. So ingest may write it."""

    SHARDS = 8

    id = Text()
    made_at = Integer()
    news = Json()  # of `announcing.News`

    @staticmethod
    def partition(shard: int) -> str:
        return f"announced:{shard}"

    def key(self) -> Key:
        shard = zlib.crc32(self.id.encode()) % self.SHARDS
        return Key(self.partition(shard), f"{position_at(self.made_at)}#{self.id}")
