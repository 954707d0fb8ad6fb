"""A month's bill, from measured units and stated assumptions. An estimate: nothing was billed."""

from benchmarks.metering import Meter, size_of
from benchmarks.report import table

FLEETS = (1000, 1_000_000)

# For each device, in a month of 30 days.
_MINUTES = 30 * 24 * 60
_READINGS = _MINUTES / 15
_CHECKS = 300
_CHANGES = 1
_MONTHS_KEPT = 400 / 30

_SECONDS_PER_ROUND_TRIP = 0.01  # billed time, our own work included
_LOG_BYTES_PER_CALL = 1000  # a log line, its metrics, and Lambda's own report
_BYTES_PER_STORED_ITEM = 100  # what DynamoDB adds
_GB = 2**30

# US dollars, on demand in us-east-1, with no free tier or volume discount.
_READ_UNIT = 0.125e-6
_WRITE_UNIT = 0.625e-6
_GB_STORED = 0.25 + 0.20  # with point-in-time recovery
_IOT_MESSAGE = (1.00 + 0.15 + 0.15) * 1e-6  # the message, its rule and the rule's action
_IOT_MINUTE = 0.08e-6
_QUEUE_REQUEST = 0.40e-6
_LAMBDA_CALL = 0.20e-6
_LAMBDA_GB_SECOND = 16.6667e-6  # the functions have 1 GB
_GATEWAY_REQUEST = 3.50e-6
_GB_LOGGED = 0.50


def _dollars(devices: int, reading: Meter, check: Meter, change: Meter) -> dict[str, float]:
    """Each reading is charged the units that it takes alone, which batching only lowers."""
    readings, requests = devices * _READINGS, devices * (_CHECKS + _CHANGES)
    uses = [(readings, reading), (devices * _CHECKS, check), (devices * _CHANGES, change)]
    per_second = readings / (_MINUTES * 60)
    batch = min(100, max(1, per_second))  # the queue's trigger waits a second for up to 100
    calls = readings / batch + requests
    seconds = _SECONDS_PER_ROUND_TRIP * sum(count * len(meter.calls) for count, meter in uses)
    history = next(item for item in reading.written if item["sk"]["S"].startswith("READING#"))
    stored = readings * _MONTHS_KEPT * (size_of(history) + _BYTES_PER_STORED_ITEM) / _GB
    return {
        "IoT Core": readings * _IOT_MESSAGE + devices * _MINUTES * _IOT_MINUTE,
        "SQS": (readings + 2 * readings / min(batch, 10)) * _QUEUE_REQUEST,
        "DynamoDB reads": sum(n * meter.read_units.total() for n, meter in uses) * _READ_UNIT,
        "DynamoDB writes": sum(n * meter.write_units.total() for n, meter in uses) * _WRITE_UNIT,
        "DynamoDB storage and recovery": stored * _GB_STORED,
        "Lambda": calls * _LAMBDA_CALL + seconds * _LAMBDA_GB_SECOND,
        "API Gateway": requests * _GATEWAY_REQUEST,
        "Logs": calls * _LOG_BYTES_PER_CALL / _GB * _GB_LOGGED,
    }


def month(reading: Meter, check: Meter, change: Meter) -> str:
    bills = [_dollars(devices, reading, check, change) for devices in FLEETS]
    for bill in bills:
        bill["**Total**"] = sum(bill.values())
    return table(
        ["A month, in US dollars", *(f"{devices:,} devices" for devices in FLEETS)],
        ([name, f"{bills[0][name]:,.2f}", f"{bills[1][name]:,.0f}"] for name in bills[0]),
    )
