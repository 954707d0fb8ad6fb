"""A world stated outright, with no rule applied, and callers who reach it through the routes.

acme = world.tenant("acme")                    # "acme": seeded ids are the names given
ada = world.user("ada", acme, "company-admin")
reply = ada.get(f"/v1/tenants/{acme}/grants")  # an httpx client
ok(reply)["items"], refused(reply, 403, "forbidden")
"""

import httpx

from chalicelib import clock
from chalicelib.authz.decision import decide
from chalicelib.authz.permissions import grantable
from chalicelib.authz.refs import PLATFORM, device_ref, id_of, is_device, tenant_ref
from chalicelib.grants import writing
from chalicelib.ids import new_id
from chalicelib.people import accounts
from chalicelib.store import outbox, table
from chalicelib.store.item import from_raw
from chalicelib.store.items.access import CustomPermission, Grant, Role, Suspension
from chalicelib.store.items.audit import AuditEntry
from chalicelib.store.items.migrations import MigrationState
from chalicelib.store.items.tree import Device, Tenant, node_key
from chalicelib.store.work import Work
from fleetward.operations.steps import every_step
from tests.support import gateway
from tests.support.stack import STACK
from tests.support.tokens import id_token


def ok(reply, status=None):
    assert reply.is_success, f"{reply.status_code} {reply.text}"
    assert status in (None, reply.status_code)
    return reply.json() if reply.content else None


def refused(reply, status, code=None, **members):
    assert reply.status_code == status, reply.text
    in_words = reply.headers.get("content-type", "").startswith("text/plain")
    problem = {"detail": reply.text} if in_words else reply.json()
    expected = members | ({"code": code} if code else {})
    assert {name: problem.get(name) for name in expected} == expected, reply.text
    return problem


def ref_of(place):
    """A tenant may be named by its bare id."""
    return place if ":" in place else tenant_ref(place)


class Caller(httpx.Client):
    def __init__(self, token=None, ref=None, email=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        super().__init__(base_url=gateway.BASE_URL, transport=gateway.transport, headers=headers)
        self.token, self.ref, self.email = token, ref, email
        self.id = ref and id_of(ref)

    def check(self, permission, resource, **more):
        question = {"permission": permission, "resource": ref_of(resource), **more}
        return ok(self.post("/v1/check", json=question))

    def may(self, permission, resource, **more):
        return self.check(permission, resource, **more)["allowed"]

    def all(self, path, **params):
        """Every item of a listing, page after page."""
        items = []
        while True:
            page = ok(self.get(path, params=params or None))
            items += page["items"]
            if page["next_cursor"] is None:
                return items
            params["cursor"] = page["next_cursor"]


class World:
    def __init__(self, stack, monkeypatch):
        self.stack = stack
        self.anonymous = Caller()
        self._monkeypatch = monkeypatch
        self.put(Tenant(id="platform", kind="platform", name="Platform", created_at=clock.now()))
        self.put(MigrationState(done=[step.name for step in every_step()]))
        self.root = self.user("root", PLATFORM, "super-admin")

    def _seed(self, stage):
        work = Work("system:test")
        result = stage(work)
        work.write.commit()
        return result

    def put(self, item):
        """Write an item and its links, over whatever is there."""
        return self._seed(lambda work: work.write.save(table.get(type(item), item.key()), item))

    def change(self, place, **changes):
        ref = ref_of(place)
        kind = Device if is_device(ref) else Tenant
        return self.put(table.get(kind, node_key(ref)).but(**changes))

    def _beneath(self, parent):
        above = Work("system:test").access.path(parent)
        return {"parent": parent, "above": above, "created_at": clock.now()}

    def tenant(self, name, parent=PLATFORM, kind="company", **more):
        self.put(Tenant(id=name, name=name, kind=kind, **self._beneath(ref_of(parent)), **more))
        return name

    def bare_device(self, name, place, blueprint="device"):
        """A node in the tree and no more: no blueprint item, no hardware. Returns its reference."""
        beneath = self._beneath(ref_of(place))
        tenant = next(ref for ref in beneath["above"] if not is_device(ref))
        self.put(
            Device(id=name, name=name, tenant=tenant, blueprint=blueprint, stay=new_id(), **beneath)
        )
        return device_ref(name)

    def role(self, name, permissions, **more):
        self.put(
            Role(name=name, permissions=grantable(permissions), created_at=clock.now(), **more)
        )
        return name

    def declare(self, permission):
        self.put(CustomPermission(name=permission, created_at=clock.now()))

    def user(self, name, scope=None, role=None, permissions=(), **dates):
        email = f"{name}@example.com"
        profile = self._seed(lambda work: accounts.create(work, email, name))
        caller = Caller(id_token(profile.id, email), profile.ref, email)
        if scope is not None:
            self.grant(caller, scope, role, permissions, **dates)
        return caller

    def grant(self, caller, scope, role=None, permissions=(), **dates):
        """Dates are in milliseconds. A grant on a device needs the membership first."""
        scope = ref_of(scope)
        old = table.get(Grant, Grant.key_of(caller.ref, scope))
        ties = {"tenant": scope, "membership": old.membership if old else new_id()}
        if is_device(scope):
            device = table.get(Device, node_key(scope))
            membership = table.get(Grant, Grant.key_of(caller.ref, device.tenant)).membership
            ties = {"tenant": device.tenant, "membership": membership, "stay": device.stay}
        grant = Grant(
            principal=caller.ref,
            scope=scope,
            role=role,
            permissions=grantable(permissions),
            granted_by="system:test",
            created_at=clock.now(),
            **ties,
            **dates,
        )
        self._seed(lambda work: (work.write.save(old, grant), writing.touch(work, caller.ref)))

    def suspend(self, caller, tenant):
        def stage(work):
            count = writing.account_of(work, caller.ref).suspensions
            writing.touch(work, caller.ref, suspensions=count + 1)
            where = {"principal": caller.ref, "tenant": ref_of(tenant)}
            work.write.create(Suspension(**where, suspended_by="system:test", created_at=work.now))

        self._seed(stage)

    def decides(self, principal, permission, resource):
        """The core's answer from the table, for a principal who need not be able to sign in."""
        work = Work(principal, for_change=False)
        work.read.load([(principal, ref_of(resource))])
        return decide(work.read.facts, principal, permission, ref_of(resource), work.now).allowed

    def advance(self, milliseconds):
        """Move the service's clock on. Tokens keep to the real one."""
        before = clock.now
        self._monkeypatch.setattr(clock, "now", lambda: before() + milliseconds)

    def sweep(self):
        self.advance(outbox.GRACE + 1)
        return outbox.sweep()

    def items(self, kind=object):
        pages = self.stack.dynamodb.get_paginator("scan").paginate(TableName=STACK)
        found = (from_raw(raw) for page in pages for raw in page["Items"])
        return [item for item in found if isinstance(item, kind)]

    def audit(self):
        return sorted(self.items(AuditEntry), key=lambda entry: entry.position)

    def snapshot(self):
        """All that is stored, but for the audit log and the counters that any request may touch."""
        return {
            item.key(): item.serialize()
            for item in self.items()
            if not item.pk.startswith(("audit:", "rate:", "system:cursors"))
        }
