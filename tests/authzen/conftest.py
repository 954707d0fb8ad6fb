from dataclasses import dataclass

import pytest

from tests.support.clients import new_client
from tests.support.world import Caller


@dataclass
class Farm:
    gateway: Caller  # an API client that may ask about anyone in acme
    ada: Caller
    bo: Caller
    stranger: Caller


@pytest.fixture
def farm(world):
    """Bo reads the cows in acme's barn, and is an end user of its subsidiary and of a rival."""
    world.tenant("west", world.tenant("acme"))
    barn = world.bare_device("barn", "acme", "barn")
    for cow in ("daisy", "maple", "olive"):
        world.bare_device(cow, barn, "cow")
    world.bare_device("pump", "west")
    world.bare_device("goat", world.tenant("rival"))
    ada, bo = world.user("ada", "acme", "company-admin"), world.user("bo", "acme", "member")
    world.grant(bo, barn, permissions=["device:read/cow", "device:create/cow", "report:readOwn"])
    for tenant in ("west", "rival"):
        world.grant(bo, tenant, "end-user")
    gateway = new_client(ada, "acme", permissions=["access:check", "access:review"])
    return Farm(gateway, ada, bo, world.user("stranger", "rival", "company-admin"))
