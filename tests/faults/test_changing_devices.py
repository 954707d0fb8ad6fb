import pytest

from tests.faults import routes


@pytest.mark.parametrize("name", routes.names_in("devices"))
def test_a_change_is_made_once_whichever_call_fails(rig, record_property, name):
    routes.trial_of(rig, name).run(record_property)
