"""The operations on groups. See `operations`."""

from tests.invariants.operations import Attempt, operation, path_of


def _group(pick):
    return pick.mostly(pick.state.sources.values(), lambda each: each.deleted_at is None, 0.95)


def _set_member(pick, method, group, user):
    actor = pick.actor("group:setMembers", group.tenant, probability=0.9)
    return Attempt(actor, method, f"{path_of(group.ref)}/members/{user}")


def _set_grant(pick, group, choose_actor):
    state = pick.state
    held = [scope for source, scope in state.shared if source == group.ref]
    scope = pick.mostly(state.nodes, lambda ref: state.is_at_home(group.ref, ref), 0.9)
    scope = pick.one(held) if held and pick.chance(0.4) else scope
    actor = choose_actor(scope)
    terms = pick.terms(actor, scope, state.shared.get((group.ref, scope)))
    return Attempt(actor, "PUT", f"{path_of(scope)}/grants/{group.ref}", terms)


@operation
def create_group(pick):
    tenant = pick.membership().scope
    body = {"name": f"Crew {pick.one(range(2))}"}
    return Attempt(pick.actor("group:create", tenant), "POST", f"{path_of(tenant)}/groups", body)


@operation
def add_group_member(pick):
    group, state = _group(pick), pick.state
    user = pick.mostly(state.accounts, lambda who: (who, group.tenant) in state.grants, 0.9)
    return _set_member(pick, "PUT", group, user)


@operation
def join_group(pick):
    group, state = _group(pick), pick.state

    def could(who):
        return (who, group.tenant) in state.grants and "group:setMembers" in state.held(
            who, group.tenant
        )

    actor = pick.mostly(state.profiles, could, 0.9)
    return Attempt(actor, "PUT", f"{path_of(group.ref)}/members/{actor}")


@operation
def remove_group_member(pick):
    state = pick.state
    user, source = pick.one((who, each) for who in state.accounts for each in state.sources_of(who))
    return _set_member(pick, "DELETE", state.sources[source], user)


@operation
def set_group_grant(pick):
    return _set_grant(pick, _group(pick), pick.setter)


@operation
def set_own_group_grant(pick):
    group, state = _group(pick), pick.state
    members = [who for who in state.accounts if group.ref in state.sources_of(who)]

    def setter(scope):
        return pick.mostly(
            members, lambda who: state.held(who, scope) & {"user:assignRoles", "delegate:device"}
        )

    return _set_grant(pick, group, setter)


@operation
def revoke_from_group(pick):
    group, scope = pick.one(pick.state.shared)
    return Attempt(pick.setter(scope), "DELETE", f"{path_of(scope)}/grants/{group}")


@operation
def delete_group(pick):
    group = _group(pick)
    return Attempt(pick.actor("group:delete", group.tenant), "DELETE", path_of(group.ref))


@operation
def restore_group(pick):
    group = pick.mostly(pick.state.sources.values(), lambda each: each.deleted_at is not None, 0.95)
    return Attempt(
        pick.actor("group:restore", group.tenant), "POST", f"{path_of(group.ref)}/restore"
    )
