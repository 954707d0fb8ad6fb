import pytest


@pytest.fixture
def ada(world):
    return world.user("ada", world.tenant("acme"), "company-admin")
