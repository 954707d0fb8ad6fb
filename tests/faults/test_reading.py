import pytest

from tests.faults import routes


@pytest.mark.parametrize("name", routes.names_in("reading"))
def test_a_reply_is_whole_or_it_is_503(rig, record_property, name):
    routes.trial_of(rig, name).run(record_property)
