from types import SimpleNamespace

import pytest

from tests.support.fleet import Fleet


@pytest.fixture
def scene(world):
    """A vendor with two customers. Sam, of its support, is a member there and holds nothing."""
    vendor = world.tenant("vendor")
    dairy, orchard = world.tenant("dairy", vendor), world.tenant("orchard", vendor)
    farm, fleet = world.tenant("farm", dairy, "site"), Fleet(world)
    fleet.farm(vendor)
    barn = fleet.device(farm, "location", "Barn")
    return SimpleNamespace(
        fleet=fleet,
        barn=f"device:{barn}",
        cow=f"device:{fleet.child(barn, 'cow', 'Daisy')}",
        vera=world.user("vera", vendor, "company-admin"),
        sam=world.user("sam", vendor, "member"),
        dan=world.user("dan", dairy, "company-admin"),
        olga=world.user("olga", farm, "owner"),
        otto=world.user("otto", orchard, "company-admin"),
    )
