from collections.abc import Mapping
from pathlib import Path


class FileError(Exception):
    """A file that cannot be read for certain. The message names the place and the fix."""


class CellError(ValueError):
    """One value that cannot be read. Whoever knows its line and column reports it."""


class RowErrors(FileError):
    """What is wrong with each row that cannot be taken, by line."""

    SHOWN = 20

    def __init__(self, path: Path, faults: Mapping[int, str]) -> None:
        lines = [f"{path}, line {line}: {fault}" for line, fault in sorted(faults.items())]
        if len(lines) > self.SHOWN:
            lines[self.SHOWN :] = [f"... and {len(lines) - self.SHOWN:,} more rows."]
        super().__init__("\n".join(lines))
