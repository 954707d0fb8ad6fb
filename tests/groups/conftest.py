from types import SimpleNamespace

import pytest

from tests.support import groups
from tests.support.world import ok


def build(world):
    """Acme with two sites, and Tom on its night shift, which controls one pump."""
    world.tenant("acme")
    world.tenant("north", "acme", "site")
    world.tenant("south", "acme", "site")
    ada = world.user("ada", "acme", "company-admin")
    it = SimpleNamespace(
        ada=ada,
        tom=world.user("tom", "acme", "member"),
        eve=world.user("eve", "acme", "member"),
        pump=world.bare_device("pump", "north"),
        valve=world.bare_device("valve", "south"),
        night=groups.create(ada, "acme"),
    )
    ok(groups.grant(ada, it.night, it.pump, permissions=["device:control"]))
    ok(groups.add(ada, it.night, it.tom))
    return it


@pytest.fixture
def acme(world):
    return build(world)
