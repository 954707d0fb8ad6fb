"""The options of every command that reads a CSV file."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import click

from fleetward.files.numbers import DecimalMark
from fleetward.files.spelling import Spelling
from fleetward.files.times import DateOrder

_MARKS: dict[str | None, DecimalMark] = {"point": ".", "comma": ","}

file_argument = click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))


def _zone(context: click.Context, option: click.Parameter, name: str | None) -> ZoneInfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise click.BadParameter(f"{name!r} is not a zone such as Europe/Berlin.") from error


_OPTIONS = {
    "encoding": click.option("--encoding", help="For a file that is not Unicode, such as cp1252."),
    "date_order": click.option(
        "--date-order",
        type=click.Choice(get_args(DateOrder)),
        help="For dates such as 01/02/2030, if the file leaves a doubt.",
    ),
    "timezone": click.option(
        "--timezone", callback=_zone, help="Of times that state none.  [default: UTC]"
    ),
    "decimal": click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        callback=lambda context, option, name: _MARKS.get(name),
        help="For numbers such as 1,234, if the file leaves a doubt.",
    ),
}


def spelling_options(*names: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Adds these options, and passes them to the command as one `spelling`."""

    def add(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def with_spelling(*arguments: Any, **options: Any) -> None:
            spelling = Spelling(**{name: options.pop(name) for name in names})
            command(*arguments, spelling=spelling, **options)

        decorated: Callable[..., None] = with_spelling
        for name in reversed(names):
            decorated = _OPTIONS[name](decorated)
        return decorated

    return add
