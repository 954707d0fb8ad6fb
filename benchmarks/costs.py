"""A month's bill, from measured units and stated assumptions. An estimate: nothing was billed."""

from collections.abc import Callable
from typing import NamedTuple

from benchmarks.company import written
from benchmarks.history import Past
from benchmarks.metering import Meter, size_of
from benchmarks.model import CALL_SECONDS
from benchmarks.report import Findings, Row, table
from chalicelib import clock

REPORTS_EVERY = 15 * clock.MINUTE
_SMALL, _LARGE = 1000, 1_000_000
_MOST_DOLLARS = 19_370  # for the large fleet

# For each device, in a month of 30 days.
_MINUTES = 30 * 24 * 60
_READINGS = _MINUTES * clock.MINUTE / REPORTS_EVERY
_CHECKS = 300
_CHANGES = 1
_MONTHS_KEPT = 400 / 30

_LOG_BYTES_PER_CALL = 1000  # a log line, its metrics, and Lambda's own report
_BYTES_PER_STORED_ITEM = 100  # what DynamoDB adds
_BYTES_OF_DATA = 44  # a reading's three names and values
_GB = 2**30

# US dollars, on demand in us-east-1, with no free tier or volume discount.
_READ_UNIT = 0.125e-6
_WRITE_UNIT = 0.625e-6
_GB_STORED = 0.25 + 0.20  # with point-in-time recovery
_IOT_MESSAGE = 1.00e-6  # which the direct topic does not pay
_IOT_RULE = (0.15 + 0.15) * 1e-6  # and its action
_IOT_MINUTE = 0.08e-6
_QUEUE_REQUEST = 0.40e-6
_LAMBDA_CALL = 0.20e-6
_LAMBDA_GB_SECOND = 16.6667e-6  # the functions have 1 GB
_GATEWAY_REQUEST = 3.50e-6
_GB_LOGGED = 0.50


class Job(NamedTuple):
    calls: float
    read_units: float
    write_units: float

    @classmethod
    def of(cls, meters: list[Meter], count: int = 1) -> "Job":
        """For each of the `count` things that these did."""
        return cls(
            sum(meter.all_calls for meter in meters) / count,
            sum(meter.read_units.total() for meter in meters) / count,
            sum(meter.write_units.total() for meter in meters) / count,
        )


class Usage(NamedTuple):
    reading: Job
    check: Job
    change: Job
    bytes_kept: float  # for a reading
    batch: int = 1
    direct: bool = False


_LEAST = Usage(
    reading=Job(2 / 100, 1, 2),
    check=Job(1, 2, 0),
    change=Job(2, 2, 4),
    bytes_kept=_BYTES_OF_DATA + _BYTES_PER_STORED_ITEM,
    batch=100,
    direct=True,
)


def _dollars(devices: int, usage: Usage) -> dict[str, float]:
    readings, requests = devices * _READINGS, devices * (_CHECKS + _CHANGES)
    jobs = (usage.reading, _READINGS), (usage.check, _CHECKS), (usage.change, _CHANGES)

    def total(part: Callable[[Job], float]) -> float:
        return devices * sum(part(job) * count for job, count in jobs)

    runs = readings / usage.batch + requests
    message = _IOT_RULE + (0 if usage.direct else _IOT_MESSAGE)
    stored = readings * _MONTHS_KEPT * usage.bytes_kept / _GB
    seconds = total(lambda job: job.calls) * CALL_SECONDS
    bill = {
        "IoT Core": readings * message + devices * _MINUTES * _IOT_MINUTE,
        "SQS": (readings + 2 * readings / min(usage.batch, 10)) * _QUEUE_REQUEST,
        "DynamoDB reads": total(lambda job: job.read_units) * _READ_UNIT,
        "DynamoDB writes": total(lambda job: job.write_units) * _WRITE_UNIT,
        "DynamoDB storage and recovery": stored * _GB_STORED,
        "Lambda": runs * _LAMBDA_CALL + seconds * _LAMBDA_GB_SECOND,
        "API Gateway": requests * _GATEWAY_REQUEST,
        "Logs": runs * _LOG_BYTES_PER_CALL / _GB * _GB_LOGGED,
    }
    return bill | {"**Total**": sum(bill.values())}


def _bytes_kept(past: Past) -> float:
    items = (
        each for m in past.meters for kind in ("READING#", "ROLLUP#") for each in written(m, kind)
    )
    last = {item["sk"]["S"]: size_of(item) + _BYTES_PER_STORED_ITEM for item in items}
    return sum(last.values()) / past.readings


def month(past: Past, batch: Meter, check: Meter, change: Meter) -> Findings:
    """A reading is charged the units that it takes alone, rollups included, which batching only
    lowers. In a batch it is spared only calls, each of which is billed as if it were in series."""
    alone = Job.of(past.meters, past.readings)
    small = Usage(alone, Job.of([check]), Job.of([change]), _bytes_kept(past))
    size = len(written(batch, "READING#"))
    for_rollups = alone.calls - min(meter.all_calls for meter in past.meters)
    batched = alone._replace(calls=batch.all_calls / size + for_rollups)
    large = small._replace(reading=batched, batch=size, direct=True)

    bills = _dollars(_SMALL, small), _dollars(_LARGE, large), _dollars(_LARGE, _LEAST)
    total, least = bills[1]["**Total**"], bills[2]["**Total**"]
    through_broker = _dollars(_LARGE, large._replace(direct=False))["**Total**"]
    row = Row(
        f"Dollars a month for {_LARGE:,} devices",
        f"{total:,.0f}",
        f"{through_broker:,.0f} without the direct topic",
        f"at most {_MOST_DOLLARS:,}",
        total <= _MOST_DOLLARS,
        f"{least:,.0f}",
    )
    heading = [
        "A month, in US dollars",
        f"{_SMALL:,} devices",
        f"{_LARGE:,} devices",
        "Their least",
    ]
    lines = (
        [name, f"{bills[0][name]:,.2f}", f"{bills[1][name]:,.0f}", f"{bills[2][name]:,.0f}"]
        for name in bills[0]
    )
    return Findings([row], [table(heading, lines)])
