"""Erases what a released or purged device left: data, events, commands, files and rejections."""

from chalicelib import clock
from chalicelib.files import bucket
from chalicelib.store import outbox, table
from chalicelib.store.items.files import files_partition
from chalicelib.store.items.telemetry import data_partition, rejected_partition

ERASE = "telemetry.erase"

_ITEMS_AT_ONCE = 500


@outbox.handles(ERASE)
def _erase(payload: outbox.Payload) -> outbox.Payload | None:
    device = payload["device"]
    for partition in (data_partition, rejected_partition, files_partition):
        if _erase_some(partition(device)):
            return payload
    if bucket.remove_some(device):
        return payload
    if not payload.get("last_pass"):
        # A batch or an upload that was under way may yet write something.
        due_at = clock.now() + bucket.UPLOADS_END_AFTER
        table.put(outbox.intend(ERASE, {"device": device, "last_pass": True}, due_at))
    return None


def _erase_some(partition: str) -> bool:
    items = next(table.query_pages(partition, page_size=_ITEMS_AT_ONCE))
    table.write_many(deletes=[link for item in items for link in item.links()])
    table.write_many(deletes=[item.key() for item in items])
    return bool(items)
