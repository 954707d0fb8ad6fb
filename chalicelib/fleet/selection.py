"""The devices that a filter selects for one caller: what rows, counts and commands all go by.

Sources only propose. Each device is read afresh, and the core says whether the caller may see it
and whatever the filter asks about. It is selected in exactly one part, and the parts come in order.
"""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, partial
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

from chalicelib import clock, natural_order, parallel
from chalicelib.authz.catalogue import ASKED_OF_A_TENANT, DEVICE_SECTIONS
from chalicelib.authz.permissions import form_of, section_of
from chalicelib.authz.refs import device_ref
from chalicelib.devices import headers
from chalicelib.events import sight
from chalicelib.fleet import labels, sources, standings
from chalicelib.fleet.reach import LIST, Reach, Root
from chalicelib.fleet.schemas import Filter
from chalicelib.fleet.sources import Candidate, Pages
from chalicelib.fleet.touring import Stop, Tour, Trail
from chalicelib.store import migrations
from chalicelib.store.items.fleet import ALERTING, NAMED, SEPARATOR, WITH_STATUS, Standing
from chalicelib.store.items.tree import CHILD, DEVICES, Device, node_key
from chalicelib.store.table import chunks
from chalicelib.store.work import Work

Position = list[Any]  # the part, the tenant's trail, and the position within that tenant

READ_DATA = "device:readData"
READ_STATUS = (READ_DATA, labels.INFORMATION)
READ_ALERTS = sight.READ_EVENTS

_LARGEST_BATCH = 800
_TIME_FOR_A_BATCH = 2 * clock.SECOND
_READS_AFTER_AN_EXACT_MATCH = 20  # each tenant counts one, and each further page of one counts ten


class _Part(IntEnum):
    LABELLED = 0  # the search is its id, alias, hardware id or serial number
    EXACTLY_NAMED = 1
    NAMED = 2
    NAMELESS = 3  # kept apart, for its place among the others would tell of its name


@dataclass(frozen=True)
class Selected:
    """With None for what the caller may not read."""

    device: Device
    shows_header: bool
    status: str | None
    open_alerts: int | None


class _Proposal(NamedTuple):
    trail: Trail
    tenant: str | None
    candidate: Candidate


def _is_about_a_device(permission: str) -> bool:
    brings_one_in = permission in ASKED_OF_A_TENANT and permission != "device:claim"
    return section_of(permission) in DEVICE_SECTIONS and not brings_one_in


class Selection:
    """A device takes `device:list`, unless `any_permission` on it will do. Within None is
    everywhere. `work` must not be for a change."""

    def __init__(
        self,
        work: Work,
        within: str | None,
        wanted: Filter,
        size: int,
        *,
        any_permission: bool = False,
    ) -> None:
        self.work = work
        self.reach = Reach(work, within)
        self.tour = Tour()
        self.indexed = migrations.is_done(migrations.FLEET_INDEX)
        self._any_permission = any_permission
        self._wanted = wanted
        self._text = None if wanted.search is None else natural_order.fold(wanted.search)
        self._size = min(size, _LARGEST_BATCH)
        self._reads_since_match: int | None = None
        self._may_end_early = False

    @cached_property
    def roots(self) -> list[Root]:
        roots = self.reach.roots(_is_about_a_device if self._any_permission else LIST.__eq__)
        if self._wanted.parent_id is None:
            return roots
        parent = device_ref(self._wanted.parent_id)
        path = self.work.access.path(parent)
        tenant = self.work.read.facts.nodes[parent].tenant if path else None
        reached = any(r.tenant == tenant if r.devices else r.tenant in path for r in roots)
        return [Root(tenant, (parent,))] if tenant and reached else []

    def only_alerting(self) -> "Selection":
        narrower = copy(self)
        narrower._wanted = self._wanted.model_copy(update={"alerting": True})
        return narrower

    def end_early(self) -> Callable[[], bool]:
        """Whoever named a device outright should not wait for a search through all the others.
        For a page: returns what says that it has read enough."""
        self._may_end_early = True
        return self._has_read_enough

    def _has_read_enough(self) -> bool:
        return (self._reads_since_match or 0) > _READS_AFTER_AN_EXACT_MATCH

    def batches(self, after: Position | None) -> Iterator[list[tuple[Position, Selected | None]]]:
        """None stands where it looked and found nothing."""
        parts = [_Part.NAMED]
        if self._text is not None:
            parts = [_Part.LABELLED, _Part.EXACTLY_NAMED, _Part.NAMED]
        elif self._any_permission:
            parts = [_Part.NAMED, _Part.NAMELESS]
        for part in parts:
            if after is None or part >= after[0]:
                start, last = after[1:] if after and part == after[0] else ([], None)
                yield from self._judged(part, self._proposals(part, self.roots, start, last))
            if part == _Part.LABELLED and self._reads_since_match is not None:
                if (names := self._names_if_few()) is None:
                    self._count_reads(_READS_AFTER_AN_EXACT_MATCH + 1)
                    yield [([int(_Part.EXACTLY_NAMED), [], None], None)]
                elif not any(natural_order.may_contain(name, self._text or "") for name in names):
                    return

    def _names_if_few(self) -> list[str] | None:
        """Only for a caller who reaches them all: where a page ends would tell of the others."""
        if not self.indexed or any(root.devices or root.blueprints for root in self.roots):
            return None
        return sources.names_if_few([root.tenant for root in self.roots])

    def in_tenants(self, roots: list[Root]) -> Iterator[list[tuple[Position, Selected | None]]]:
        """For a selection with no search: these tenants' own devices."""

        def begin(root: Root) -> Iterator[_Proposal]:
            pages = self._pages(_Part.NAMED, root, root.tenant, None)
            found = chain(next(pages), chain.from_iterable(pages))
            return (_Proposal([], root.tenant, each) for each in found)

        begun = (parallel.each(begin, some) for some in chunks(roots, parallel.WIDTH))
        return self._judged(_Part.NAMED, chain.from_iterable(chain.from_iterable(begun)))

    @cached_property
    def _labelled(self) -> set[str]:
        search = self._wanted.search
        if search is None:
            return set()
        return labels.named_by(self.work, search, lambda: self.roots, indexed=self.indexed)

    def _proposals(
        self, part: _Part, roots: list[Root], start: Trail, last: str | None
    ) -> Iterator[_Proposal]:
        if part == _Part.LABELLED:
            refs = sorted(ref for ref in self._labelled if ref > (last or ""))
            yield from (_Proposal([], None, Candidate(ref, ref)) for ref in refs)
            return
        if part == _Part.NAMELESS:
            held = (self.reach.held(root.tenant) for root in roots)
            roots = [root for root, own in zip(roots, held, strict=True) if not own.holds(LIST)]

        def begin(stop: Stop[Pages]) -> Pages:
            after = last if stop.trail == start else None
            pages = self._pages(part, stop.root, stop.tenant, after, stop.children)
            return chain([next(pages)], pages)

        by_signposts = self.indexed and part == _Part.NAMED
        for stop, pages in self.tour.stops(roots, start, begin, by_signposts=by_signposts):
            self._count_reads(1)
            if stop.trail != start:
                yield _Proposal(stop.trail, stop.tenant, Candidate("", None))
            for number, page in enumerate(pages):
                self._count_reads(10 if number else 0)
                yield from (_Proposal(stop.trail, stop.tenant, each) for each in page)

    def _count_reads(self, count: int) -> None:
        if self._reads_since_match is not None:
            self._reads_since_match += count

    def _pages(
        self,
        part: _Part,
        root: Root,
        tenant: str,
        after: str | None,
        children: list[str] | None = None,
    ) -> Pages:
        """The cheapest way to all that this tenant may add to a part. Runs in a thread."""
        wanted, after = self._wanted, after or None
        by_age = part == _Part.NAMELESS or (after or "").startswith(DEVICES)
        listing = ALERTING if wanted.alerting else WITH_STATUS.get(wanted.status or "", NAMED)
        is_short = self.indexed and not by_age and listing not in (NAMED, WITH_STATUS["online"])
        few = None
        if root.devices and not is_short:
            parent = wanted.parent_id and device_ref(wanted.parent_id)
            few = sources.linked(parent, CHILD) if parent else sources.at_and_beneath(root.devices)
        if few is None and not self.indexed and not by_age:
            few = sources.linked(tenant, DEVICES)
            by_age = few is None and after is None
        if few is not None:
            position = sources.age_position if by_age else attrgetter("entry")
            return sources.sorted_here(few, after, position)
        if by_age or not self.indexed:
            return sources.by_age(tenant, after if by_age else None, self._size)
        exact = part == _Part.EXACTLY_NAMED
        beginning = natural_order.key(wanted.search or "") + SEPARATOR if exact else ""
        may_match = partial(self._may_match, root)
        return sources.indexed(tenant, listing, after, self._size, may_match, beginning, children)

    def _may_match(self, root: Root, name_key: str, blueprint: str) -> bool:
        return (
            self._wanted.blueprint in (None, blueprint)
            and (root.blueprints is None or blueprint in root.blueprints)
            and (not self._text or natural_order.may_contain(name_key, self._text))
        )

    def _judged(
        self, part: _Part, proposals: Iterator[_Proposal]
    ) -> Iterator[list[tuple[Position, Selected | None]]]:
        size = self._size
        while batch := self._take(proposals, size):
            found = self._select(part, batch)
            if part < _Part.NAMED and found and self._may_end_early:
                self._reads_since_match = self._reads_since_match or 0
            yield [
                ([int(part), each.trail, each.candidate.position], found.get(number))
                for number, each in enumerate(batch)
            ]
            if len(found) < size // 2:
                size = min(2 * size, _LARGEST_BATCH)

    def _take(self, proposals: Iterator[_Proposal], size: int) -> list[_Proposal]:
        batch, deadline = [], clock.now() + _TIME_FOR_A_BATCH
        for proposal in proposals:
            batch.append(proposal)
            size -= proposal.candidate.ref is not None
            if not size or clock.now() > deadline or self._has_read_enough():
                break
        return batch

    def _select(self, part: _Part, batch: list[_Proposal]) -> dict[int, Selected]:
        read = self.work.read
        refs = [each.candidate.ref for each in batch if each.candidate.ref]
        read.adopt(each.candidate.device for each in batch if each.candidate.device)
        self.work.access.load(*refs, also=map(Standing.key_of, refs if self.indexed else ()))
        visible = {
            number: device
            for number, (_, tenant, candidate) in enumerate(batch)
            if candidate.ref
            and (device := read.get(Device, node_key(candidate.ref)))
            # It may have moved, or been renamed, since it was proposed.
            and device.entry is not None
            and tenant in (None, device.tenant)
            and candidate.position in (device.entry, sources.age_position(device), device.ref)
            and self._part_of(device) == part
        }
        known = self._standings([device.ref for device in visible.values()])
        found = {n: self._as_seen(device, known[device.ref]) for n, device in visible.items()}
        return {number: each for number, each in found.items() if self._passes(each)}

    def _standings(self, refs: list[str]) -> dict[str, Standing]:
        if not self.indexed:
            return standings.from_records(refs)
        get = self.work.read.get
        return {ref: get(Standing, Standing.key_of(ref)) or Standing(device=ref) for ref in refs}

    def _shows_header(self, ref: str) -> bool:
        allows = self.work.access.allows
        return allows(LIST, ref) or (self._any_permission and allows("device:read", ref))

    def _holds_anything(self, ref: str) -> bool:
        bases = {form_of(name).base for name in self.reach.held(ref).names()}
        return any(self.work.access.allows(b, ref) for b in bases if _is_about_a_device(b))

    def _part_of(self, device: Device) -> _Part | None:
        """None if the caller may not see it, or its header does not pass."""
        wanted, ref = self._wanted, device.ref
        if not self.reach.is_inside(ref):
            return None
        if not self._shows_header(ref):
            if wanted.blueprint or wanted.parent_id:
                return None
            if not (self._any_permission and self._holds_anything(ref)):
                return None
            return _Part.LABELLED if ref in self._labelled else _Part.NAMELESS
        parent = headers.parent_of(self.work, device)
        if wanted.parent_id not in (None, parent.id if parent else ""):
            return None
        if wanted.blueprint not in (None, device.blueprint):
            return None
        if ref in self._labelled:
            return _Part.LABELLED
        name = natural_order.fold(device.name)
        if name == self._text:
            return _Part.EXACTLY_NAMED
        return _Part.NAMED if (self._text or "") in name else None

    def _as_seen(self, device: Device, standing: Standing) -> Selected:
        allows, ref = self.work.access.allows, device.ref
        return Selected(
            device,
            self._shows_header(ref),
            standing.status if any(allows(each, ref) for each in READ_STATUS) else None,
            standings.count_alerts(standing, self.work.now, allows),
        )

    def _passes(self, seen: Selected) -> bool:
        alerting = None if seen.open_alerts is None else seen.open_alerts > 0
        wanted = self._wanted
        return wanted.status in (None, seen.status) and wanted.alerting in (None, alerting)
