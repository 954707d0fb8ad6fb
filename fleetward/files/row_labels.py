"""R and pandas begin each row with a label, under an empty heading or under none."""

import itertools
import re
from collections.abc import Sequence

_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\b")


def are_dates(cells: Sequence[str]) -> bool:
    return bool(cells) and all(_DATE.match(cell) for cell in cells)


def lack_a_heading(
    headings: int, rows: Sequence[list[str]], *, quoted: bool, time_at: int | None
) -> bool:
    """A stray separator in every row gives one cell too many as well, so that alone is no proof.

    `quoted` says that every row begins with a quotation mark, and `time_at` which heading is
    that of the times.
    """
    if not rows or any(len(row) != headings + 1 or not row[0] for row in rows):
        return False
    labels = [row[0] for row in rows]
    if len(set(labels)) < len(labels):
        return False
    if time_at is not None:
        if are_dates([row[time_at] for row in rows]):
            return False
        if time_at == 0 and are_dates([row[1] for row in rows]):
            return True
    if not all(re.fullmatch(r"[0-9]{1,9}", label) for label in labels):
        return quoted and any(row[-1] for row in rows)
    numbers = [int(label) for label in labels]
    rising = all(earlier < later for earlier, later in itertools.pairwise(numbers))
    could_be_decimals = all(row[1].isdigit() for row in rows)
    return quoted or (rising and (numbers[0] == 1 or not could_be_decimals))
