import pytest

from tests.telemetry.site import Site


@pytest.fixture
def site(world):
    return Site(world)
