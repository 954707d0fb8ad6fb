"""Four full companies: acme with its subsidiaries north and south, and rival, which is no kin."""

from dataclasses import dataclass
from functools import cache

import pytest

from chalicelib.store import cursors
from tests.support.checkpoint import Checkpoint
from tests.support.company import Company


@dataclass
class Neighbours:
    companies: dict
    checkpoint: Checkpoint
    items: dict  # by company: the keys of the items that making it left in the table


def _keys_of_new_items(since):
    return {after.key() for before, after in since.changes() if before is None}


@cache
def _made(specimens):
    acme = specimens.company
    companies = {"acme": acme}
    items = {"acme": {item.key() for item in specimens.world.items()}}
    for name, parent in (
        ("rival", "platform"),
        ("north", acme["tenant"]),
        ("south", acme["tenant"]),
    ):
        before = Checkpoint()
        companies[name] = Company(specimens.world, name, parent)
        items[name] = _keys_of_new_items(before)
    cursors.cipher()  # makes its secret, which every cursor then shares
    return Neighbours(companies, Checkpoint(), items)


@pytest.fixture
def neighbours(specimens):
    made = _made(specimens)
    made.checkpoint.restore()
    return made
