"""Every route, called by one company with the ids of another: it learns and changes nothing."""

from dataclasses import replace
from unittest.mock import patch

import pytest

from chalicelib.web import call
from chalicelib.web.guards import Guard, signed_in
from tests.security.trespass import Trespass
from tests.support import approvals, people
from tests.support.checkpoint import Checkpoint
from tests.support.specimens import SPECIMENS, places_in
from tests.support.world import ok, refused


def caller_of(company, specimen):
    return company.admin if specimen.by == "root" else company.callers[specimen.by]


@pytest.mark.parametrize(
    ("own", "other", "beneath"),
    [("rival", "acme", False), ("north", "acme", True), ("north", "south", False)],
    ids=["a stranger", "a subsidiary against its parent", "against its sibling"],
)
def test_another_companys_ids_are_as_good_as_made_up(
    neighbours, aws_calls, sample, own, other, beneath
):
    trespass = Trespass(neighbours, aws_calls, own, other, beneath=beneath)
    faults = []
    for specimen in sample(SPECIMENS.values(), 30):
        faults += trespass.faults(specimen, caller_of(trespass.own, specimen))
    assert not faults, "\n".join(faults)


def test_a_person_in_two_companies_is_no_bridge_between_them(neighbours, aws_calls):
    rival, acme = neighbours.companies["rival"], neighbours.companies["acme"]
    shared, email = rival.callers["colleague"], rival["colleague_email"]
    invitation = ok(people.invite(acme.admin, acme["tenant"], email, role="company-admin"))
    ok(people.accept(shared, invitation["id"]))
    ok(acme.admin.put(f"/v1/devices/{acme['cow']}/grants/{shared.ref}", json={"role": "end-user"}))
    ok(people.suspend(acme.admin, acme["tenant"], shared, reason=acme.marker), 200)
    ok(people.reinstate(acme.admin, acme["tenant"], shared))
    ok(shared.patch(f"/v1/devices/{acme['cow']}", json={"description": acme.marker}))
    ok(approvals.edit(shared, rival["role"], ["device:read"], acme["tenant"]), 202)

    trespass = Trespass(replace(neighbours, checkpoint=Checkpoint()), aws_calls, "rival", "acme")
    by_actor = replace(SPECIMENS["list_audit_entries[actor]"], query={"actor": "user:<colleague>"})
    by_subject = replace(by_actor, query={"subject": "user:<colleague>"})
    faults = []
    for specimen in (*SPECIMENS.values(), by_actor, by_subject):
        names = places_in(specimen)
        about_people = specimen.route.tag in ("People", "Requests", "Access")
        if specimen.by == "admin" and (about_people or {"colleague", "colleague_email"} & {*names}):
            outcome = trespass.run(specimen, rival.admin, [rival[name] for name in names])
            assert outcome.reply.is_success, outcome.reply.text
            faults += (f"{specimen.name}: {fault}" for fault in trespass.harm(outcome, []))
    assert not faults, "\n".join(faults)


def test_another_companys_cursor_opens_nothing(neighbours, aws_calls, sample):
    trespass = Trespass(neighbours, aws_calls, "rival", "acme")
    listings = {
        each.route.name: each
        for each in SPECIMENS.values()
        if each.route.query and "cursor" in each.route.query.model_fields
        if each.query.keys().isdisjoint({"email", "format"})  # these have no next_cursor
    }
    assert len(listings) > 30
    for specimen in sample(listings.values(), 8):
        rightful, stranger = trespass.other.callers[specimen.by], caller_of(trespass.own, specimen)
        theirs, ours = (
            [company[name] for name in places_in(specimen)]
            for company in (trespass.other, trespass.own)
        )
        with patch.object(call, "_ROWS_PER_PAGE", 0):  # so that even one row makes a cursor
            cursor = trespass.run(specimen, rightful, theirs).reply.json()["next_cursor"]
        assert cursor, f"{specimen.name} has nothing to list"
        assert trespass.run(specimen, rightful, theirs, cursor=cursor).reply.is_success
        for sent in (theirs, ours):
            outcome = trespass.run(specimen, stranger, sent, cursor=cursor)
            assert outcome.reply.status_code in (400, 403, 404), specimen.name
            assert not list(trespass.harm(outcome, sent)), specimen.name
        if stranger is trespass.own.callers[specimen.by]:
            refused(outcome.reply, 400, "invalid_cursor")


def test_a_missing_guard_would_be_noticed(neighbours, aws_calls):
    trespass = Trespass(neighbours, aws_calls, "rival", "acme")

    def faults(name, guard):
        specimen = SPECIMENS[name]
        with patch.dict(vars(specimen.route), guard=guard):
            return " ".join(trespass.faults(specimen, trespass.own.admin))

    def look_before_asking(call):
        call.access.device(f"device:{call.request.path['device_id']}")
        call.access.require("device:read", f"device:{call.request.path['device_id']}", noun="thing")

    assert "reveals acmemark" in faults("get_data", signed_in("Anyone."))
    assert "writes" in faults("update_device", signed_in("Anyone."))
    assert "for what does not exist" in faults(
        "get_device", Guard("needs", (), "", look_before_asking)
    )


def test_a_bare_member_can_do_nothing_that_takes_a_permission(specimens):
    company, answered = specimens.company, {}
    member = specimens.world.user("bare", company["tenant"], "member")
    start = Checkpoint()
    for name, specimen in SPECIMENS.items():
        kind = specimen.route.guard.kind
        if kind == "public" or (kind == "signed_in" and not specimen.path):
            continue
        if name == "request_access":  # asking takes none
            continue
        start.restore()
        reply = specimens.send(specimen, member)
        written = {(old or new).pk.partition(":")[0] for old, new in start.changes()}
        assert written <= {"audit", "rate"}, name
        if reply.is_success and specimen.query.get("format") == "csv":
            assert len(reply.text.splitlines()) == 1, name  # a heading, and no row
        elif reply.status_code not in (403, 404):
            answered[name] = reply.json()

    # What is left are questions about oneself, and listings that filter.
    assert not answered.pop("check[oneself]")["allowed"]
    assert not any(each["allowed"] for each in answered.pop("check_batch")["results"])
    assert not any(e["decision"] for e in answered.pop("evaluate_access_batch")["evaluations"])
    assert answered.pop("list_effective_permissions[oneself]")["permissions"] == []
    assert answered.pop("get_merged_ui_config")["config"] == {"logo": company.heirloom}
    ancestors = answered.pop("list_tenant_ancestors")["items"]
    assert [tenant["id"] for tenant in ancestors] == [company["tenant"]]
    assert answered.pop("summarize_fleet")["total"] == 0
    assert answered.pop("send_fleet_command")["code"] == "nothing_selected"
    empty = {"items": [], "next_cursor": None}
    assert {name: body for name, body in answered.items() if body != empty} == {}
