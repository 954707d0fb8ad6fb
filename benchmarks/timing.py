"""Times rivals in turn, so that whatever else the machine does falls on each alike."""

import time
from collections.abc import Callable, Sequence
from statistics import median

Job = Callable[[], object]


def in_turn(
    *rivals: Sequence[Job],
    rounds: int,
    clock: Callable[[], float] = time.perf_counter,
    pick: Callable[[list[float]], float] = median,
) -> list[float]:
    """Each rival's seconds for a job. They take turns job by job, and at going first."""
    times: list[list[float]] = [[] for _ in rivals]
    order = list(range(len(rivals)))
    for _ in range(rounds):
        for jobs in zip(*rivals, strict=True):
            for rival in order:
                started = clock()
                jobs[rival]()
                times[rival].append(clock() - started)
            order = [*order[1:], order[0]]
    return [pick(each) for each in times]


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:,.2f} ms" if seconds < 0.1 else f"{seconds * 1000:,.0f} ms"
