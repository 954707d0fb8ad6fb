"""Records the service's calls to DynamoDB, and works out what AWS would charge for them.

The emulator's own ConsumedCapacity is not relied on. The rules: a consistent read costs a unit for
each 4 KB of each key asked for, found or not; a query, for each 4 KB that it returns in all; a
write, for each 1 KB of each item; and each action of a transaction, even a check, costs double.
"""

import contextlib
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from unittest.mock import patch

from botocore.client import BaseClient

from benchmarks.report import require
from tests.support.series import in_series

Json = dict[str, Any]

_READ_BYTES, _WRITE_BYTES = 4096, 1024


def size_of(item: Json) -> int:
    """Fleetward stores only strings, numbers and flags."""

    def value_size(kind: str, value: Any) -> int:
        if kind == "S":
            return len(value.encode())
        return 1 + math.ceil(len(value) / 2) if kind == "N" else 1

    return sum(len(name) + value_size(*next(iter(value.items()))) for name, value in item.items())


def _units(size: int, per_unit: int) -> int:
    return max(1, math.ceil(size / per_unit))


class Use(NamedTuple):
    """What one call asks of the table."""

    operation: str
    names: frozenset[tuple[str, str]]  # the items that it writes or checks
    read_units: Counter[str]
    write_units: Counter[str]


@dataclass
class Meter:
    calls: list[tuple[str, Json]] = field(default_factory=list)
    keys_read: list[Json] = field(default_factory=list)
    items_read: int = 0
    written: list[Json] = field(default_factory=list)  # items, or the keys of other writes
    read_units: Counter[str] = field(default_factory=Counter)  # by partition
    write_units: Counter[str] = field(default_factory=Counter)
    uses: list[Use] = field(default_factory=list)
    # Of calls to any AWS service, and only from `traced`.
    all_calls: int = 0
    in_series: int = 0

    def record(self, operation: str, request: Json, reply: Json) -> None:
        require(operation != "Scan", "The service scanned the table.")
        own = Meter()
        own._charge(operation, request, reply)
        names = frozenset((item["pk"]["S"], item["sk"]["S"]) for item in own.written)
        self.uses.append(Use(operation, names, own.read_units, own.write_units))
        self.calls.append((operation, request))
        self.keys_read += own.keys_read
        self.items_read += own.items_read
        self.written += own.written
        self.read_units.update(own.read_units)
        self.write_units.update(own.write_units)

    def _charge(self, operation: str, request: Json, reply: Json) -> None:
        if operation == "GetItem":
            self._read([request["Key"]], [reply["Item"]] if "Item" in reply else [])
        elif operation == "BatchGetItem":
            for name, asked in request["RequestItems"].items():
                self._read(asked["Keys"], reply["Responses"].get(name, []))
        elif operation == "Query":
            self.items_read += len(reply["Items"])
            partition = request["ExpressionAttributeValues"][":0"]["S"]
            self.read_units[partition] += _units(sum(map(size_of, reply["Items"])), _READ_BYTES)
        elif operation == "BatchWriteItem":
            for writes in request["RequestItems"].values():
                for write in writes:
                    self._write(*write.values())
        elif operation == "TransactWriteItems":
            for action in request["TransactItems"]:
                self._write(next(iter(action.values())), times=2)
        else:
            self._write(request)

    def _read(self, keys: list[Json], found: list[Json]) -> None:
        self.keys_read += keys
        self.items_read += len(keys)
        sizes = {(item["pk"]["S"], item["sk"]["S"]): size_of(item) for item in found}
        for key in keys:
            size = sizes.get((key["pk"]["S"], key["sk"]["S"]), 0)
            self.read_units[key["pk"]["S"]] += _units(size, _READ_BYTES)

    def _write(self, request: Json, times: int = 1) -> None:
        """An item that is only checked, updated or deleted is taken to be under 1 KB."""
        item = request.get("Item") or request["Key"]
        self.written.append(item)
        self.write_units[item["pk"]["S"]] += times * _units(size_of(item), _WRITE_BYTES)


@contextlib.contextmanager
def metered() -> Iterator[Meter]:
    meter = Meter()
    real = BaseClient._make_api_call  # type: ignore[attr-defined]

    def recording(client: BaseClient, operation: str, request: Json) -> Any:
        reply = real(client, operation, request)
        if client.meta.service_model.service_name == "dynamodb":
            meter.record(operation, request, reply)
        return reply

    with patch.object(BaseClient, "_make_api_call", recording):
        yield meter


def traced(job: Callable[[], object]) -> Meter:
    with in_series() as series, metered() as meter:
        job()
    meter.all_calls, meter.in_series = series.calls, series.longest
    return meter
