"""News, as one recipient may read it at this moment. All that is sent comes from here."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from chalicelib import clock, timestamps
from chalicelib.audit import records as audit
from chalicelib.audit.names import Names
from chalicelib.authz.refs import PLATFORM, id_of, is_device
from chalicelib.events import sight
from chalicelib.events.schemas import EventRecord
from chalicelib.grants import records as grants
from chalicelib.store.access import Access
from chalicelib.store.announcing import News
from chalicelib.store.item import Key
from chalicelib.store.items.access import Principal
from chalicelib.store.items.audit import AuditEntry
from chalicelib.store.items.endpoints import Endpoint
from chalicelib.store.items.telemetry import READING, Event, Reading, data_partition
from chalicelib.store.reader import Reader
from chalicelib.store.work import Work
from chalicelib.telemetry import retention
from chalicelib.telemetry.schemas import Point

# Whose account holds the table, and so may read all of it.
STACK_OWNER = "system:owner"

# What the API asks for the same thing.
PERMISSIONS = {
    "alert.raised": "device:readEvents",
    "alert.cleared": "device:readEvents",
    "device.offline": "device:readEvents",
    "device.online": "device:readEvents",
    "readings": "device:readHistory",
    "audit": "audit:read",
}


class Told(NamedTuple):
    news: News
    data: dict[str, Any]


def key_of(news: News) -> Key | None:
    if news.id is None:
        return None
    if news.topic == "audit":
        return AuditEntry(id=news.id).key()
    if news.topic == "readings":
        return Key(data_partition(news.device), READING + news.id)
    return Event.key_of(news.device, news.id)


class Teller:
    """It reads each fact once, so make one for each sending. After `load`, threads may share it."""

    def __init__(self, endpoint: Endpoint, reader: Reader | None = None) -> None:
        self._top, self._now = endpoint.tenant, clock.now()
        self._read = reader or Reader()
        self._nobody = Access(STACK_OWNER, self._now, self._read)

    def load(self, recipients: Sequence[str], news: Sequence[News]) -> None:
        """Contents first, so that the check is the last thing read before they leave."""
        self._read.fetch(filter(None, map(key_of, news)))
        self.load_facts(recipients, news)

    def load_facts(self, recipients: Sequence[str], news: Sequence[News]) -> None:
        self._read.fetch(key for n in news if n.topic != "readings" and (key := key_of(n)))
        places = {place for each in news for place in self._places(each)} | {self._top}
        principals = [None, *(who for who in recipients if who != STACK_OWNER)]
        # These say where each has grants. Without them, every pair would cost a read.
        self._read.fetch(Principal.key_of(who) for who in principals if who)
        self._read.load((who, place) for who in principals for place in places)

    def may_read(self, who: str, news: News) -> bool:
        if news.topic == "audit":
            return self._place_for(who, news) is not None
        if not self._allows(who, PERMISSIONS[news.topic], news.device):
            return False
        if not news.topic.startswith("alert."):
            return True
        key, allows = key_of(news), partial(self._allows, who)
        if key and (event := self._read.get(Event, key)):
            return sight.may_read(allows, event)
        return sight.knows_values(allows, news.device)  # it has gone, and may have been restricted

    def has_a_part(self, user: str) -> bool:
        """Whether they hold anything at, above or beneath the endpoint's tenant."""
        work = Work(user, for_change=False)
        places = [self._top, *(grant.scope for grant in grants.memberships_of(work, user))]
        work.read.load((user, place) for place in places)
        inside = (place for place in places if self._top in work.access.path(place))
        return user in work.read.facts.principals and any(map(work.access.sees, inside))

    def tell(self, who: str, news: Iterable[News]) -> list[Told]:
        """Leaves out what they may not read, what has left the tenant, and what is no more."""
        readable = [each for each in news if self.may_read(who, each)]
        entries = self._entries(who, [each for each in readable if each.topic == "audit"])
        told = (
            (each, entries[each] if each in entries else self._of_device(who, each))
            for each in readable
        )
        return [Told(each, data) for each, data in told if data is not None]

    def _allows(self, who: str, permission: str, resource: str) -> bool:
        if who == STACK_OWNER:
            return resource == PLATFORM or resource in self._read.facts.nodes
        known = who in self._read.facts.principals
        return known and Access(who, self._now, self._read).allows(permission, resource)

    def _entry(self, news: News) -> AuditEntry | None:
        key = key_of(news)
        return self._read.get(AuditEntry, key) if key else None

    def _places(self, news: News) -> list[str]:
        if news.topic != "audit":
            return [news.device]
        entry = self._entry(news)
        return entry.places if entry else []

    def _place_for(self, who: str, news: News) -> str | None:
        """Where an entry stands, in the log of some tenant here that they may read."""
        for place in self._places(news):
            path = [ref for ref in self._nobody.path(place) if not is_device(ref)]
            within = path[: path.index(self._top) + 1] if self._top in path else []
            if any(self._allows(who, PERMISSIONS["audit"], tenant) for tenant in within):
                return place
        return None

    def _entries(self, who: str, news: Sequence[News]) -> dict[News, dict[str, Any]]:
        placed = [
            (each, entry, place)
            for each in news
            if (entry := self._entry(each)) and (place := self._place_for(who, each))
        ]
        if who == STACK_OWNER:
            return {each: {"entry": _whole(entry)} for each, entry, _ in placed}
        work = Work(who, for_change=False)
        names = Names(work)
        names.load(ref for _, entry, _ in placed for ref in audit.named_in(entry))
        return {
            each: {"entry": audit.record(work, entry, place, names).model_dump()}
            for each, entry, place in placed
        }

    def _of_device(self, who: str, news: News) -> dict[str, Any] | None:
        if self._top not in self._nobody.path(news.device):
            return None
        key, shown = key_of(news), {"device": self._header(who, news.device)}
        if key is None:
            return shown | {"event": None, "simulated": False}
        if news.topic == "readings":
            reading = self._read.get(Reading, key)
            if reading is None or not retention.is_kept(reading, reading.received_at, self._now):
                return None
            point = Point.of(reading, reading.data).model_dump()
            return {"id": news.id, **shown, **point, "simulated": reading.source == "simulation"}
        event = self._read.get(Event, key)
        if event is None or not retention.is_kept(event, event.changed_at, self._now):
            return None
        record = EventRecord.of(event, partial(self._allows, who)).model_dump()
        return shown | {"event": record, "simulated": event.source == "simulation"}

    def _header(self, who: str, ref: str) -> dict[str, Any]:
        header: dict[str, Any] = dict.fromkeys(("name", "blueprint", "tenant_id"))
        if self._allows(who, "device:read", ref):
            device = self._nobody.device(ref)
            header |= {"name": device.name, "blueprint": device.blueprint}
            header["tenant_id"] = id_of(device.tenant)
        return {"id": id_of(ref)} | header


def _whole(entry: AuditEntry) -> dict[str, Any]:
    stored = (*audit.AS_STORED, "before", "after", "refusal")
    whole = {name: getattr(entry, name) for name in stored}
    return whole | {"at": timestamps.rfc3339(entry.at), "tenant_id": id_of(entry.tenant)}
