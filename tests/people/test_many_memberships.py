"""Deleting and restoring someone with more memberships than one transaction holds."""

import pytest

from chalicelib.store.items.access import Grant
from tests.support.fleet import clean_up_held_back
from tests.support.jobs import finished, job_of
from tests.support.people import accept, delete_user, invite, restore_user, roles_of, suspend
from tests.support.world import ok, refused


@pytest.fixture
def cast(world):
    """Bo is in thirty of Ada's sites, and in a company beyond her reach."""
    ada = world.user("ada", world.tenant("acme"), "company-admin")
    bo = world.user("bo", world.tenant("other"), "member")
    sites = [world.tenant(f"site{number:02}", "acme", "site") for number in range(30)]
    for site in sites:
        world.grant(bo, site, "end-user")
    return ada, bo, sites


def test_all_are_off_at_the_commit_and_the_job_outlives_its_starter(world, cast):
    ada, bo, sites = cast
    invitation = ok(invite(ada, "acme", bo.email))["id"]
    with clean_up_held_back():
        deleted = delete_user(ada, bo)
    job = job_of(ada, deleted)
    assert (deleted.status_code, job["status"], job["total"]) == (204, "running", len(sites))
    assert not any(world.decides(bo.ref, "tenant:read", site) for site in sites)
    assert sites[-1] not in roles_of(bo)
    assert not accept(bo, invitation).is_success
    refused(restore_user(ada, bo), 409, "delete_in_progress", job_id=job["id"])
    refused(bo.get(f"/v1/jobs/{job['id']}"), 404)
    ok(suspend(world.root, "other", bo))  # switching someone off never waits

    world.user("cy", "acme", "company-admin")
    ok(delete_user(world.root, ada))
    assert finished(world, world.root, deleted)["counts"] == {"deleted": len(sites)}
    left = [each.scope for each in world.items(Grant) if each.deleted_at is None]
    assert not set(left) & {f"tenant:{site}" for site in sites}
    entries = [each for each in world.audit() if each.action == "user.delete"]
    assert {each.actor for each in entries if each.subject == bo.ref} == {ada.ref}


def test_a_restore_stops_when_its_starter_loses_the_right(world, cast):
    ada, bo, sites = cast
    finished(world, ada, delete_user(ada, bo))
    with clean_up_held_back():
        restored = restore_user(ada, bo)
    world.grant(ada, "acme", "member")
    job = finished(world, ada, restored)
    assert job["counts"]["restored"] + job["counts"]["skipped"] == job["total"] == len(sites)
    assert 0 < job["counts"]["restored"] == len(roles_of(bo)) - 1 < len(sites)

    assert finished(world, world.root, restore_user(world.root, bo))["status"] == "done"
    assert set(roles_of(bo)) == {"other", *sites}
