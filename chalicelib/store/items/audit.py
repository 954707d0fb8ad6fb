"""The audit log.

A feed is a list of partitions, since one takes only 500 links a second. An entry's `shard` picks
one of each. The first holds all that format 1 wrote.
"""

from collections.abc import Iterator

from chalicelib.authz.refs import PLATFORM
from chalicelib.store.attributes import Integer, Json, OptionalInteger, OptionalText, Text, Texts
from chalicelib.store.item import Item, Key, position_at

SHARDS = 16  # of the platform's feed. Neither number can change without a migration step.
_SHARDS_OF_OTHERS = 4


def _partitions(name: str, count: int) -> list[str]:
    return [name, *(f"{name}#{shard}" for shard in range(1, count))]


def tenant_feed(tenant: str) -> list[str]:
    """Links to the entries of a tenant and of all beneath it."""
    return _partitions(f"audit:in#{tenant}", SHARDS if tenant == PLATFORM else _SHARDS_OF_OTHERS)


def platform_feeds() -> list[str]:
    """The partitions that between them list every entry."""
    return tenant_feed(PLATFORM)


def actor_feed(actor: str) -> list[str]:
    return _partitions(f"audit:by#{actor}", _SHARDS_OF_OTHERS)


def subject_feed(subject: str) -> list[str]:
    return [f"audit:about#{subject}"]


class AuditEntry(Item, discriminator="audit_entry"):
    id = Text()
    at = Integer()
    actor = Text()
    action = Text()
    outcome = Text()  # "done" or "refused"
    subject = Text()
    tenant = Text()  # whose log it belongs to
    also_under = Texts()  # other tenants whose logs it belongs to
    feeds = Texts()  # those tenants and all above them, where it is listed. A move changes these.
    shard = Integer(default=0)
    before = Json()
    after = Json()
    refusal = Json()
    request_id = OptionalText()  # the approval request that it came through
    under = Texts()  # the requests whose temporary access it took
    call_id = OptionalText()  # the API call, as in the logs
    # The keys that the change wrote, links aside. A backup reads those again if it overlapped.
    wrote = Json()
    sealed_at = OptionalInteger()  # after its last read and before its commit

    @property
    def position(self) -> str:
        return f"{position_at(self.at)}#{self.id}"

    @property
    def places(self) -> list[str]:
        return [self.tenant, *self.also_under]

    def key(self) -> Key:
        return Key(f"audit:{self.id}", "ENTRY")

    def links(self) -> Iterator[Key]:
        feeds = (*map(tenant_feed, self.feeds), actor_feed(self.actor), subject_feed(self.subject))
        return (Key(feed[self.shard % len(feed)], self.position) for feed in feeds)
