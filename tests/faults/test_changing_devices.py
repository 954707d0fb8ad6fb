import pytest

from tests.faults import routes
from tests.support.sampling import some_deep


@pytest.mark.parametrize("name", some_deep(routes.names_in("devices"), 20))
def test_a_change_is_made_once_whichever_call_fails(rig, record_property, name):
    routes.trial_of(rig, name).run(record_property)
