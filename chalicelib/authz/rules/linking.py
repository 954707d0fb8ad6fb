"""Linking must not be a way to help oneself to a device by putting it under one's own grant."""

from collections.abc import Iterator
from dataclasses import replace

from chalicelib.authz.catalogue import ASKED_OF_ANY_PLACE
from chalicelib.authz.decision import decide, narrowing
from chalicelib.authz.facts import Facts, Grant, Node
from chalicelib.authz.holdings import Holdings, carried_by, end_of
from chalicelib.authz.liveness import standings
from chalicelib.authz.permissions import form_of
from chalicelib.errors import Forbidden

LINKING = "device:createRelationship"


def check(facts: Facts, actor: str, child: str, parent: str, beneath: list[str], now: int) -> None:
    """`beneath` is every device under the child. It is not looked at if `may_give_away` holds."""
    if may_give_away(facts, actor, child, now):
        return
    # What is deleted counts too, since it can be restored.
    moving = {ref: replace(facts.nodes[ref], deleted=False) for ref in (child, *beneath)}
    before = replace(facts, nodes=facts.nodes | moving)
    after = replace(before, nodes=before.nodes | {child: replace(moving[child], parent=parent)})
    # Whoever was shown a client's secret can act through it, so their gain is the client's.
    people = facts.principals.keys() & {actor, *facts.principals[actor].secret_holders}
    if any(_gains(before, after, who, ref, now) for who in people for ref in moving):
        raise Forbidden(
            "This link would give you permissions that you do not have on the device or beneath "
            f"it, so it also takes {LINKING} where the device stands now.",
            code="would_gain_access",
            rule="linking",
            permission=LINKING,
        )


def may_give_away(facts: Facts, actor: str, child: str, now: int) -> bool:
    node = facts.nodes[child]
    return decide(facts, actor, LINKING, node.parent or "", now, node.blueprint).allowed


def _gains(before: Facts, after: Facts, actor: str, ref: str, now: int) -> bool:
    """Whether anything holds afterwards that did not, or holds for longer, or will once a grant
    starts or is no longer suspended."""
    had = set(_bearing(before, actor, before.nodes[ref], now))
    held = Holdings(before, actor, ref, now)
    grants = before.principals[actor].grants
    for grant, base, blueprint in set(_bearing(after, actor, after.nodes[ref], now)) - had:
        membership = grants[before.nodes[grant.scope].tenant]
        name = _narrowest(before, before.nodes[ref], base, blueprint)
        if held.until(name) < min(end_of(grant), end_of(membership)):
            return True
    return False


def _bearing(
    facts: Facts, actor: str, node: Node, now: int
) -> Iterator[tuple[Grant, str, str | None]]:
    """Each grant that has not expired, with each permission that it gives on this device and, for
    one that is asked of a place, the blueprint to which it is narrowed."""
    for grant, obstacle, _ in standings(facts, facts.principals[actor], node, now)[0]:
        if obstacle == "expired":
            continue
        for carried in carried_by(facts, grant):
            for form in map(form_of, carried.names):
                blueprint, place = narrowing(facts, node, form.base, form.blueprint)
                if form.blueprint in (None, blueprint) and form.place in (None, place):
                    yield grant, form.base, blueprint if form.base in ASKED_OF_ANY_PLACE else None


def _narrowest(facts: Facts, node: Node, base: str, asked_for: str | None) -> str:
    blueprint, place = narrowing(facts, node, base, asked_for)
    return f"{base}/{blueprint}@{place}" if blueprint else base
