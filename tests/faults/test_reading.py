import pytest

from tests.faults import routes
from tests.support.sampling import some_deep


@pytest.mark.parametrize("name", some_deep(routes.names_in("reading"), 20))
def test_a_reply_is_whole_or_it_is_503(rig, record_property, name):
    routes.trial_of(rig, name).run(record_property)
