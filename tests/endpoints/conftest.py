import pytest

from chalicelib.settings import settings
from tests.support.endpoints import post  # noqa: F401
from tests.telemetry.site import Site


@pytest.fixture
def site(world, post):  # noqa: F811
    """Acme, its admin, and a sensor that alerts above 40."""
    return Site(world)


@pytest.fixture
def with_settings(world):
    """Changes the settings for one test."""
    stored = dict(vars(settings()))
    yield lambda **changes: vars(settings()).update(changes)
    vars(settings()).update(stored)
