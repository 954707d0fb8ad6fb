import pytest

from tests.fleet.depot import Depot


@pytest.fixture
def depot(world):
    return Depot(world)
