"""What the emulator lacks: latency, conflicts and partition limits, played over recorded calls.

Requests arrive at random and repeat the recorded ones in turn, each making its calls to the table
one after another. A transaction holds every item that it names, even if it fails, and any other
write that names one meanwhile fails. A partition refuses what would take it past its rate: it never
splits, and saves up a tenth of a second. A failed call is tried again as the service would.
"""

import heapq
import random
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.metering import Meter, Use
from chalicelib.store.connection import ATTEMPTS, longest_pause

CALL_SECONDS = 0.010
TRANSACTION_SECONDS = 0.025
READ_UNITS, WRITE_UNITS = 3000, 1000  # a second, for each partition
TOLERATED = 0.001  # the share of requests that may answer 503
_SAVED_SECONDS = 0.1


class Outcome(NamedTuple):
    refused: float  # the share of requests that ran out of tries
    slowest_in_100: float  # seconds
    cause: str  # of most failed calls


class _Table:
    def __init__(self) -> None:
        self._held_until: dict[tuple[str, str], float] = {}
        self._spent_until: dict[tuple[str, int], float] = {}

    def obstacle(self, use: Use, now: float) -> str | None:
        """Makes the call, and says what failed it."""
        spending = {
            (partition, rate): max(now, self._spent_until.get((partition, rate), 0)) + units / rate
            for rate, asked in ((READ_UNITS, use.read_units), (WRITE_UNITS, use.write_units))
            for partition, units in asked.items()
        }
        for key in spending:
            if self._spent_until.get(key, 0) > now + _SAVED_SECONDS:
                what = "reads" if key[1] == READ_UNITS else "writes"
                return f"{what} on one `{_kind(key[0])}` partition"
        self._spent_until |= spending
        held = sorted(name for name in use.names if self._held_until.get(name, 0) > now)
        if use.operation == "TransactWriteItems":
            self._held_until |= dict.fromkeys(use.names - set(held), now + TRANSACTION_SECONDS)
        return f"collisions on one `{_kind(held[0][0])}` partition's items" if held else None


def _kind(partition: str) -> str:
    return partition.partition(":")[0]


def _shared_uses(recorded: Sequence[Meter]) -> list[list[Use]]:
    """An item that only one recording names is its own: a repeat would name another."""
    named = Counter(name for meter in recorded for name in {n for u in meter.uses for n in u.names})
    shared = {name for name, count in named.items() if count > 1}
    return [[use._replace(names=use.names & shared) for use in meter.uses] for meter in recorded]


def play(recorded: Sequence[Meter], per_second: float, arrivals: int) -> Outcome:
    chance, table, requests = random.Random(5), _Table(), _shared_uses(recorded)
    # When, and then which request is at which try of which call.
    due: list[tuple[float, int, int, int]] = []
    for number in range(arrivals):
        due.append(((due[-1][0] if due else 0) + chance.expovariate(per_second), number, 0, 0))
    began = [each[0] for each in due]
    took: list[float] = []
    refused, causes = 0, Counter[str]()
    while due:
        now, number, call, attempt = heapq.heappop(due)
        uses = requests[number % len(requests)]
        obstacle = table.obstacle(uses[call], now)
        now += TRANSACTION_SECONDS if uses[call].operation == "TransactWriteItems" else CALL_SECONDS
        if obstacle:
            causes[obstacle] += 1
        if obstacle and attempt + 1 < ATTEMPTS:
            pause = chance.uniform(0, longest_pause(attempt + 1))
            heapq.heappush(due, (now + pause, number, call, attempt + 1))
        elif not obstacle and call + 1 < len(uses):
            heapq.heappush(due, (now, number, call + 1, 0))
        else:
            refused += obstacle is not None
            took.append(now - began[number])
    cause = causes.most_common(1)[0][0] if causes else "nothing"
    return Outcome(refused / arrivals, sorted(took)[arrivals * 99 // 100], cause)


def ceiling(recorded: Sequence[Meter], arrivals: int) -> tuple[float, str]:
    """The highest rate that is served, to within a tenth, and what stops a higher one."""
    low, high, cause = 4.0, 4096.0, "nothing below 4,000"
    while high / low > 1.1:
        rate = (low * high) ** 0.5
        outcome = play(recorded, rate, arrivals)
        if outcome.refused < TOLERATED:
            low = rate
        else:
            high, cause = rate, outcome.cause
    return low, cause
