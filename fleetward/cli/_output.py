"""Tables for people, and JSON or CSV for programs. What users wrote is only ever shown."""

import contextlib
import json
import re
import secrets
import sys
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, Literal, TypeVar

import click
from pydantic_core import to_jsonable_python

from fleetward.files.export import csv_line

T = TypeVar("T")
Format = Literal["table", "json", "csv"]

# Control characters steer the terminal, and the bidirectional ones reorder what follows them.
_STEERING = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_FORMAT = "fleetward.format"


def plain(text: str) -> str:
    """One line that does nothing to a terminal."""
    return _STEERING.sub(lambda found: ascii(found[0])[1:-1], text)


def say(text: str = "", *, err: bool = False, **style: Any) -> None:
    click.secho(plain(text), err=err, **style)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _format_option(name: Format, words: str) -> Callable[[T], T]:
    def choose(context: click.Context, option: click.Parameter, chosen: bool) -> None:
        if chosen and context.meta.setdefault(_FORMAT, name) != name:
            raise click.UsageError("Choose one of --json and --csv.")

    option: Any = click.option(
        f"--{name}", is_flag=True, expose_value=False, callback=choose, help=words
    )
    return option  # type: ignore[no-any-return]


json_option = _format_option("json", "Print JSON.")
csv_option = _format_option("csv", "Print CSV.")


def chosen_format() -> Format:
    chosen: Format = click.get_current_context().meta.get(_FORMAT, "table")
    return chosen


def _json(value: object, **style: Any) -> str:
    """With every digit of a Decimal, which travels through `json` as marked text."""
    mark = secrets.token_hex(16)

    def jsonable(each: object) -> object:
        return f"{mark}{each}" if isinstance(each, Decimal) else to_jsonable_python(each)

    return re.sub(f'"{mark}([^"]*)"', r"\1", json.dumps(value, default=jsonable, **style))


def printed_json(result: object) -> bool:
    """Prints the result if --json was given."""
    if chosen_format() == "json":
        click.echo(_json(result, indent=2))
    return chosen_format() == "json"


def done(result: object, words: str) -> None:
    if not printed_json(result):
        say(words)
    for warning in getattr(result, "warnings", None) or ():
        say(f"Warning: {dict(warning)['detail']}", err=True, fg="yellow")


def text_of(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    if isinstance(value, list | tuple):
        return " ".join(map(text_of, value))
    if isinstance(value, bool | dict):
        return _json(value, ensure_ascii=False)
    return "" if value is None else str(value)


def free_heading(field: str, taken: Container[str]) -> str:
    """For a column of a device's data, which may be named like any other."""
    return free_heading(f"data.{field}", taken) if field in taken else field


def show_list(items: Iterable[T], columns: Mapping[str, Callable[[T], object]], none: str) -> None:
    items = list(items)
    if printed_json(items):
        return
    rows = [[text_of(cell(item)) for cell in columns.values()] for item in items]
    if chosen_format() == "csv":
        lines = [csv_line(row) for row in (list(columns), *rows)]
        if sys.stdout.isatty():
            lines = [plain(line) for line in lines]
        # The mark is how Excel knows UTF-8.
        click.echo("".join(f"{line}\r\n" for line in lines).encode("utf-8-sig"), nl=False)
    elif rows:
        show_table([heading.upper() for heading in columns], rows)
    else:
        say(none, err=True)


def show_table(headings: list[str], rows: list[list[str]]) -> None:
    """Never wraps or cuts a cell, so that an id can be copied. Empty columns are left out."""
    from rich.cells import cell_len

    used = [index for index in range(len(headings)) if any(row[index] for row in rows)]
    lines = [[plain(row[index]) for index in used] for row in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        cells = (c + " " * (width - cell_len(c)) for c, width in zip(line, widths, strict=True))
        click.secho("  ".join(cells).rstrip(), bold=number == 0 or None)


def show_fields(fields: Mapping[str, object]) -> None:
    filled = {label: text for label, value in fields.items() if (text := text_of(value))}
    width = max(map(len, filled), default=0)
    for label, text in filled.items():
        say(f"{label:{width}}  {text}")


@contextlib.contextmanager
def progress(words: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """A bar on standard error. Yields the function that is told how many are done."""
    from rich.console import Console
    from rich.progress import (
        BarColumn,
        MofNCompleteColumn,
        Progress,
        TextColumn,
        TimeRemainingColumn,
    )

    columns = (
        TextColumn("{task.description:10}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
    )
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(words, total=total)
        yield lambda completed: bar.update(task, completed=completed)
        if total is None:
            bar.update(task, total=bar.tasks[0].completed, advance=0)
