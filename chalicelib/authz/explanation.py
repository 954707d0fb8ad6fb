"""A decision in words, showing a viewer nothing that lies above their own grants."""

from dataclasses import dataclass

from chalicelib.authz.catalogue import NARROWED_BY_KIND
from chalicelib.authz.decision import Decision, Reason
from chalicelib.authz.facts import Facts
from chalicelib.authz.liveness import sight
from chalicelib.authz.refs import kind_of

_WORDS: dict[Reason, str] = {
    "granted": "{grant} gives {carried}{through}.",
    "no_grant": "There is no grant on this resource or above it.",
    "missing_permission": "No grant on this resource or above it gives {asked}.",
    "wrong_blueprint": "{grant} gives {carried}, which is for another {narrowed_by}.",
    "wrong_place": "{grant} gives {carried}, which is for another place.",
    "role_deleted": "{grant} has a deleted role, which gives nothing until it is restored.",
    "not_owner": "{asked} holds only when the owner is the principal.",
    "not_for_clients": "{asked} has no effect for an API client.",
    "expired": "{grant} has expired.",
    "not_started": "{grant} has not started yet.",
    "suspended": "The principal is suspended at {blocked_at}.",
    "membership_inactive": "{grant} needs an active membership of the {rests_on}'s tenant.",
    "deleted": "It is switched off, because {blocked_at} is deleted.",
}
_THROUGH = {"group": "through the group {name}", "temporary": "as temporary access"}  # by source


@dataclass(frozen=True, slots=True)
class Explanation:
    code: Reason
    message: str
    scope: str | None  # of the grant; None when there is none or the viewer cannot see it
    role: str | None
    permission: str | None
    blocked_at: str | None
    path: list[str]  # from the highest place that the viewer sees down to the resource
    through: str | None = None  # the source of the grant, shown when its scope is


def visible_path(facts: Facts, viewer: str | None, resource: str, now: int) -> list[str]:
    """From the viewer's highest grant down to the resource. A viewer of None sees all."""
    path = [node.ref for node in reversed(facts.path(resource))]
    if viewer is None:
        return path
    highest = sight(facts, viewer, resource, now)
    return path[path.index(highest) :] if highest in path else []


def explain(
    facts: Facts, decision: Decision, asked: str, resource: str, now: int, viewer: str | None = None
) -> Explanation:
    path = visible_path(facts, viewer, resource, now)
    scope = decision.grant.scope if decision.grant and decision.grant.scope in path else None
    role, carried = (decision.role, decision.permission) if scope else (None, None)
    blocked_at = decision.blocked_at if decision.blocked_at in path else None
    source = decision.grant.through if decision.grant else None
    through, grant = None, f"The grant on {scope}" if scope else "A grant higher up"
    if source and scope:
        words = _THROUGH[kind_of(source)].format(name=facts.principals[source].name)
        through, grant = source, f"{grant}, held {words},"
    message = _WORDS[decision.reason].format(
        asked=asked,
        narrowed_by="kind of tenant" if asked in NARROWED_BY_KIND else "blueprint",
        grant=grant,
        rests_on=kind_of(source) if source else "device",
        carried=carried or (asked if decision.allowed else f"a narrower {asked}"),
        through=f" through the role {role}" if role else "",
        blocked_at=blocked_at or "a place higher up",
    )
    return Explanation(decision.reason, message, scope, role, carried, blocked_at, path, through)
