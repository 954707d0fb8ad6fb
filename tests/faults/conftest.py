import pytest

from tests.faults.rig import Rig


@pytest.fixture
def rig(specimens, sample):
    with Rig(specimens, sample).installed() as made:
        yield made
