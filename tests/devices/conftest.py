import pytest

from tests.support.fleet import Fleet


@pytest.fixture
def fleet(world):
    """The company acme, with the blueprints of a farm."""
    made = Fleet(world)
    made.blueprints = made.farm(world.tenant("acme"))
    return made
