"""Makes a stack hold what a backup holds.

No decision allows anything to a principal whose own item is absent. So those items are removed
first and written last, and a restore that is cut short leaves people locked out, never let in.
"""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import chain, islice

from chalicelib import clock
from chalicelib.audit.moves import FOLLOW_MOVE
from chalicelib.authz.refs import PLATFORM, id_of, kind_of, user_ref
from chalicelib.devices.certificates import SETTLE
from chalicelib.errors import Unavailable
from chalicelib.settings import settings
from chalicelib.store import outbox, table
from chalicelib.store.item import Item, Key, Link, RawItem
from chalicelib.store.items.access import Principal, Suspension
from chalicelib.store.items.approvals import Callback, Request
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.people import Profile
from chalicelib.store.items.system import CursorSecret, Intent
from chalicelib.store.items.telemetry import data_partition
from chalicelib.store.items.tree import Device, Tenant, node_key
from chalicelib.store.work import Work, perform
from fleetward.operations import clients, migration, snapshot, things
from fleetward.operations.archive import Backup
from fleetward.operations.backup import Progress
from fleetward.operations.errors import OperationError
from fleetward.operations.identities import Identities

RESTORER = "system:restore"
# Links are made again from their items. The rest mean nothing beyond their own stack and hour.
NOT_RESTORED = frozenset(
    {"link", "latch", "rate_window", "receipt", "cursor_secret", "access_token", "migration_state"}
)
_FROM_A_DEPLOYMENT = NOT_RESTORED | {"audit_entry", "intent"}
_ONE_OF_EACH_AT_FIRST = frozenset({"tenant", "principal", "profile", "email_claim", "grant"})
_LOGS = ("audit:", "rejected:")
_WRITERS = 8
_THROTTLED_TRIES = 200


@dataclass
class Outcome:
    items: int = 0
    new_ids: dict[str, str] = field(default_factory=dict)
    certificates_left_out: int = 0


def in_use() -> bool:
    """Whether the table holds more than the platform and one Super Admin."""
    seen: set[str] = set()
    for kind in map(snapshot.kind_of, snapshot.scan()):
        if kind not in _FROM_A_DEPLOYMENT:
            if kind in seen or kind not in _ONE_OF_EACH_AT_FIRST:
                return True
            seen.add(kind)
    return False


class Restore:
    def __init__(self, backup: Backup) -> None:
        """Only reads, and refuses a backup that could not be restored."""
        self._backup = backup
        self._progress: Progress = lambda step: None
        self._outcome = Outcome()
        self._same_stack = backup.manifest.user_pool == settings().user_pool_id
        self._hardware: list[Hardware] = []
        self._device_data: set[str] = set()
        self._arns: dict[str, str] = {}
        self._shut_out: set[str] = set()
        self._parents_before: dict[str, str | None] = {}
        profiles, has_platform = [], False
        for item in backup.items():
            has_platform |= item.key() == node_key(PLATFORM)
            if isinstance(item, Profile):
                profiles.append(item)
            elif isinstance(item, Hardware):
                self._hardware.append(item)
            elif isinstance(item, Device):
                self._device_data.add(data_partition(item.ref))
        if not has_platform:
            raise OperationError("The backup is of an empty table, so there is nothing to restore.")
        self._identities = Identities(profiles)

    def run(
        self, operator: str, password: str | None = None, progress: Progress | None = None
    ) -> Outcome:
        """Replaces whatever the table holds, but for its audit log and newer device data."""
        self._progress = progress or self._progress
        self._record(operator)
        self._identities.enrol(password, lambda: self._progress("users"))
        self._outcome.new_ids = self._identities.new_ids
        self._reconnect_hardware()
        self._upload_files()

        migration.start_over()
        _write(deletes=(snapshot.key_of(raw) for raw in _stored("principal", "intent")))
        replaceable, newer = self._survey()
        last: list[Item] = []

        def first() -> Iterator[Item]:
            for item in self._items():
                if isinstance(item, Principal | Intent):
                    last.append(item)
                elif item.key() not in newer:
                    for each in (item, *(Link.at(key, item) for key in item.links())):
                        replaceable.discard(each.key())
                        yield each

        _write(puts=first())
        for key in replaceable:
            if kind_of(key.pk) == "hardware":  # made since the backup; its id may be issued again
                things.detach_all_but(id_of(key.pk), ())
        _write(deletes=replaceable)
        _write(puts=(item for item in last if isinstance(item, Principal)))
        _write(puts=[*(item for item in last if isinstance(item, Intent)), *self._sign_in_syncs()])
        migration.migrate()
        return self._outcome

    def _record(self, operator: str) -> None:
        manifest = self._backup.manifest
        source = manifest.model_dump(mode="json", include={"stack", "taken_at", "items_sha256"})

        def record(work: Work) -> None:
            work.audit(
                "platform.restore", PLATFORM, PLATFORM, after={"operator": operator} | source
            )

        perform(RESTORER, record)

    def _reconnect_hardware(self) -> None:
        # A certificate that the backup's own stack no longer has was revoked, and stays so.
        pems = {} if self._same_stack else self._backup.certificates
        for hardware in self._hardware:
            if hardware.certificates or self._same_stack:
                connected = things.reconnect(hardware, pems)
                self._arns |= connected
                self._outcome.certificates_left_out += len(hardware.certificates) - len(connected)
                self._progress("things")

    def _upload_files(self) -> None:
        for key, media_type in self._backup.manifest.files.items():
            with self._backup.open_file(key) as content:
                options = {"ContentType": media_type}
                clients.s3().upload_fileobj(content, settings().file_bucket, key, options)
            self._progress("files")

    def _survey(self) -> tuple[set[Key], set[Key]]:
        """What must go unless the backup has it, and what is newer than the backup's copy."""
        replaceable, newer = set(), set()
        for raw in snapshot.scan():
            key, kind = snapshot.key_of(raw), snapshot.kind_of(raw)
            if kind == "tenant":
                self._parents_before[key.pk] = raw.get("parent", {}).get("S")
            if key.pk not in self._device_data and not key.pk.startswith(_LOGS):
                replaceable.add(key)
            elif kind not in ("reading", "link"):  # those never change, and are many
                newer.add(key)
        return replaceable - {CursorSecret.KEY}, newer

    def _items(self) -> Iterator[Item]:
        now = clock.now()
        for raw in self._backup.raw_items():
            self._progress("items")
            if snapshot.kind_of(raw) in NOT_RESTORED:
                continue
            item = self._adapted(self._identities.translate(raw))
            if item.ttl is not None and item.ttl * clock.SECOND <= now:
                continue
            if isinstance(item, Intent) and item.kind == SETTLE and not self._same_stack:
                continue  # it could delete a certificate that the other stack is using
            self._outcome.items += 1
            yield item
            if isinstance(item, Suspension) and item.tenant == PLATFORM:
                self._shut_out.add(item.principal)
            elif isinstance(item, Principal) and item.deleted_at is not None:
                self._shut_out.add(item.ref)
            elif isinstance(item, Tenant):
                if self._parents_before.get(item.ref, item.parent) != item.parent:
                    yield outbox.intend(FOLLOW_MOVE, {"tenant": item.ref}, now)
            elif isinstance(item, Request) and item.status == "pending":
                seconds = max(1, (item.expires_at - now) // clock.SECOND)
                waiting = {"request_id": item.id, "timeout_seconds": seconds}
                yield outbox.intend("approvals.start", waiting, now)

    def _adapted(self, item: Item) -> Item:
        """Without its ties to the stack that it came from."""
        if isinstance(item, Hardware):
            in_force = {
                certificate_id: stored | {"arn": self._arns[certificate_id]}
                for certificate_id, stored in item.certificates.items()
                if certificate_id in self._arns
            }
            ended = item.ended_certificates if self._same_stack else {}
            return item.but(certificates=in_force, ended_certificates=ended)
        if isinstance(item, Callback):
            # The token would wake the other stack's workflow. A new workflow stores its own.
            return item.but(task_token="-")
        return item

    def _sign_in_syncs(self) -> Iterator[Intent]:
        """For each user whom the pool lets in and the backup does not, or the other way round."""
        identities = self._identities
        for profile in identities.profiles:
            user = user_ref(identities.new_ids.get(profile.id, profile.id))
            found = identities.in_pool.get(id_of(user))
            if (found is None or found.enabled) == (user in self._shut_out):
                yield outbox.intend("people.sync_sign_in", {"user": user}, clock.now())


def _stored(*kinds: str) -> Iterator[RawItem]:
    return (raw for raw in snapshot.scan() if snapshot.kind_of(raw) in kinds)


def _write(puts: Iterable[Item] = (), deletes: Iterable[Key] = ()) -> None:
    writes: Iterator[Item | Key] = chain(puts, deletes)
    with ThreadPoolExecutor(_WRITERS) as pool:
        while some := list(islice(writes, 100 * _WRITERS)):
            list(pool.map(_write_patiently, table.chunks(some, 100)))


def _write_patiently(writes: Sequence[Item | Key]) -> None:
    """A new table throttles until DynamoDB has split it, which can take minutes."""
    puts = [each for each in writes if isinstance(each, Item)]
    deletes = [each for each in writes if isinstance(each, Key)]
    for _ in range(_THROTTLED_TRIES - 1):
        with contextlib.suppress(Unavailable):
            return table.write_many(puts, deletes)
    return table.write_many(puts, deletes)
