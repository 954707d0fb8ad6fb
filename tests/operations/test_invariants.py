"""Each check of the table fires when the sample is damaged in its way, and only then."""

import re

import pytest

from chalicelib import clock, limits
from chalicelib.authz.refs import PLATFORM
from chalicelib.store.item import Key, Link
from chalicelib.store.items.access import Grant, Principal, Role, Suspension
from chalicelib.store.items.approvals import Request
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.groups import Group, GroupName
from chalicelib.store.items.networks import Alias, AliasTarget
from chalicelib.store.items.people import EmailClaim, Profile
from chalicelib.store.items.system import Intent
from chalicelib.store.items.telemetry import RejectedMessage
from chalicelib.store.items.temporary import TemporaryAccess
from chalicelib.store.items.tree import Device, Tenant
from fleetward.operations.archive import open_backup
from fleetward.operations.invariants import CHECKS, check_items, faults
from tests.operations.make_sample import SAMPLES

with open_backup(SAMPLES / "format-1.zip") as sample:
    NOW = int(sample.manifest.taken_at.timestamp()) * clock.SECOND
    ITEMS = [item for item in sample.items() if not isinstance(item, Link)]


def one(kind, /, **where):
    found = (item for item in ITEMS if isinstance(item, kind))
    return next(item for item in found if all(getattr(item, k) == v for k, v in where.items()))


def linked(items):
    return [*items, *(Link.at(key, item) for item in items for key in item.links())]


def without(*gone):
    return linked([item for item in ITEMS if item not in gone])


def changed(old, **changes):
    return without(old) + linked([old.but(pk=None, sk=None, **changes)])


def chain(length):
    refs = [PLATFORM, *(f"tenant:t{level}" for level in range(length))]
    tenants = [
        SITE.but(pk=None, sk=None, id=f"t{level}", parent=refs[level]) for level in range(length)
    ]
    return linked([*ITEMS, *tenants])


def stored_as(item, **attributes):
    return [*without(item), item.serialize() | attributes]


COMPANY, SITE = one(Tenant, kind="company"), one(Tenant, kind="site")
BARN, COW = one(Device, name="Barn"), one(Device, name="Daisy")
ROOT, HERDING = one(Grant, role="super-admin"), one(Grant, role="herder")
OWNER, ROLE, HAND = one(Grant, role="owner"), one(Role), one(Profile, name="Farmhand")
WAITING, LONG_AGO = one(Request, status="pending"), NOW - clock.HOUR
APPLIED, INTENT = one(Request, status="approved"), one(Intent)
CREW = Group(ref="group:crew", tenant=SITE.ref, name="Crew", created_by=HAND.ref, created_at=NOW)
VISIT = TemporaryAccess(
    ref="temporary:visit", tenant=SITE.ref, name="A", user=ROOT.principal, scope=COW.ref
)
IN_CREW = {CREW.ref: {"tenant": SITE.ref, "membership": "any"}}

DAMAGE = [
    ("items", "format 99", lambda: stored_as(ROLE, format={"N": "99"})),
    ("items", "cannot be read", lambda: stored_as(ROLE, type={"S": "unheard_of"})),
    ("items", "cannot be read", lambda: stored_as(ROLE, name={"NULL": True})),
    ("items", "belongs at", lambda: stored_as(ROLE, pk={"S": "role:other"})),
    ("tree", "own ancestor", lambda: changed(COMPANY, parent=SITE.ref)),
    ("tree", "own ancestor", lambda: changed(BARN, parent=COW.ref)),
    ("tree", "parent .* is missing", lambda: without(BARN)),
    ("tree", "platform is missing", lambda: without(one(Tenant, id="platform"))),
    ("tree", "cannot be under", lambda: changed(COW, tenant=COMPANY.ref)),
    ("tree", "cannot be under", lambda: changed(SITE, kind="portal")),
    ("tree", "17 levels deep", lambda: chain(limits.TENANT_DEPTH + 1)),
    ("keepers", "no active Super Admin", lambda: changed(ROOT, expires_at=NOW + clock.DAY)),
    ("keepers", "no active", lambda: changed(one(Principal, ref=ROOT.principal), deleted_at=1)),
    ("keepers", "holds owner", lambda: changed(one(Suspension), principal=OWNER.principal)),
    ("keepers", "holds company-admin", lambda: without(*(
        item for item in ITEMS if isinstance(item, Grant) and item.role == "company-admin"
    ))),
    ("links", "missing from the listing", lambda: [*without(HERDING), HERDING]),
    ("links", "is absent", lambda: [item for item in without() if item is not HERDING]),
    ("links", "does not belong", lambda: [*without(), Link.at(Key(PLATFORM, "CHILD#x"), SITE)]),
    ("counts", "counts 0 suspensions and has 1", lambda: changed(
        one(Principal, suspensions=1), suspensions=0
    )),
    ("grants", "holder has no account", lambda: without(one(Principal, ref=HAND.ref))),
    ("grants", "tenant is missing", lambda: without(SITE)),
    ("grants", "role herder is missing", lambda: without(ROLE)),
    ("grants", "on the platform", lambda: changed(OWNER, role="super-admin")),
    ("grants", "reserved", lambda: changed(HERDING, permissions=["request:approve"])),
    ("grants", "reserved", lambda: changed(ROLE, permissions=["device:purge"])),
    ("grants", "not bound", lambda: changed(HERDING, home=SITE.ref)),
    ("groups", "not reserved", lambda: linked([*ITEMS, CREW])),
    ("groups", "tenant is missing", lambda: linked([*ITEMS, CREW.but(tenant="tenant:gone")])),
    ("groups", "none of its", lambda: linked([*ITEMS, GroupName(tenant=SITE.ref, name="x")])),
    ("groups", "which is not in", lambda: changed(one(Principal, ref=HAND.ref), ties=IN_CREW)),
    ("temporary", "No approved request", lambda: linked([*ITEMS, VISIT])),
    ("temporary", "someone else's", lambda: linked([VISIT]) + changed(
        one(Principal, ref=HAND.ref), ties={VISIT.ref: IN_CREW[CREW.ref]}
    )),
    ("accounts", "no account", lambda: without(one(Principal, ref=HAND.ref))),
    ("accounts", "does not lead to it", lambda: without(one(EmailClaim, user=HAND.ref))),
    ("accounts", "whose address it is not", lambda: changed(HAND, email="other@example.com")),
    ("devices", "blueprint is missing", lambda: without(one(Blueprint, name="cow"))),
    ("devices", "does not lead to it", lambda: without(one(Hardware, device=COW.ref))),
    ("devices", "whose hardware it is not", lambda: changed(COW, released_at=NOW)),
    ("aliases", "does not lead to it", lambda: without(one(AliasTarget))),
    ("aliases", "not its own", lambda: without(one(Alias))),
    ("requests", "never closed", lambda: changed(WAITING, expires_at=LONG_AGO)),
    ("requests", "never applied", lambda: changed(WAITING, status="applying", created_at=LONG_AGO)),
    ("intents", "is not done", lambda: changed(INTENT, due_at=LONG_AGO)),
    ("intents", "failed 3 times", lambda: changed(INTENT, failures=3)),
]  # fmt: skip


@pytest.mark.parametrize(("check", "detail", "damaged"), DAMAGE, ids=[each[1] for each in DAMAGE])
def test_damage_is_found(check, detail, damaged):
    found = [finding.detail for finding in check_items(damaged(), NOW) if finding.check == check]
    assert any(re.search(detail, each) for each in found), found


def test_every_check_has_its_damage():
    assert {check for check, _, _ in DAMAGE} == CHECKS.keys()


@pytest.mark.parametrize(
    "sound",
    [
        without,
        lambda: chain(limits.TENANT_DEPTH),
        lambda: without(OWNER),
        # Asked for long ago, and approved a moment ago.
        lambda: changed(APPLIED, status="applying", ended_at=None, created_at=LONG_AGO),
        # DynamoDB has removed an expired item, and not yet its links.
        lambda: [
            item for item in changed(one(RejectedMessage), ttl=1)
            if not isinstance(item, RejectedMessage)
        ],
    ],
)  # fmt: skip
def test_what_the_service_can_leave_behind_is_no_finding(sound):
    assert check_items(sound(), NOW) == []


def test_a_tenant_without_a_keeper_is_a_warning_and_no_fault():
    table = changed(OWNER, expires_at=NOW + clock.DAY)
    assert [(each.subject, each.warning) for each in check_items(table, NOW)] == [(SITE.ref, True)]
    assert faults(table, NOW) == []
