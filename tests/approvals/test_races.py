"""Real threads against an emulator whose transactions are isolated. A request ends once."""

import threading
from collections import Counter
from functools import partial

import pytest

from chalicelib import clock, mail
from chalicelib.store import table
from chalicelib.store.items.access import Role
from chalicelib.store.items.approvals import Request
from chalicelib.store.items.audit import AuditEntry
from tests.support.approvals import decide, edit, propose, step
from tests.support.races import race
from tests.support.world import ok

ENDINGS = {"role.create", "role.update", "request.retire"} | {
    f"request.{verb}" for verb in ("reject", "withdraw", "expire")
}


@pytest.fixture(autouse=True)
def no_mail(monkeypatch):
    """It takes no part in these races, and would only slow them."""
    monkeypatch.setattr(mail, "available", lambda: False)


def approve_and_apply(admin, request):
    """The reply to the approval. The step that applies runs whatever that was."""
    reply = decide(admin, request, "approve")
    step("apply", request)
    return reply


def endings(items):
    done = (each for each in items if isinstance(each, AuditEntry) and each.outcome == "done")
    return Counter(entry.request_id for entry in done if entry.action in ENDINGS)


@pytest.mark.parametrize("rival", ["rejected", "withdrawn", "expired"])
def test_approval_against_another_end(emulated_world, rounds, monkeypatch, rival):
    world = emulated_world
    ada = world.user("ada", world.tenant("acme"), "company-admin")
    # The deadline falls between the two threads' readings of the clock.
    late, now = threading.local(), clock.now
    monkeypatch.setattr(clock, "now", lambda: now() + getattr(late, "by", 0))

    def end(request):
        if rival == "expired":
            late.by = 8 * clock.DAY
            return step("expire", request) == rival
        verb, body = ("reject", {"reason": "No"}) if rival == "rejected" else ("withdraw", {})
        status = decide(ada, request, verb, **body).status_code
        assert status in (200, 409)
        return status == 200

    expected, approved = {}, set()
    for turn in range(rounds):
        request = ok(propose(ada, f"role{turn}", []), 202)
        reply, ended = race(partial(approve_and_apply, world.root, request), partial(end, request))

        assert reply.status_code == (409 if ended else 200), reply.text
        expected[request["id"]] = rival if ended else "approved"
        approved |= set() if ended else {f"role{turn}"}
    items = world.items()
    assert {each.name for each in items if isinstance(each, Role)} == approved
    assert {each.id: each.status for each in items if isinstance(each, Request)} == expected
    assert endings(items) == Counter(expected.keys())


def test_of_two_proposals_to_edit_one_role_one_is_applied(emulated_world, rounds):
    world = emulated_world
    world.tenant("acme")
    world.role("farmhand", [])
    admins = [world.user(name, "acme", "company-admin") for name in ("ada", "bo")]
    asked = []
    for turn in range(rounds):
        pair = [
            ok(edit(admin, "farmhand", [], title=f"{admin.email} {turn}"), 202) for admin in admins
        ]
        race(*(partial(approve_and_apply, world.root, request) for request in pair))

        ends = {table.get(Request, Request.key_of(each["id"])).status: each for each in pair}
        assert ends.keys() == {"approved", "stale"}
        role = table.get(Role, Role.key_of("farmhand"))
        assert (role.title, role.version) == (ends["approved"]["after"]["title"], turn + 2)
        asked += [request["id"] for request in pair]
    assert endings(world.items()) == Counter(asked)
