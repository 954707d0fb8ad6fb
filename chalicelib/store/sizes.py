"""DynamoDB's limits on size. Our own limits multiply, so each change is measured as a whole."""

from typing import Any

from chalicelib import limits
from chalicelib.errors import OverLimit
from chalicelib.store.item import RawItem

# What a guard or a deletion adds to a transaction, at most: its key and its condition.
_STEP_BYTES = 4 * 1024


def of_item(raw: RawItem) -> int:
    """Never less than DynamoDB's own count, which packs numbers tighter."""
    return sum(
        len(name) + len(str(value).encode())
        for name, typed in raw.items()
        for value in typed.values()
    )


def check_transaction(steps: list[dict[str, Any]]) -> None:
    total = 0
    for step in steps:
        total += _STEP_BYTES
        if "Put" in step:
            raw = step["Put"]["Item"]
            size = of_item(raw)
            total += size
            # A new record keeps room to grow, so that whatever was opened can be closed.
            is_new = raw["version"]["N"] == "1"
            if size > (most := limits.NEW_ITEM_BYTES if is_new else limits.ITEM_BYTES):
                raise OverLimit(
                    f"That makes a record ({raw['type']['S'].replace('_', ' ')}) of "
                    f"{size // 1024} KB, over {most // 1024} KB. Do it in smaller parts.",
                    limit="new_item_bytes" if is_new else "item_bytes",
                )
    if total > limits.TRANSACTION_BYTES:
        raise OverLimit(
            f"That changes more than {limits.TRANSACTION_BYTES // 1024**2} MB at once. "
            "Do it in smaller parts.",
            limit="transaction_bytes",
        )
