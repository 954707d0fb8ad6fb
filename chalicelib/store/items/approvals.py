"""Requests for approval."""

from collections.abc import Iterator

from chalicelib import clock
from chalicelib.authz.refs import kind_of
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

# Each request takes a person's attention, so they are few. One list for all tenants, filtered by
# the tree as it is now, needs no repair when a tenant moves.
ALL_REQUESTS = "requests:all"
OPEN_REQUESTS = "requests:open"
RUNNING_REQUESTS = "requests:running"  # those whose temporary access has not been closed


def requests_by(principal: str) -> str:
    return f"requests:by#{principal}"


def open_requests_on(role: str) -> str:
    """Those that a change to this role (a reference) makes stale."""
    return f"requests:on#{role}"


def open_requests_like(fingerprint: str) -> str:
    return f"requests:like#{fingerprint}"


class Request(Item, discriminator="request"):
    """What is asked for never changes. Only `status` and the fields after it do."""

    id = Text()
    action = Text()  # one of `RequestRecord.action`
    requester = Text()
    tenant = Text()
    subject = Text()  # the role, the grant's holder, or the group to join
    scope = OptionalText()  # of the grant
    # A role's title, description and permissions, or a grant's terms. None: absent or deleted.
    before = Json()
    after = Json()
    added = Texts()
    removed = Texts()
    benefits_requester = Flag()
    pins = Json()  # the revision of everything that the above were worked out from
    temporary = Json()  # for temporary access: `duration_seconds`, and the requester's `reason`
    fingerprint = Text()
    created_at = Integer()
    expires_at = Integer()

    # pending, then applying (a Super Admin said yes), then one of the five ends.
    status = Text(default="pending")
    decided_by = OptionalText()
    ended_at = OptionalInteger()
    reason = OptionalText()
    access_from = OptionalInteger()  # temporary access runs from its approval
    access_ended_at = OptionalInteger()
    access_ended_by = OptionalText()  # nobody, if it ran out

    @property
    def access_lasts(self) -> int:
        return int(self.temporary["duration_seconds"]) * clock.SECOND

    @property
    def access_until(self) -> int:
        return (self.access_from or 0) + self.access_lasts

    @property
    def gives_access(self) -> bool:
        """Whether temporary access began under it, and has yet to be closed."""
        return bool(self.temporary) and self.status == "approved" and self.access_ended_at is None

    @property
    def ref(self) -> str:
        return f"request:{self.id}"

    @staticmethod
    def key_of(request_id: str) -> Key:
        return Key(f"request:{request_id}", "REQUEST")

    def key(self) -> Key:
        return self.key_of(self.id)

    def links(self) -> Iterator[Key]:
        lists = [ALL_REQUESTS, requests_by(self.requester)]
        if self.ended_at is None:
            lists += [OPEN_REQUESTS, open_requests_like(self.fingerprint)]
            lists += [open_requests_on(name) for name in self.pins if kind_of(name) == "role"]
        elif self.gives_access:
            lists.append(RUNNING_REQUESTS)
        return (Key(name, self.id) for name in lists)

    def status_at(self, now: int) -> str:
        """A request expires on time, whenever that comes to be written down."""
        return "expired" if self.status == "pending" and now >= self.expires_at else self.status


class Callback(Item, discriminator="callback"):
    """How to wake a request's workflow. Apart from the request, so no reply can carry it."""

    request_id = Text()
    task_token = Text()
    notified = Flag()

    @staticmethod
    def key_of(request_id: str) -> Key:
        return Key(f"request:{request_id}", "CALLBACK")

    def key(self) -> Key:
        return self.key_of(self.request_id)
