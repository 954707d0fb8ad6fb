"""Makes a stack hold what a backup holds: first people and access, and then, live, the rest.

No decision allows anything to a principal whose own item is absent. So those items are removed
first and written last, and a restore that is cut short leaves people locked out, never let in.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from chalicelib import clock, parallel
from chalicelib.audit.moves import FOLLOW_MOVE
from chalicelib.authz.refs import PLATFORM, device_ref, id_of, kind_of, user_ref
from chalicelib.devices.certificates import SETTLE
from chalicelib.settings import settings
from chalicelib.store import jobs, outbox, table
from chalicelib.store.item import Item, Key, Link, RawItem, from_raw
from chalicelib.store.items.access import Principal, Suspension
from chalicelib.store.items.approvals import Callback, Request
from chalicelib.store.items.devices import CertificatePem, Hardware
from chalicelib.store.items.fleet import Standing
from chalicelib.store.items.jobs import Job
from chalicelib.store.items.migrations import MigrationState
from chalicelib.store.items.people import Profile
from chalicelib.store.items.system import Intent
from chalicelib.store.items.telemetry import data_partition
from chalicelib.store.items.tree import Device, Tenant, node_key
from chalicelib.store.work import Work, perform
from fleetward.operations import clients, migration, snapshot, steps, things
from fleetward.operations.archive import Backup
from fleetward.operations.backup import Progress, silently
from fleetward.operations.bookmark import Bookmark
from fleetward.operations.errors import OperationError
from fleetward.operations.identities import Identities
from fleetward.operations.patience import patiently
from fleetward.operations.reconnecting import Reconnection

T = TypeVar("T")

RESTORER = "system:restore"
# Links and rollups are made again. The rest mean nothing beyond their own stack and hour.
NOT_RESTORED = frozenset(
    {"link", "latch", "rate_window", "receipt", "cursor_secret", "access_token"}
    | {"migration_state", "restore_state", "job_step", "rollup", "announcement"}
    | {"alert_entry", "delivery", "delivery_round", "endpoint_verdict"}
)
_FROM_A_DEPLOYMENT = NOT_RESTORED | {"audit_entry", "intent"}
_ONE_OF_EACH_AT_FIRST = frozenset({"tenant", "principal", "profile", "email_claim", "grant"})
_LOGS = ("audit:", "rejected:")
# How much of each is done side by side, before the place is noted.
_PER_ROUND = {"things": 25, "files": 16, "history": 5000}
_ITEMS_PER_WRITE = 800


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


def _is_history(raw: RawItem) -> bool:
    """No decision reads it, and it grows with time rather than with the fleet."""
    is_present = snapshot.kind_of(raw) in ("latest", "standing")
    return not is_present and raw["pk"]["S"].startswith(("data:", *_LOGS))


class Restore:
    def __init__(self, backup: Backup, *, iot_rate: float = things.CALLS_PER_SECOND) -> None:
        """Only reads, and refuses a backup that could not be restored."""
        self._backup = backup
        self._progress: Progress = silently
        self._same_stack = backup.manifest.user_pool == settings().user_pool_id
        self._bookmark = Bookmark(backup.manifest.items_sha256)
        self._device_data: set[str] = set()
        self._parents: dict[str, str | None] = {}
        self._steps_done: Sequence[str] = ()
        self._shut_out: set[str] = set()
        self._hardware: dict[str, Hardware] = {}
        profiles = []
        for item in (from_raw(raw) for raw in backup.raw_items() if not _is_history(raw)):
            if isinstance(item, Profile):
                profiles.append(item)
            elif isinstance(item, Hardware):
                self._hardware[item.id] = item
            elif isinstance(item, Device):
                self._device_data.add(data_partition(item.ref))
            elif isinstance(item, Tenant):
                self._parents[item.ref] = item.parent
            elif isinstance(item, MigrationState):
                self._steps_done = item.done
        if PLATFORM not in self._parents:
            raise OperationError("The backup is of an empty table, so there is nothing to restore.")
        # With access back, people may have changed their addresses: the pool is not asked again.
        self._identities = Identities([] if self._bookmark.access_is_back else profiles)
        self._things = Reconnection(self._hardware, same_stack=self._same_stack, rate=iot_rate)

    @property
    def resumes(self) -> bool:
        """Whether the table is open, and partway through a restore of this very backup."""
        return self._bookmark.access_is_back

    def run(
        self, operator: str, password: str | None = None, progress: Progress | None = None
    ) -> Outcome:
        """Replaces whatever the table holds, but for its audit log and newer device data."""
        self.bring_back_access(operator, password, progress)
        return self.bring_back_the_rest(progress)

    def bring_back_access(
        self, operator: str, password: str | None = None, progress: Progress | None = None
    ) -> dict[str, str]:
        """After this the service is open. Returns the users' new ids."""
        self._progress = progress or self._progress
        if self._bookmark.access_is_back:
            self._identities.new_ids = self._bookmark.new_ids()
            return self._identities.new_ids
        self._bookmark.begin()
        self._record(operator)
        self._identities.enrol(password, partial(self._progress, "users"))
        self._things.look_at_account()

        migration.start_over()
        stored = snapshot.scan(snapshot.SEGMENTS)
        locking = ("principal", "intent")
        _delete([snapshot.key_of(raw) for raw in stored if snapshot.kind_of(raw) in locking])
        replaceable, newer, parents_before = self._survey()
        last: list[Item] = list(_following(parents_before, self._parents))
        written = 0

        def first() -> Iterator[Item]:
            nonlocal written
            for item in self._access_items():
                written += 1
                self._progress("items")
                last.extend(self._owed_for(item))
                if isinstance(item, Principal | Intent):
                    last.append(item)
                elif item.key() not in newer:
                    for each in (item, *_links_of(item)):
                        replaceable.discard(each.key())
                        yield each

        _put(first())
        _delete(replaceable)
        # A warm function may take every step for done, so none can wait for the scan at the end.
        self._convert(item for item in self._access_items() if not isinstance(item, Principal))
        principals = [item for item in last if isinstance(item, Principal)]
        _put(each for item in principals for each in (*_links_of(item), item))
        self._convert(principals)
        _put([*(item for item in last if isinstance(item, Intent)), *self._sign_in_syncs()])
        self._bookmark.note_access(self._identities.new_ids, written)
        return self._identities.new_ids

    def bring_back_the_rest(self, progress: Progress | None = None) -> Outcome:
        """Certificates, files and history. Each has its own limit at AWS, so they go together."""
        self._progress = progress or self._progress
        bookmark = self._bookmark
        sources: dict[str, Iterable[Any]] = {
            "things": self._things.todo,
            "files": self._backup.manifest.files,
            "history": filter(_is_history, self._restorable()),
        }
        left = {name: islice(each, bookmark.count(name), None) for name, each in sources.items()}
        work: dict[str, Callable[[list[Any]], int]] = {
            "things": self._things.connect,
            "files": self._upload,
            "history": self._add_history,
        }

        def advance(part: tuple[str, list[Any]]) -> int:
            return work[part[0]](part[1])

        while parts := {
            name: some
            for name, each in left.items()
            if (some := list(islice(each, _PER_ROUND[name])))
        }:
            results = dict(zip(parts, parallel.each(advance, parts.items()), strict=True))
            done = {name: len(some) for name, some in parts.items()}
            bookmark.add(done, left_out=results.get("things", 0), items=results.get("history", 0))
            for name, some in parts.items():
                self._progress("items of history" if name == "history" else name, len(some))

        # A tenant that moved meanwhile had only part of its log to take along.
        tenants = patiently(partial(table.get_many, [*map(node_key, self._parents)])).values()
        parents = {each.ref: each.parent for each in tenants if isinstance(each, Tenant)}
        _put(_following(self._parents, parents))
        migration.migrate(partial(self._progress, "items checked for migration"))
        outcome = Outcome(
            bookmark.count("items"), self._identities.new_ids, bookmark.count("left_out")
        )
        bookmark.finish()
        return outcome

    def _record(self, operator: str) -> None:
        manifest = self._backup.manifest
        source = manifest.model_dump(mode="json", include={"stack", "taken_at", "items_sha256"})

        def record(work: Work) -> None:
            work.audit(
                "platform.restore", PLATFORM, PLATFORM, after={"operator": operator} | source
            )

        patiently(partial(perform, RESTORER, record))

    def _survey(self) -> tuple[set[Key], set[Key], dict[str, str | None]]:
        """What must go unless the backup has it, what is newer than its copy, and the tree."""
        replaceable, newer, parents, hardware = set(), set(), {}, {}
        for raw in snapshot.scan(snapshot.SEGMENTS):
            self._progress("items looked over")
            key, kind = snapshot.key_of(raw), snapshot.kind_of(raw)
            if kind == "tenant":
                parents[key.pk] = raw.get("parent", {}).get("S")
            elif kind == "hardware" and (item := snapshot.readable(raw)) is not None:
                hardware[id_of(key.pk)] = table.expect(Hardware, item)
            home, part = snapshot.subject_of(raw)
            # A standing says where its device is, so it goes back with the device.
            if part == Standing.SK or not (home in self._device_data or home.startswith(_LOGS)):
                if kind not in ("cursor_secret", "restore_state"):
                    replaceable.add(key)
            elif kind == "latest":
                newer.add(key)
        self._things.shut_out_later_ones(hardware)
        return replaceable, newer, parents

    def _restorable(self) -> Iterator[RawItem]:
        stored = self._backup.raw_items()
        return (raw for raw in stored if snapshot.kind_of(raw) not in NOT_RESTORED)

    def _unexpired(self, stored: Iterable[RawItem]) -> Iterator[Item]:
        now, items = clock.now(), map(self._identities.translate, stored)
        return (item for item in items if item.ttl is None or item.ttl * clock.SECOND > now)

    def _access_items(self) -> Iterator[Item]:
        """Without their ties to the stack that they came from."""
        for item in self._unexpired(raw for raw in self._restorable() if not _is_history(raw)):
            if isinstance(item, Hardware):
                yield self._things.at_first(item)
                for key in item.certificates.keys() & self._backup.certificates.keys():
                    pem = self._backup.certificates[key]
                    yield CertificatePem(hardware_id=item.id, id=key, pem=pem)
            elif isinstance(item, CertificatePem):
                hardware = self._hardware.get(item.hardware_id)
                if hardware and item.id in hardware.certificates:
                    yield item
            elif isinstance(item, Callback):
                # The token would wake the other stack's workflow. A new workflow stores its own.
                yield item.but(task_token="-")
            # Elsewhere, that intent could delete a certificate that the other stack is using.
            elif self._same_stack or not (isinstance(item, Intent) and item.kind == SETTLE):
                yield item

    def _owed_for(self, item: Item) -> Iterator[Intent]:
        if isinstance(item, Suspension) and item.tenant == PLATFORM:
            self._shut_out.add(item.principal)
        elif isinstance(item, Principal) and item.deleted_at is not None:
            self._shut_out.add(item.ref)
        elif isinstance(item, Job) and item.status == "running":
            yield jobs.resumption(item)
        elif isinstance(item, Request) and item.status == "pending":
            seconds = max(1, (item.expires_at - clock.now()) // clock.SECOND)
            waiting = {"request_id": item.id, "timeout_seconds": seconds}
            yield outbox.intend("approvals.start", waiting, clock.now())

    def _convert(self, items: Iterable[Item]) -> None:
        """Give these stored items the migration steps that the backup's table had not had."""
        if todo := [step for step in steps.every_step() if step.name not in self._steps_done]:
            for some in _batches(items, _ITEMS_PER_WRITE):
                patiently(partial(migration.apply, todo, some))

    def _sign_in_syncs(self) -> Iterator[Intent]:
        """For each user whom the pool lets in and the backup does not, or the other way round."""
        identities = self._identities
        for profile in identities.profiles:
            user = user_ref(identities.new_ids.get(profile.id, profile.id))
            found = identities.in_pool.get(id_of(user))
            if (found is None or found.enabled) == (user in self._shut_out):
                yield outbox.intend("people.sync_sign_in", {"user": user}, clock.now())

    def _upload(self, keys: Sequence[str]) -> int:
        def upload(key: str) -> None:
            with self._backup.open_file(key) as content:
                options = {"ContentType": self._backup.manifest.files[key]}
                clients.s3().upload_fileobj(content, settings().file_bucket, key, options)

        owners = {key: key.split("/")[1] for key in keys if key.startswith("devices/")}
        ended = _ended(owners.values())
        wanted = [key for key in keys if owners.get(key) not in ended]
        return len(parallel.each(lambda key: patiently(partial(upload, key)), wanted))

    def _add_history(self, stored: Sequence[RawItem]) -> int:
        """What the table has is newer, or the same. A device that has ended gets nothing back."""
        items = list(self._unexpired(stored))
        owners = {key: id_of(key.pk) for item in items if kind_of((key := item.key()).pk) == "data"}
        ended = _ended(owners.values())
        items = [item for item in items if owners.get(item.key()) not in ended]
        there = snapshot.read_keys(item.key() for item in items)
        new = [item for item in items if there[item.key()] is None]
        _put(link for item in new for link in _links_of(item))  # first: a repeat skips the item
        _put(new)
        return len(items)


def _ended(device_ids: Iterable[str]) -> set[str]:
    keys = {each: node_key(device_ref(each)) for each in device_ids}
    found = patiently(partial(table.get_many, keys.values()))
    live = {each.id for each in found.values() if isinstance(each, Device) and not each.released_at}
    return keys.keys() - live


def _following(before: dict[str, str | None], after: dict[str, str | None]) -> Iterator[Intent]:
    for tenant, parent in after.items():
        if before.get(tenant, parent) != parent:
            yield outbox.intend(FOLLOW_MOVE, {"tenant": tenant}, clock.now())


def _links_of(item: Item) -> Iterator[Link]:
    return (Link.at(key, item) for key in item.links())


def _batches(values: Iterable[T], size: int) -> Iterator[list[T]]:
    rest = iter(values)
    while some := list(islice(rest, size)):
        yield some


def _put(items: Iterable[Item]) -> None:
    for some in _batches(items, _ITEMS_PER_WRITE):
        # Each batch waits by itself, so that one throttled partition does not repeat them all.
        batches = _batches(some, table.ITEMS_PER_WRITE)
        parallel.each(lambda batch: patiently(partial(table.write_many, batch)), batches)


def _delete(keys: Iterable[Key]) -> None:
    for some in _batches(keys, _ITEMS_PER_WRITE):
        patiently(partial(table.write_many, deletes=some))
