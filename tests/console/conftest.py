import pytest

from tests.support.browser import browser, chromium, visit  # noqa: F401
from tests.support.farm import Farm


@pytest.fixture
def farm(browser, sandbox):  # noqa: F811
    return Farm(sandbox)
