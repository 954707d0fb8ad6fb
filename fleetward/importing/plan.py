import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import TypeVar

from chalicelib import limits
from fleetward.client import (
    ApiError,
    FleetwardError,
    Forbidden,
    RateLimited,
    Unauthenticated,
    Unavailable,
)
from fleetward.files.errors import CellError
from fleetward.files.table import Table, fold

T = TypeVar("T")

_PLACES = ("tenant", "tenantid", "site")


@dataclass
class Step:
    """One row. `act` does what is still to be done, and returns the outcome."""

    line: int
    subject: str
    outcome: str = "unchanged"
    detail: str = ""
    act: Callable[[], str] | None = None

    def fail(self, why: object) -> None:
        self.outcome, self.detail, self.act = "error", str(why), None


@dataclass
class Plan:
    steps: list[Step]
    notes: list[str] = field(default_factory=list)

    @property
    def errors(self) -> list[Step]:
        return [step for step in self.steps if step.outcome == "error"]

    @property
    def to_do(self) -> list[Step]:
        return [step for step in self.steps if step.act]

    def carry_out(self, on_done: Callable[[int], None]) -> None:
        """A refusal is that row's error. A failure that would hit every row stops the import."""
        for done, step in enumerate(self.to_do, 1):
            assert step.act is not None
            try:
                step.outcome = step.act()
            except (CellError, FleetwardError) as error:
                lasting = isinstance(error, RateLimited | Unauthenticated | Unavailable)
                if lasting or not isinstance(error, CellError | ApiError):
                    raise FleetwardError(
                        f"Stopped at line {step.line}, after {done - 1:,} rows. {error} "
                        "Run the import again to carry on."
                    ) from error
                step.fail(error)
            on_done(done)


def note_unused_columns(table: Table, used: Collection[str]) -> None:
    unused = [column for column in table.columns if column not in used]
    for column in unused:
        if fold(column) in _PLACES and len({row[column] for row in table.rows}) > 1:
            raise table.error(
                table.header_line,
                f"the column {column!r} names several places, but an import goes into one tenant. "
                "Split the file, or remove the column.",
            )
    if unused:
        table.note(f"These columns are not imported: {', '.join(map(repr, unused))}.")


def if_allowed(items: Iterable[T]) -> list[T] | None:
    """None where the user may not list them. The API then has the only word."""
    try:
        return list(items)
    except Forbidden:
        return None


def one_of(noun: str, cell: str, spellings: Iterable[tuple[str, str]]) -> str:
    """The name that a cell means. Each pair is a way to write a name, and that name."""
    pairs = list(spellings)
    names = sorted({name for _, name in pairs})
    meant = [cell] if cell in names else sorted({n for way, n in pairs if fold(way) == fold(cell)})
    if len(meant) > 1:
        raise CellError(f"The {noun} {cell!r} could be {' or '.join(meant)}.")
    if not meant or not fold(cell):
        close = get_close_matches(cell.lower(), names, n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        raise CellError(f"There is no {noun} {cell!r}.{hint}")
    return meant[0]


def checked_name(name: str) -> str:
    """A line break or a tab in a cell is layout, and becomes a space."""
    name = re.sub(r"\s*[\t\n\u2028\u2029]\s*", " ", name)
    if len(name) > limits.NAME_CHARACTERS:
        raise CellError(f"A name has at most {limits.NAME_CHARACTERS} characters.")
    if re.search(r"[\x00-\x1f\x7f-\x9f]", name):
        raise CellError(f"The name {name!r} holds a control character.")
    return name
