"""Temporary access in scenario files and in `doctor`."""

import pytest

from chalicelib import clock
from chalicelib.store.items.access import Grant
from chalicelib.store.items.approvals import Request
from fleetward.operations.invariants import faults
from tests.support.cli import invoke
from tests.support.temporary import let_in

SCENARIO = """
now: "2031-01-01T09:00:00Z"
tenants: {vendor: {}, dairy: {parent: vendor}}
devices: {pump: {tenant: dairy}}
grants: [{user: sam, scope: "tenant:vendor", role: member}]
temporary:
  - {user: sam, scope: "tenant:dairy", role: company-admin, expires_at: "2031-01-01T10:00:00Z"}
checks:
  - {user: sam, permission: device:reset, resource: "device:pump", allowed: true}
  - {user: sam, permission: member:add, resource: "tenant:dairy", allowed: false}
  - user: sam
    permission: device:reset
    resource: "device:pump"
    at: "2031-01-01T10:00:00Z"
    allowed: false
lists: [{resource: "device:pump", permission: device:reset, users: [sam]}]
"""


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("", "", None),
        ("role: company-admin", "permissions: [member:add]", "never carries member:add"),
        ('{user: sam, scope: "tenant:dairy"', '{user: pam, scope: "tenant:dairy"', "is no member"),
    ],
)
def test_a_scenario_states_it(tmp_path, old, new, fault):
    path = tmp_path / "support.yaml"
    path.write_text(SCENARIO.replace(old, new))
    assert (fault or "passed") in invoke("test", path, status=2 if fault else 0).output


def test_doctor_finds_access_that_is_not_what_was_approved(world, scene):
    request = let_in(scene.olga, scene.sam, scene.cow, permissions=["device:reset"])
    items = world.items()

    def found(fits=lambda item: False, now=None, **changes):
        damaged = [each.but(**changes) if fits(each) else each for each in items]
        return " ".join(str(each) for each in faults(damaged, now))

    assert found() == ""
    assert "not the one" in found(lambda i: isinstance(i, Grant) and i.home, expires_at=None)
    assert "No approved request" in found(lambda i: isinstance(i, Request), status="rejected")
    late = found(now=clock.now() + 2 * clock.HOUR)
    assert request["id"] in late
    assert "ran out" in late
