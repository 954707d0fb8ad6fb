"""A small company in the shared sandbox, for one test's own use."""

import uuid

from fleetward.sandbox.running import SUPER_ADMIN

COW = {
    "temperature": {"type": "number", "unit": "°C", "alert_above": 40},
    "tag": {"type": "integer", "writable": True},
    "note": {"type": "string", "writable": True},
}


class Farm:
    """A company of its own, with an admin, and a cow in a barn."""

    def __init__(self, sandbox, name="Acme"):
        self.sandbox, self.root = sandbox, sandbox.client(SUPER_ADMIN)
        self.key = uuid.uuid4().hex[:8]
        self.id = self.root.tenants.create("platform", name).id
        self.ref = f"tenant:{self.id}"
        self.admin = self.member("admin", role="company-admin")
        self.root.grants.remove(self.ref, self.root.me().principal)
        self.root.blueprints.create(self.id, "cow", fields=COW)
        self.root.blueprints.create(self.id, "barn", relationships={"cows": {"blueprint": "cow"}})
        self.barn = self.root.devices.create("Old barn", "barn", tenant_id=self.id)
        self.cow = self.root.devices.create("Maple", "cow", parent_id=self.barn.id)

    def address(self, who):
        return f"{who}-{self.key}@example.com"

    def member(self, who, name=None, **terms):
        member = self.root.members.create(
            self.id, self.address(who), name=name or who.title(), **terms
        )
        self.sandbox.token(member.email)  # which gives them the sandbox's password
        return member

    def allows(self, member, permission, resource=None):
        asked = {"principal": member.principal}
        return self.root.access.check(permission, resource or self.ref, **asked).allowed

    def route(self, page):
        return f"t/{self.id}/{page}"
