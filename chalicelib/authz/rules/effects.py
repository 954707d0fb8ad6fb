"""Rule 14: a change gives nothing to whoever makes it, under any name that they can act as.

It compares two worlds and knows no operations. All that it knows of holdings comes from
`holdings.spans`, so a new source of them is judged as soon as it appears there.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal, NamedTuple

from chalicelib import timestamps
from chalicelib.authz.catalogue import ASKED_OF_ANY_PLACE
from chalicelib.authz.decision import narrowing
from chalicelib.authz.facts import Facts, Node
from chalicelib.authz.holdings import Span, first_gap, spans
from chalicelib.authz.permissions import TOP_LEVEL, Form, form_of
from chalicelib.authz.rules import clients
from chalicelib.errors import Forbidden

LINKING, UNLINKING = "device:createRelationship", "device:deleteRelationship"

Cause = Literal["holdings", "link", "move"]


@dataclass(frozen=True, slots=True)
class Change:
    before: Facts
    after: Facts
    actor: str
    now: int
    since: float  # gains before this moment do not count


class Gain(NamedTuple):
    principal: str
    permission: str
    at: float  # the first moment at which it is held, and was not
    in_a_further_step: bool = False


def is_own(facts: Facts, actor: str, principal: str) -> bool:
    """The actor, whoever was shown its secret, and any client whose secret one of them saw."""
    return principal in facts.principals and clients.overlap(facts, actor, principal)


def gain_within(change: Change, who: str, scope: str) -> Gain | None:
    """On the scope, or on anything that could be beneath it."""
    for had, has in _comparisons(change, who, scope):
        if gain := _first_gain(change, who, had, has, None):
            return gain
    return None


def gain_on(change: Change, who: str, device: str) -> Gain | None:
    """On this very device, where it stood and where it stands."""
    for had, has in _comparisons(change, who, device):
        if gain := _first_gain(change, who, had, has, device):
            return gain
    return None


def gain_by_secret(change: Change, client: str, scope: str) -> Gain | None:
    """A new secret hands over all that the client has or will have again, whoever saw the last."""
    had = _standing(spans(change.before, change.actor, scope))
    has = spans(_awake(change.after, client, scope, True, True), client, scope)
    return _first_gain(change, client, had, has, None)


def gain_by_placing(
    change: Change, circle: Sequence[str], device: str, beneath: Sequence[str] | None
) -> Gain | None:
    """`beneath` has one of each kind of device under it. With None, anything may be there."""
    for who in circle:
        gains = (gain_on(change, who, ref) for ref in (device, *(beneath or ())))
        if gain := next(filter(None, gains), None):
            return gain
        if beneath is None and (gain := gain_within(change, who, device)):
            return gain
    return None


def gained_means(change: Change, circle: Sequence[str], device: str) -> dict[str, float]:
    """What they could give away, and from when, so that the device goes where it could not before:
    the device itself, or one that it has come beneath."""
    before, after = change.before, change.after
    old, stays_under = before.nodes[device], {node.ref for node in before.path(device)[1:]}
    found: dict[str, float] = {}
    for carrier in after.path(device):
        if carrier.blueprint is None or carrier.ref in stays_under:
            break
        parent = after.nodes[carrier.parent or ""]
        if parent.blueprint and not any(_giving(after, w, UNLINKING, carrier.ref) for w in circle):
            continue
        for who in circle:
            had = _giving(before, who, LINKING, old.parent or "", old.blueprint)
            for span in _giving(after, who, LINKING, parent.ref, carrier.blueprint):
                if (gap := first_gap(had, max(span.starts, change.since), span.ends)) is not None:
                    found[carrier.ref] = min(gap, found.get(carrier.ref, gap))
    return found


def gain_by_placing_again(
    change: Change,
    circle: Sequence[str],
    device: str,
    beneath: Sequence[str] | None,
    means: Mapping[str, float],
    footholds: Sequence[str],
) -> Gain | None:
    """What one more link, or an unlink, could give. `footholds` are where they hold grants."""
    after = change.after
    moving = {each.ref: each for ref in (device, *(beneath or ())) for each in after.path(ref)}
    for carrier, foothold in product(means, (after.nodes[device].tenant, *footholds)):
        node, above = after.nodes[carrier], {each.ref: each for each in after.path(foothold)}
        if not above or carrier in above:
            continue
        places = {form.place for form in _forms(after, circle, foothold)} - {None, TOP_LEVEL}
        for parent in (after.nodes[foothold], *(_suppose(after, foothold, p) for p in places)):
            placed = {parent.ref: parent, carrier: replace(node, parent=parent.ref)}
            then = replace(after, nodes=moving | above | placed)
            can = parent.blueprint is None or any(
                _giving(then, who, LINKING, parent.ref, node.blueprint) for who in circle
            )
            later = replace(change, after=then, since=means[carrier])
            if can and (gain := gain_by_placing(later, circle, device, beneath)):
                return gain._replace(in_a_further_step=True)
    return None


def possible_orphans(facts: Facts, circle: Sequence[str], device: str) -> list[Node]:
    """Imagined children of a device: each kind that they would hold more on at the top level."""
    forms = _forms(facts, circle, facts.nodes[device].tenant)
    kinds = {form.blueprint or "" for form in forms if form.place == TOP_LEVEL}
    return [_suppose(facts, device, kind) for kind in sorted(kinds)]


def may_give_away_until(facts: Facts, actor: str, device: str, now: int) -> float:
    """The fourth condition of linking. It is `now` for someone who does not meet it."""
    node = facts.nodes[device]
    giving = _giving(facts, actor, LINKING, node.parent or "", node.blueprint)
    gap = first_gap(giving, now, float("inf"))
    return float("inf") if gap is None else gap


def refuse(change: Change, gain: Gain, cause: Cause) -> None:
    facts, actor = change.after, change.actor
    if cause == "link" and change.since == change.now:
        how = "let you link it again, to gain" if gain.in_a_further_step else "give you"
        raise Forbidden(
            f"This would {how} permissions that you do not have on a device, so it takes "
            f"{LINKING} where that device stands now.",
            code="would_gain_access",
            rule="linking",
            permission=LINKING,
        )
    if gain.principal != actor and cause != "link":
        clients.check_not_for_secret_holder(facts, actor, gain.principal)
    if gain.principal != actor and cause == "holdings":
        raise clients.above_actor(gain.permission, for_that_long=gain.at > change.now)
    rule = {"holdings": "effects", "link": "linking", "move": "moving"}[cause]
    if gain.at > change.now:
        raise Forbidden(
            f"Your authority here ends, and this would give you {gain.permission} beyond that, "
            f"from {timestamps.rfc3339(int(gain.at))}.",
            code="outlasts_authority",
            rule=rule,
        )
    raise Forbidden(
        f"This would give you {gain.permission}, which you do not hold here.",
        code="would_gain_access",
        rule=rule,
    )


def _comparisons(change: Change, who: str, ref: str) -> Iterator[tuple[list[Span], list[Span]]]:
    """What was and is held: as things are, once suspensions or deletions are undone, and once
    temporary access has ended."""
    before, actor = change.before, change.actor
    # What the actor holds they may also hold through a client. Whoever is behind the actor may not.
    sources = [who] if who in clients.shown_to(before, actor) else [actor]
    if sources != [who] and is_own(before, actor, who):
        sources.append(who)
    seen = []
    for undone in product((False, True), repeat=2):
        had = [s for each in sources for s in spans(_awake(before, each, ref, *undone), each, ref)]
        has = spans(_awake(change.after, who, ref, *undone), who, ref)
        for pair in (had, has), (_standing(had), _standing(has)):
            if pair not in seen:
                seen.append(pair)
                yield pair


def _standing(held: list[Span]) -> list[Span]:
    return [span for span in held if not span.temporary]


def _awake(facts: Facts, who: str, ref: str, reinstated: bool, restored: bool) -> Facts:
    if reinstated and who in facts.principals:
        free = replace(facts.principals[who], suspended_at=set())
        facts = replace(facts, principals=facts.principals | {who: free})
    if restored:
        facts = replace(
            facts,
            nodes={node.ref: replace(node, deleted=False) for node in facts.path(ref)},
            roles={name: replace(role, deleted=False) for name, role in facts.roles.items()},
        )
    return facts


def _first_gain(
    change: Change, who: str, had: list[Span], has: list[Span], device: str | None
) -> Gain | None:
    for span in has:
        for name in sorted(span.names):
            form = form_of(name)
            asked = form.blueprint, form.place
            if device is not None:
                if not _applies(change.after, device, form):
                    continue
                asked = _narrowing(change.before, device, form)
            held = [each for each in had if each.permissions.match(form.base, *asked)]
            at = first_gap(held, max(span.starts, change.since), span.ends)
            if at is not None:
                return Gain(who, name, at)
    return None


def _narrowing(facts: Facts, device: str, form: Form) -> tuple[str | None, str | None]:
    asked_for = form.blueprint if form.base in ASKED_OF_ANY_PLACE else None
    return narrowing(facts, facts.nodes[device], form.base, asked_for)


def _applies(facts: Facts, device: str, form: Form) -> bool:
    blueprint, place = _narrowing(facts, device, form)
    return form.blueprint in (None, blueprint) and form.place in (None, place)


def _giving(
    facts: Facts, who: str, permission: str, ref: str, blueprint: str | None = None
) -> list[Span]:
    asked = narrowing(facts, facts.nodes[ref], permission, blueprint)
    return [each for each in spans(facts, who, ref) if each.permissions.match(permission, *asked)]


def _forms(facts: Facts, circle: Sequence[str], ref: str) -> Iterator[Form]:
    for who in circle:
        for span in spans(_awake(facts, who, ref, True, True), who, ref):
            yield from map(form_of, span.names)


def _suppose(facts: Facts, parent: str, blueprint: str | None) -> Node:
    ref = f"device:any {blueprint} under {parent}"
    return Node(ref, parent, facts.nodes[parent].tenant, blueprint=blueprint)
