"""Reading a device's history."""

from collections.abc import Iterator

from chalicelib.store import table
from chalicelib.store.item import position_at
from chalicelib.store.items.telemetry import READING, Reading, data_partition
from chalicelib.telemetry import retention
from chalicelib.telemetry.schemas import HistoryRange, Order

# Each reading's sort key, and the reading unless it is to be passed over.
Rows = list[tuple[str, Reading | None]]


def pages(
    device: str, asked: HistoryRange, now: int, *, after: str | None, order: Order, size: int
) -> Iterator[Rows]:
    def wanted(reading: Reading) -> bool:
        kept = retention.is_kept(reading, reading.received_at, now)
        return kept and asked.source in (None, reading.source)

    for page in table.query_pages(
        data_partition(device),
        READING,
        between=asked.bounds(position_at),
        after=after,
        descending=order == "desc",
        page_size=size,
    ):
        found = (table.expect(Reading, item) for item in page)
        yield [(reading.sk, reading if wanted(reading) else None) for reading in found]
