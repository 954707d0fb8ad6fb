import pytest

from tests.alerts.plant import Plant


@pytest.fixture
def plant(world):
    return Plant(world)
