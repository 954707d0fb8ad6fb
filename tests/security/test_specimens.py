"""The calls that the other tests here spoil are good ones, so their refusals mean something."""

from chalicelib.web.routing import ROUTES
from tests.security.description import check_reply
from tests.support.specimens import SPECIMENS


def test_every_route_has_a_specimen():
    covered = {specimen.route.name for specimen in SPECIMENS.values()}
    missing = {route.name for route in ROUTES.values()} - covered
    assert not missing, "Add a call for each to tests/support/specimen_calls.py"


def test_each_succeeds_as_described_and_changes_something_if_it_should(specimens):
    faults = {}
    for name, specimen in SPECIMENS.items():
        reply = specimens.send(specimen)
        check_reply(specimen, reply)
        no_change = ("rate:", "system:cursors", "token:")
        if name == "ask_for_temporary_password":  # a stranger must not be able to fill the log
            no_change += ("intent:",)
        changed = any(
            not (before or after).pk.startswith(no_change)
            for before, after in specimens.checkpoint.changes()
        )
        if not reply.is_success:
            faults[name] = reply.text
        elif changed != bool(specimen.route.action):
            faults[name] = "wrote" if changed else "wrote nothing"
        specimens.reset()
    assert not faults
