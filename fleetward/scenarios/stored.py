"""Answers from a table in an embedded emulator, by the service's own reader and listings."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

import boto3

from chalicelib import process
from chalicelib.authz.facts import Facts
from chalicelib.checks import listings
from chalicelib.store.reader import Reader
from chalicelib.store.work import Work
from fleetward.sandbox.emulator import run_emulator, use_environment
from fleetward.scenarios.evaluation import Source
from fleetward.scenarios.scenario import Listing
from fleetward.scenarios.seeding import create_table, write_world

_NAME = "scenario"


class _Stored:
    def facts_for(self, principal: str, resource: str) -> Facts:
        reader = Reader()
        reader.load([(principal, resource)])
        return reader.facts

    def members(self, listing: Listing) -> list[str]:
        work = Work(f"system:{_NAME}", for_change=False)
        work.now = work.access.now = listing.at
        if listing.of == "users":
            return listings.principals(work, listing.permission, listing.about)
        find = listings.devices if listing.of == "devices" else listings.tenants
        return find(work, listing.about, listing.permission)


@contextlib.contextmanager
def stored_sources(worlds: list[Facts]) -> Iterator[Iterator[Source]]:
    """A source for each world in turn. The table holds one world, until the next is asked for."""
    with tempfile.TemporaryDirectory() as folder, run_emulator(Path(folder)) as emulator:
        names = {"FLEETWARD_STACK": _NAME, "FLEETWARD_TABLE": _NAME}
        with use_environment(emulator.environment | names):
            try:
                yield _each_in_turn(worlds)
            finally:
                process.forget()


def _each_in_turn(worlds: list[Facts]) -> Iterator[Source]:
    process.forget()
    dynamodb = boto3.Session().client("dynamodb")
    for facts in worlds:
        create_table(dynamodb, _NAME)
        write_world(facts)
        yield _Stored()
        dynamodb.delete_table(TableName=_NAME)
