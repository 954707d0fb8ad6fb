"""Items that serve the machinery rather than a feature."""

import zlib

from chalicelib.store.attributes import Flag, Integer, Json, OptionalInteger, OptionalText, Text
from chalicelib.store.item import Item, Key, position_at


class Latch(Item, discriminator="latch"):
    """Orders changes that read more than a transaction could guard. See `Transaction.hold`."""

    floor = OptionalInteger()  # of a lane: the earliest version of its item that may be used
    # Of a device's latch and its lanes: see `lanes.go_beneath`.
    arrivals = OptionalInteger()
    has_lanes = Flag()
    stands_for = OptionalText()

    def key(self) -> Key:
        return Key(self.pk, self.sk)


class Intent(Item, discriminator="intent"):
    """Work outside the table that a committed change still owes, sorted by when it is due."""

    SHARDS = 16

    id = Text()
    kind = Text()
    payload = Json()
    due_at = Integer()
    failures = Integer(default=0)
    shards = Integer(default=4)  # how many there were when it was made

    @staticmethod
    def partition(shard: int) -> str:
        return f"intent:{shard}"

    def key(self) -> Key:
        shard = zlib.crc32(self.id.encode()) % self.shards
        return Key(self.partition(shard), f"{position_at(self.due_at)}#{self.id}")


class Receipt(Item, discriminator="receipt"):
    """The reply to a request that came with an Idempotency-Key."""

    principal = Text()
    key_digest = Text()
    request_digest = Text()
    status = Integer()
    body = OptionalText()  # not kept where the reply showed a secret
    etag = OptionalText()
    job_id = OptionalText()
    subject = OptionalText()
    expires_at = Integer()

    @staticmethod
    def key_of(principal: str, key_digest: str) -> Key:
        return Key(f"receipt:{principal}#{key_digest}", "RECEIPT")

    def key(self) -> Key:
        return self.key_of(self.principal, self.key_digest)


class RateWindow(Item, discriminator="rate_window"):
    used = Integer()

    def key(self) -> Key:
        return Key(self.pk, self.sk)


class CursorSecret(Item, discriminator="cursor_secret"):
    KEY = Key("system:cursors", "SECRET")

    secret = Text()

    def key(self) -> Key:
        return self.KEY
