"""What can be held true of the manual without running it."""

import functools
import re
import shlex
from pathlib import Path

import click
import pytest

from fleetward.cli import cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@functools.cache
def prose(page):
    return FENCED.sub("", page.read_text())


def links(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def commands(page):
    """The words after `fleetward`, in shell examples and in running text."""
    shell = "".join(code for kind, code in FENCED.findall(page.read_text()) if kind == "sh")
    lines = re.findall(r"(?<![\w/-])fleetward ([^|>)\n]+)", shell.replace("\\\n", ""))
    for line in lines + re.findall(r"`fleetward ([a-z][^`]*)`", prose(page)):
        yield shlex.split(re.sub(r"[][]", "", line), comments=True)


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    readme, *pages = PAGES
    assert set(pages) - {target for target, _ in links(readme)} == set()


def test_every_file_that_is_named_exists():
    folders = "benchmarks|chalicelib|examples|fleetward|infra|scripts|tests"
    named = {
        path for page in PAGES for path in re.findall(rf"`((?:{folders})/[a-z_/.-]+)`", prose(page))
    }
    assert len(named) > 30
    assert [path for path in named if not (ROOT / path).exists()] == []


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(commands(page))], ids=lambda p: p.name
)
def test_every_command_and_option_that_is_shown_exists(page):
    for words in commands(page):
        command, rest = cli, list(words)
        while isinstance(command, click.Group) and rest and not rest[0].startswith("-"):
            command = command.get_command(click.Context(command), rest.pop(0))
            assert command, words
        options = {name for each in command.params for name in each.opts + each.secondary_opts}
        assert {word for word in rest if word.startswith("--")} <= options | {"--help"}, words
