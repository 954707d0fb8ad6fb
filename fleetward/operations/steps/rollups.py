"""Rolls up the history that an earlier release stored, or that a restore wrote.

Readings keep their earlier form: writing one again costs more than its smaller size would save.
"""

from collections.abc import Sequence

from chalicelib import clock
from chalicelib.store import migrations
from chalicelib.store.items.telemetry import Reading
from chalicelib.telemetry import sealing
from chalicelib.telemetry.readings import time_of
from chalicelib.telemetry.rollups import day_of
from fleetward.operations.steps import Step

_TIME_FOR_A_PAGE = 10 * clock.MINUTE


def _roll_up(readings: Sequence[Reading]) -> None:
    sealing.unseal(readings)  # a restore may have written them beneath a rollup
    now = clock.now()
    days = (sealing.Day(each.device, day_of(time_of(each.position))) for each in readings)
    sealing.seal(dict.fromkeys(days, now), now + _TIME_FOR_A_PAGE, thrifty=False)


STEP = Step(migrations.ROLLUPS, (Reading,), _roll_up)
