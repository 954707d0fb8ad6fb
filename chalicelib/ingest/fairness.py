"""Who goes first in a batch, and who is moved out of the others' way.

A path is a message's sender and all that lies above it, nearest first and without the platform. It
is empty where the sender is unknown.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from chalicelib import clock
from chalicelib.authz.refs import PLATFORM, is_device
from chalicelib.ingest.queues import Delivery

Paths = Mapping[Delivery, list[str]]

_BACKLOG = 10 * clock.SECOND


def tenant(path: list[str]) -> str:
    return next((ref for ref in path if not is_device(ref)), PLATFORM)


def in_turns(paths: Paths) -> list[Delivery]:
    """Tenants get equal bytes as far as they have any, each one's smallest messages first."""
    served: Counter[str] = Counter()
    turn = {}
    for delivery in sorted(paths, key=lambda each: len(each.body)):
        served[tenant(paths[delivery])] += len(delivery.body)
        turn[delivery] = served[tenant(paths[delivery])]
    return sorted(paths, key=turn.__getitem__)


def flood(paths: Paths) -> tuple[str | None, list[Delivery]]:
    """While the ingest queue is behind: the narrowest device or tenant that sent more than half of
    the batch, and its messages. An IoT rule cannot name a message group, so SQS cannot tell."""
    behind = clock.now() - _BACKLOG
    beneath: dict[str, list[Delivery]] = defaultdict(list)
    for delivery, path in paths.items():
        if not delivery.in_fair_queue and delivery.receives == 1 and delivery.sent_at < behind:
            for ref in path or [PLATFORM]:
                beneath[ref].append(delivery)

    def size(deliveries: Iterable[Delivery]) -> int:
        return sum(len(each.body) for each in deliveries)

    half = size(paths) / 2
    floods = [(ref, sent) for ref, sent in beneath.items() if len(sent) > 1 and size(sent) > half]
    return min(floods, key=lambda each: size(each[1]), default=(None, []))
