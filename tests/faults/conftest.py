import pytest

from tests.faults.rig import Rig


@pytest.fixture
def rig(specimens):
    with Rig(specimens).installed() as made:
        yield made
