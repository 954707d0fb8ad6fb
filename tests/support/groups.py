"""Groups, through the routes."""

from typing import NamedTuple

from chalicelib.authz.refs import group_ref, id_of, kind_of
from tests.support.world import ok, ref_of


class Group(NamedTuple):
    id: str

    @property
    def ref(self):
        return group_ref(self.id)

    @property
    def path(self):
        return f"/v1/groups/{self.id}"


def create(caller, tenant, name="Night shift"):
    return Group(ok(caller.post(f"/v1/tenants/{tenant}/groups", json={"name": name}), 201)["id"])


def grant_path(holder, scope):
    scope = ref_of(scope)
    return f"/v1/{kind_of(scope)}s/{id_of(scope)}/grants/{holder.ref}"


def grant(caller, holder, scope, **terms):
    return caller.put(grant_path(holder, scope), json=terms)


def add(caller, group, user):
    return caller.put(f"{group.path}/members/{user.ref}")


def remove(caller, group, user):
    return caller.delete(f"{group.path}/members/{user.ref}")
