"""The administrative operations. Each picks an actor and a call, or None if it has no target.

Picks lean towards actors who hold the permission that opens the operation, so that most calls get
as far as the rules.
"""

from typing import NamedTuple

from chalicelib import clock, timestamps
from chalicelib.authz.refs import id_of
from tests.invariants.state import KEEPER_ROLES, PLATFORM, hands_out, is_client

BUILT_IN = ("company-admin", "company-admin", "owner", "end-user", "member", None)
PERMISSIONS = (
    *("device:read", "device:read/cow", "device:delete", "device:updateData", "report:read"),
    *("user:assignRoles", "user:update", "user:suspend", "user:delete", "user:create"),
    *("member:add", "member:remove", "tenant:create", "tenant:createStandalone", "tenant:delete"),
    *("role:update", "apiAccess:create", "apiAccess:update", "delegate:device", "delegate:user"),
    *("delegate:device:control", "delegate:tenant:create/site", "tenant:create/site"),
    *("device:createRelationship/cow@location", "device:createRelationship/location"),
    *("device:deleteRelationship", "device:control/cow@location", "device:control/cow@tenant"),
)
OPERATIONS = {}


class Attempt(NamedTuple):
    actor: str
    method: str
    path: str
    body: dict | None = None
    invitation: object = None


class NoTarget(Exception):
    pass


class Picker:
    """`lately` holds who made the last change, and the tenants and devices that it wrote. An
    `eager` one keeps closer to those, and to people whose grants end or are on single devices."""

    def __init__(self, state, random, lately=(), eager=False):
        self.state, self.random, self.lately, self.eager = state, random, lately, eager

    def chance(self, probability):
        return self.random.random() < probability

    def one(self, choices):
        if not (choices := list(choices)):
            raise NoTarget
        return self.random.choice(choices)

    def mostly(self, choices, fits, probability=0.8):
        fitting = [each for each in choices if fits(each)]
        return self.one(fitting if fitting and self.chance(probability) else choices)

    def recent(self, choices):
        return self.mostly(choices, lambda each: each in self.lately, 0.85 if self.eager else 0.6)

    def tenant(self):
        return self.mostly(self.state.tenants, self.state.is_live, 0.95)

    def low_tenant(self):
        state = self.state
        return self.mostly(state.tenants, lambda ref: state.is_live(ref) and state.path(ref)[2:])

    def user(self):
        return self.one(self.state.profiles)

    def membership(self):
        """Those on portals and the platform are few, and have a rule to themselves."""
        tenants = self.state.tenants
        grants = [grant for grant in self.state.grants.values() if grant.scope in tenants]
        return self.mostly(grants, lambda g: tenants[g.scope].kind in ("portal", "platform"), 0.1)

    def actor(self, permission, *places, probability=0.8):
        def able(principal):
            return all(permission in self.state.held(principal, place) for place in places)

        def hopeful(principal):
            state = self.state
            roles = (g for g in state.lent_to(principal) if g.scope in state.path(places[0]))
            return any(permission in state.carried(grant.role) for grant in roles)

        if (trying := list(filter(hopeful, self.state.accounts))) and self.chance(0.7):
            return self.one(trying)
        return self.someone(able, probability)

    def someone(self, able, probability):
        """People often go on to a second change."""
        again = [each for each in self.state.accounts if each in self.lately and able(each)]
        if again and self.chance(0.7 if self.eager else 0.4):
            return self.one(again)
        if self.eager and self.chance(0.6):
            grants = (each for each in self.state.grants.values() if each.scope != PLATFORM)
            bounded = (g.principal for g in grants if g.expires_at or g.scope != g.tenant)
            if found := list(filter(able, bounded)):
                return self.one(found)
        # Admins of the platform can do nearly anything, and would crowd out those who nearly can.
        everyone = self.state.accounts
        lesser = [each for each in everyone if (each, PLATFORM) not in self.state.grants]
        modest = self.chance(0.6) and any(map(able, lesser))
        return self.mostly(lesser if modest else everyone, able, probability)

    def setter(self, scope):
        return self.actor(self.one(("user:assignRoles", "delegate:device")), scope, probability=0.9)

    def date(self, *days):
        """At midnight, so that the dates of different grants often coincide."""
        return (self.state.now // clock.DAY + self.one(days)) * clock.DAY

    def permissions(self):
        return self.random.sample(PERMISSIONS, self.one((0, 1, 1, 2, 4)))

    def terms(self, actor, scope, grant=None):
        """New terms, or the grant's with one thing changed. Often they are within the ceiling."""
        held = self.state.held(actor, scope)
        modest = self.chance(0.5)

        def fits(permissions):
            return not modest or all(hands_out(held, name) for name in permissions)

        roles = (*BUILT_IN, *self.state.roles, *["super-admin"] * 3 * (scope == PLATFORM))
        terms = {
            "role": self.one(role for role in roles if fits(self.state.carried(role))),
            "permissions": [name for name in self.permissions() if fits([name])],
            "starts_at": self.date(-1, 1) if self.chance(0.15) else None,
            "expires_at": self.date(2, 3, 9) if self.chance(0.4) else None,
        }
        if grant is not None:
            changed = self.one(("role", "role", "permissions", "starts_at", "expires_at"))
            terms = {name: getattr(grant, name) for name in terms} | {changed: terms[changed]}
        for name in ("starts_at", "expires_at"):
            terms[name] = terms[name] and timestamps.rfc3339(terms[name])
        return terms

    def request(self):
        return self.mostly(self.state.requests.values(), lambda each: each.status == "pending", 0.9)


def operation(function):
    OPERATIONS[function.__name__] = function
    return function


def path_of(scope):
    return f"/v1/{scope.partition(':')[0]}s/{id_of(scope)}"


def _put_grant(pick, actor, principal, scope):
    terms = pick.terms(actor, scope, pick.state.grants.get((principal, scope)))
    return Attempt(actor, "PUT", f"{path_of(scope)}/grants/{principal}", terms)


def _device_and_member(pick):
    device = pick.one(pick.state.devices.values())
    grants = pick.state.grants
    return device.ref, pick.mostly(pick.state.accounts, lambda who: (who, device.tenant) in grants)


@operation
def set_tenant_grant(pick):
    grant = pick.membership()
    return _put_grant(pick, pick.setter(grant.scope), grant.principal, grant.scope)


@operation
def set_device_grant(pick):
    device, member = _device_and_member(pick)
    return _put_grant(pick, pick.setter(device), member, device)


@operation
def set_own_grant(pick):
    state = pick.state

    def could_gain(key):
        return state.held(*key) & {"delegate:device", "device:delete"} == {"delegate:device"}

    actor, scope = pick.mostly(state.grants, could_gain, 0.7)
    return _put_grant(pick, actor, actor, pick.one(state.nodes) if pick.chance(0.2) else scope)


@operation
def remove_device_grant(pick):
    principal, device = pick.one(key for key in pick.state.grants if key[1] in pick.state.devices)
    return Attempt(pick.setter(device), "DELETE", f"{path_of(device)}/grants/{principal}")


@operation
def add_member(pick):
    tenant, known = pick.low_tenant(), pick.membership()
    return _put_grant(pick, pick.actor("member:add", tenant, known.scope), known.principal, tenant)


@operation
def remove_member(pick):
    drawn = [pick.membership() for _ in range(3)]
    grant = pick.mostly(drawn, lambda each: each.role not in KEEPER_ROLES.values(), 0.5)
    path = f"{path_of(grant.scope)}/grants/{grant.principal}"
    return Attempt(pick.actor("member:remove", grant.scope), "DELETE", path)


@operation
def leave(pick):
    state = pick.state
    memberships = [key for key in state.grants if key[1] in state.tenants]
    principal, tenant = pick.mostly(memberships, lambda key: "member:remove" in state.held(*key))
    return Attempt(principal, "DELETE", f"{path_of(tenant)}/grants/{principal}")


def _bring_in(pick, permission, collection):
    tenant = pick.tenant()
    actor = pick.actor(permission, tenant)
    known = pick.state.profiles[pick.user()].email
    email = f"new{pick.one(range(3))}@example.com" if pick.chance(0.3) else known
    body = {"email": email, **(pick.terms(actor, tenant) if pick.chance(0.8) else {})}
    return Attempt(actor, "POST", f"{path_of(tenant)}/{collection}", body)


@operation
def invite(pick):
    return _bring_in(pick, "member:add", "invitations")


@operation
def create_user(pick):
    return _bring_in(pick, "user:create", "users")


@operation
def accept(pick):
    invitation, profiles = pick.one(pick.state.invitations.values()), pick.state.profiles
    actor = pick.mostly(profiles, lambda user: profiles[user].email == invitation.email)
    return Attempt(actor, "POST", f"/v1/invitations/{invitation.id}/accept", invitation=invitation)


@operation
def suspend(pick):
    grant = pick.membership()
    tenant = pick.one([grant.scope, *pick.state.path(grant.scope)])
    path = f"{path_of(tenant)}/suspensions/{grant.principal}"
    return Attempt(pick.actor("user:suspend", tenant), "PUT", path, {})


@operation
def reinstate(pick):
    principal, tenant = pick.one(pick.state.suspensions)
    path = f"{path_of(tenant)}/suspensions/{principal}"
    return Attempt(pick.actor("user:suspend", tenant), "DELETE", path)


@operation
def delete_user(pick):
    principal, scope = pick.one(key for key in pick.state.grants if not is_client(key[0]))
    return Attempt(pick.actor("user:delete", scope), "DELETE", path_of(principal))


@operation
def restore_user(pick):
    grants = [grant for grant in pick.state.grants.values() if not is_client(grant.principal)]
    grant = pick.mostly(grants, lambda each: each.deleted_at is not None, 0.95)
    body = {"tenant_id": id_of(grant.tenant)} if pick.chance(0.3) else {}
    actor = pick.actor("user:restore", grant.scope, probability=0.9)
    return Attempt(actor, "POST", f"{path_of(grant.principal)}/restore", body)


@operation
def create_tenant(pick):
    parent, kind = pick.tenant(), pick.one((*["company", "site"] * 3, "system", "portal"))
    actor = pick.actor("tenant:create", parent, probability=0.9)
    body = {"parent_id": id_of(parent), "name": "New", "kind": kind}
    body |= {"standalone": True} if kind == "company" and pick.chance(0.4) else {}
    body |= {"keeper_id": id_of(pick.user())} if pick.chance(0.2) else {}
    body |= {"settings": {"members_may_leave_last_tenant": pick.chance(0.5)}}
    return Attempt(actor, "POST", "/v1/tenants", body)


@operation
def move_tenant(pick):
    state = pick.state
    tenant = pick.low_tenant()
    old = state.tenants[tenant].parent or PLATFORM
    elsewhere = [ref for ref in state.tenants if ref != old and state.is_live(ref)]
    parent = pick.mostly(elsewhere, lambda ref: tenant not in state.path(ref), 0.6)
    actor = pick.actor("tenant:restore", old, parent)
    return Attempt(actor, "POST", f"{path_of(tenant)}/move", {"parent_id": id_of(parent)})


@operation
def delete_tenant(pick):
    tenant = pick.low_tenant()  # or little would be left to act on
    return Attempt(pick.actor("tenant:delete", tenant, probability=0.6), "DELETE", path_of(tenant))


@operation
def restore_tenant(pick):
    tenants = pick.state.tenants
    tenant = pick.mostly(tenants, lambda ref: tenants[ref].deleted_at is not None, 0.95)
    return Attempt(pick.actor("tenant:restore", tenant), "POST", f"{path_of(tenant)}/restore")


@operation
def write_role(pick):
    tenant, name = pick.tenant(), pick.one(pick.state.roles)
    actor = pick.actor("role:update", tenant)
    body = {"tenant_id": id_of(tenant), "permissions": pick.permissions()}
    if pick.chance(0.3):
        return Attempt(actor, "POST", "/v1/roles", body | {"name": f"role{pick.one(range(3))}"})
    body["permissions"] += [each for each in pick.state.roles[name].permissions if pick.chance(0.9)]
    return Attempt(actor, "PUT", f"/v1/roles/{name}", body)


@operation
def delete_or_restore_role(pick):
    tenant, role = pick.tenant(), pick.one(pick.state.roles.values())
    actor, path = pick.actor("role:delete", tenant), f"/v1/roles/{role.name}"
    if role.deleted_at is None:
        return Attempt(actor, "DELETE", f"{path}?tenant_id={id_of(tenant)}")
    return Attempt(actor, "POST", f"{path}/restore", {"tenant_id": id_of(tenant)})


@operation
def approve(pick):
    request = pick.request()
    actor = request.requester if pick.chance(0.15) else pick.actor("request:approve", PLATFORM)
    return Attempt(actor, "POST", f"/v1/requests/{request.id}/approve")


@operation
def reject_or_withdraw(pick):
    request = pick.request()
    actor = pick.actor("request:manage", request.tenant, probability=0.5)
    if pick.chance(0.5):
        return Attempt(actor, "POST", f"/v1/requests/{request.id}/reject", {"reason": "No"})
    actor = request.requester if pick.chance(0.6) else actor
    return Attempt(actor, "POST", f"/v1/requests/{request.id}/withdraw")


@operation
def create_client(pick):
    tenant = pick.tenant()
    actor = pick.actor("apiAccess:create", tenant)
    body = {"name": "Robot", **pick.terms(actor, tenant)}
    return Attempt(actor, "POST", f"{path_of(tenant)}/clients", body)


@operation
def rotate_secret(pick):
    client = pick.one(pick.state.clients.values())
    actor = pick.actor("apiAccess:update", client.tenant)
    return Attempt(actor, "POST", f"{path_of(client.ref)}/rotate-secret", {})


@operation
def delete_client(pick):
    client = pick.one(pick.state.clients.values())
    actor = pick.actor("apiAccess:delete", client.tenant, probability=0.7)
    return Attempt(actor, "DELETE", path_of(client.ref))
