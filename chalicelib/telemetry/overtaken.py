"""Crossings whose readings reached the broker in time, and were overtaken on the way here.

The queue keeps no order, and a failed delivery waits. So a spike may be over, as far as the latest
data knows, before its first reading comes. History shows it, and it gets its event, already
cleared. A reading that the device itself sent after a newer one is late, and raises nothing.
"""

from collections.abc import Callable, Iterator
from itertools import groupby, islice
from typing import Any

from chalicelib.blueprints.fields import FieldSpec, is_number
from chalicelib.store import table
from chalicelib.store.items.telemetry import READING, Event, Latest, Reading, data_partition
from chalicelib.telemetry import crossings, watches
from chalicelib.telemetry.crossings import Clearing, Ledger
from chalicelib.telemetry.readings import Specs
from chalicelib.telemetry.rules import InForce, Rule

_FURTHEST_BACK = 2000  # readings, from the field's latest


def missed_events(
    latest: Latest, readings: list[Reading], specs: Specs, in_force: InForce
) -> Iterator[Event]:
    """For readings that are in history, and not yet folded into `latest`."""
    delayed = [each for each in readings if each.received_at < (latest.last_seen_at or 0)]
    for name in {name for each in delayed for name in each.data} & specs.keys():
        spec, newest = specs[name], latest.fields.get(name, {}).get("position", "")
        suspects = [each for each in delayed if each.position < newest and _side(spec, each, name)]
        if suspects:
            values = _values_back_to(suspects, name, newest, is_number, lambda value: True)
            yield from _missed_in(values, suspects, name, spec)
    for rule in in_force.rules if delayed else ():
        newest = latest.fields.get(rule.field, {}).get("position", "")
        suspects = [
            each
            for each in delayed
            if each.position < newest
            and each.received_at >= rule.in_force_from
            and rule.is_met_by(each.data.get(rule.field))
        ]
        if suspects:
            yield from _missed_by(rule, suspects, newest)


def _side(spec: FieldSpec, reading: Reading, name: str) -> crossings.Side | None:
    value = reading.data.get(name)
    return crossings.breach(spec, value)[0] if is_number(value) else None


def _values_back_to(
    suspects: list[Reading],
    name: str,
    newest: str,
    counts: Callable[[Any], bool],
    may_end: Callable[[Any], bool],
) -> Iterator[Reading]:
    """The field's history, newest first, to a value before the oldest suspect that `may_end` it."""
    oldest = min(each.position for each in suspects)
    first_received = min(each.received_at for each in suspects)
    partition = data_partition(suspects[0].device)
    history = table.query(Reading, partition, READING, between=("", newest), descending=True)
    for reading in islice(history, _FURTHEST_BACK):
        if counts(reading.data.get(name)) and reading.source != "simulation":
            yield reading
            # One that was received before them all makes late whichever of them lie further back.
            is_before = reading.position < oldest or reading.received_at < first_received
            if is_before and may_end(reading.data[name]):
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
                yield crossings.cleared(possible[-1], Clearing.by_reading(newer[-1]))
        newer += run


def _missed_by(rule: Rule, suspects: list[Reading], newest: str) -> Iterator[Event]:
    """Plays history to the rule again, from a value that leaves no alert open."""
    device, name, positions = suspects[0].device, rule.field, {each.position for each in suspects}
    back = _values_back_to(suspects, name, newest, rule.judges, lambda v: not rule.is_kept_up_by(v))
    values, ledger = list(back)[::-1], Ledger()
    replay = watches.Watches(device, None, InForce([rule]), ledger)
    spell: list[Reading] = []
    for index, reading in enumerate(values):
        replay.see(reading, name)
        if replay.by_rule:
            spell.append(reading)
            continue
        if ledger.cleared and spell[0].position in positions:
            start = spell[0]
            in_time = all(
                start.received_at <= each.received_at for each in (*spell, *values[index:])
            )
            possible = [
                watches.raised(device, rule, watches.begun(rule, each), each.received_at)
                for each in spell
            ]
            if in_time and not table.get_many(event.key() for event in possible):
                yield crossings.cleared(possible[0], Clearing.by_reading(reading))
        spell = []
        ledger.cleared.clear()
