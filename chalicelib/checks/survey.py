"""The nodes beneath a scope, read so that a preview can count them."""

from collections.abc import Iterator

from chalicelib import clock, limits
from chalicelib.authz.facts import Node
from chalicelib.authz.refs import is_device
from chalicelib.store.work import Work
from chalicelib.tree import walking

_TIME_PER_SCOPE = 8 * clock.SECOND
_LINKS_PER_READ = 1000


class Survey:
    def __init__(self, work: Work) -> None:
        self._work = work
        self._found: dict[tuple[str, bool], tuple[list[Node], bool]] = {}

    def beneath(self, scope: str, *, devices: bool) -> tuple[list[Node], bool]:
        """The scope and what lies beneath it, and whether that is all of it."""
        if (scope, devices) not in self._found:
            self._found[scope, devices] = self._read(scope, devices)
        return self._found[scope, devices]

    def _read(self, scope: str, devices: bool) -> tuple[list[Node], bool]:
        deadline = clock.now() + _TIME_PER_SCOPE
        nodes: list[Node] = []
        for node in self._walk(scope, devices):
            if len(nodes) == limits.IMPACT_COUNTED or clock.now() > deadline:
                return nodes, False
            nodes.append(node)
        return nodes, True

    def _walk(self, scope: str, devices: bool) -> Iterator[Node]:
        work = self._work
        if is_device(scope) and not devices:
            return
        for _, node in walking.subtree(work, work.read.facts.nodes[scope]):
            yield node
            if devices and not is_device(scope) and not node.deleted:
                found = walking.devices_in(work, node.ref, batch=_LINKS_PER_READ)
                yield from (device for _, device in found)
