"""What a measure gives back, and Markdown for it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field


class WrongAnswer(Exception):
    """A figure for a wrong answer would mean nothing."""


def require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise WrongAnswer(otherwise)


@dataclass(frozen=True)
class Row:
    measure: str
    result: str
    figures: str
    target: str = ""
    met: bool | None = None  # None for a figure that is given only for comparison
    least: str = ""  # that the job needs


@dataclass
class Findings:
    rows: list[Row] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)


def at_most(measure: str, ratio: float, most: float, figures: str) -> Row:
    return Row(measure, f"{ratio:.2f}×", figures, f"at most {most:g}×", ratio <= most)


def counted(measure: str, count: float, most: int, least: int, figures: str) -> Row:
    return Row(measure, f"{count:,g}", figures, f"at most {most:,}", count <= most, f"{least:,}")


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def summary(rows: Iterable[Row]) -> str:
    verdict = {True: "yes", False: "**no**", None: ""}
    return table(
        ["Measure", "Result", "Least", "Target", "Met", "Figures"],
        (
            [row.measure, row.result, row.least, row.target, verdict[row.met], row.figures]
            for row in rows
        ),
    )
