"""Crossings whose readings reached the broker in time, and were overtaken on the way here.

The queue keeps no order, and a failed delivery waits. So a spike may be over, as far as the latest
data knows, before its first reading comes. History shows it, and it gets its event, already
cleared. A reading that the device itself sent after a newer one is late, and raises nothing.
"""

from collections.abc import Iterator
from itertools import groupby, islice

from chalicelib.blueprints.fields import FieldSpec, is_number
from chalicelib.store import table
from chalicelib.store.items.telemetry import READING, Event, Latest, Reading, data_partition
from chalicelib.telemetry import crossings
from chalicelib.telemetry.readings import Specs

_FURTHEST_BACK = 2000  # readings, from the field's latest


def missed_events(latest: Latest, readings: list[Reading], specs: Specs) -> Iterator[Event]:
    """For readings that are in history, and not yet folded into `latest`."""
    delayed = [each for each in readings if each.received_at < (latest.last_seen_at or 0)]
    for name in {name for each in delayed for name in each.data} & specs.keys():
        spec, newest = specs[name], latest.fields.get(name, {}).get("position", "")
        suspects = [each for each in delayed if each.position < newest and _side(spec, each, name)]
        if suspects:
            yield from _missed_in(_values_back_to(suspects, name, newest), suspects, name, spec)


def _side(spec: FieldSpec, reading: Reading, name: str) -> crossings.Side | None:
    value = reading.data.get(name)
    return crossings.breach(spec, value)[0] if is_number(value) else None


def _values_back_to(suspects: list[Reading], name: str, newest: str) -> Iterator[Reading]:
    """The field's history, newest first, as far as the value before the oldest suspect."""
    oldest = min(each.position for each in suspects)
    first_received = min(each.received_at for each in suspects)
    partition = data_partition(suspects[0].device)
    history = table.query(Reading, partition, READING, between=("", newest), descending=True)
    for reading in islice(history, _FURTHEST_BACK):
        if is_number(reading.data.get(name)) and reading.source != "simulation":
            yield reading
            # One that was received before them all makes late whichever of them lie further back.
            if reading.position < oldest or reading.received_at < first_received:
                return


def _missed_in(
    values: Iterator[Reading], suspects: list[Reading], name: str, spec: FieldSpec
) -> Iterator[Event]:
    positions = {each.position for each in suspects}
    newer: list[Reading] = []
    for side, group in groupby(values, lambda reading: _side(spec, reading, name)):
        run = list(group)
        start = run[-1]
        if side and newer and start.position in positions:
            in_time = all(start.received_at <= each.received_at for each in (*run, *newer))
            _, threshold = crossings.breach(spec, start.data[name])
            possible = [crossings.raised(each, name, side, threshold) for each in run]
            if in_time and not table.get_many(event.key() for event in possible):
                yield crossings.cleared(possible[-1], newer[-1])
        newer += run
