"""Work that a fault has left to the sweeper must not undo what was done in the meantime."""

import pytest

from chalicelib import clock
from tests.faults.outcome import Observer
from tests.support.fleet import clean_up_held_back
from tests.support.specimens import SPECIMENS
from tests.support.world import ok


@pytest.mark.parametrize(
    ("first", "then"),
    [
        ("create_invitation[known]", "delete_user"),
        ("confirm_email_change", "delete_user"),
        ("issue_certificate", "release_device"),
        ("issue_certificate", "replace_hardware"),
        ("simulate_device", "purge_device"),
    ],
)
def test_it_ends_as_if_it_had_been_done_at_once(rig, first, then):
    restore, observer = rig.save(), Observer(rig)

    def finish():
        rig.around.now += clock.SECOND
        ok(rig.specimens.send(SPECIMENS[then]))
        rig.come_to_rest()
        assert observer.broken_invariants() == []
        rig.around.told.clear()  # a message that was overtaken need not be sent
        return observer.outcome()

    ok(rig.specimens.send(SPECIMENS[first]))
    on_time = finish()
    restore()
    with clean_up_held_back():
        ok(rig.specimens.send(SPECIMENS[first]))
    assert finish() == on_time
