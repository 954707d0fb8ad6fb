"""Endpoints, and what is on its way to them.

The deliverer writes only the `deliveries:` partitions, which no decision reads.
"""

from collections.abc import Iterator

from chalicelib.authz.refs import client_ref
from chalicelib.store.attributes import (
    Integer,
    Json,
    OptionalInteger,
    OptionalText,
    Text,
    Texts,
)
from chalicelib.store.item import Item, Key, position_at

AUDIT_FOLLOWERS = "system:audit_endpoints"  # links to the endpoints that take the audit log
DELIVERY = "DELIVERY#"
DUE = "DUE#"  # links to an endpoint's pending deliveries, by when each is next tried


def deliveries_of(endpoint_id: str) -> str:
    return f"deliveries:to#{endpoint_id}"


class Endpoint(Item, discriminator="endpoint"):
    id = Text()
    tenant = Text()
    name = Text()
    kind = Text()
    topics = Texts()
    min_severity = OptionalText()
    rule_ids = Texts()
    principals = Texts()
    url = OptionalText()
    # In base64. A signature needs the key itself, so a digest would not do.
    signing_key = OptionalText()
    old_signing_key = OptionalText()
    old_key_expires_at = OptionalInteger()
    off_reason = OptionalText()
    # Changes when it is switched on or given a new address: earlier failures then do not count.
    began_at = Integer()
    audit_from = OptionalInteger()
    owner = Text()
    created_by = Text()
    created_at = Integer()

    @property
    def ref(self) -> str:
        return f"endpoint:{self.id}"

    @property
    def client(self) -> str:
        """The principal that a webhook reads as."""
        return client_ref(self.id)

    @property
    def live_topics(self) -> list[str]:
        return [] if self.off_reason else self.topics

    @staticmethod
    def key_of(endpoint_id: str) -> Key:
        return Key(f"endpoint:{endpoint_id}", "ENDPOINT")

    def key(self) -> Key:
        return self.key_of(self.id)

    def links(self) -> Iterator[Key]:
        if "audit" in self.live_topics:
            yield Key(AUDIT_FOLLOWERS, self.id)


class Roster(Item, discriminator="endpoint_roster"):
    """A tenant's endpoints in one item, so that one read finds all those above any devices."""

    tenant = Text()
    topics = Json(default=dict)  # by endpoint's id, its `live_topics`

    @staticmethod
    def key_of(tenant: str) -> Key:
        return Key(tenant, "ENDPOINTS")

    def key(self) -> Key:
        return self.key_of(self.tenant)


class Delivery(Item, discriminator="delivery"):
    """One message for one endpoint, and its line in the log. It holds no content."""

    endpoint_id = Text()
    id = Text()  # sorts by `created_at`, and follows from the news, so a repeat lands on itself
    topic = Text()
    news = Json(default=list)  # of `announcing.News`
    status = Text(default="pending")
    created_at = Integer()
    queued_at = Integer()  # or replayed
    due_at = OptionalInteger()  # while it is pending
    failures = Integer(default=0)  # since it was queued
    attempts = Json(default=list)
    told = Texts()  # those who were mailed it since it was queued

    @staticmethod
    def key_of(endpoint_id: str, delivery_id: str) -> Key:
        return Key(deliveries_of(endpoint_id), DELIVERY + delivery_id)

    def key(self) -> Key:
        return self.key_of(self.endpoint_id, self.id)

    def links(self) -> Iterator[Key]:
        if self.due_at is not None:
            yield Key(deliveries_of(self.endpoint_id), f"{DUE}{position_at(self.due_at)}#{self.id}")


class Round(Item, discriminator="delivery_round"):
    """How sending to one endpoint stands. Only whoever holds its lease sends."""

    leased_to = OptionalText()  # a queue message
    leased_until = OptionalInteger()
    wake_at = OptionalInteger()  # a message is in the queue for then
    began_at = OptionalInteger()  # the endpoint's, of which the next two speak
    failing_since = OptionalInteger()
    paused_until = OptionalInteger()
    mailed_at = Json()  # the last few times
    audit_position = OptionalText()  # as far as the log has been read

    @staticmethod
    def key_of(endpoint_id: str) -> Key:
        return Key(deliveries_of(endpoint_id), "ROUND")

    def key(self) -> Key:
        return Key(self.pk, self.sk)


class Verdict(Item, discriminator="endpoint_verdict"):
    """The deliverer's finding that an endpoint is dead. The sweeper then switches it off."""

    PARTITION = "deliveries:dead"

    endpoint_id = Text()
    began_at = Integer()
    reason = Text()

    @classmethod
    def key_of(cls, endpoint_id: str) -> Key:
        return Key(cls.PARTITION, endpoint_id)

    def key(self) -> Key:
        return self.key_of(self.endpoint_id)
