"""Puts a scenario's questions to the core, and words each failure."""

from collections import Counter
from collections.abc import Iterator
from typing import Protocol

from chalicelib.authz.decision import decide
from chalicelib.authz.explanation import explain
from chalicelib.authz.facts import Facts
from chalicelib.authz.refs import is_device, is_source
from fleetward.scenarios.scenario import Check, Listing, Scenario


class Source(Protocol):
    """Where answers come from."""

    def facts_for(self, principal: str, resource: str) -> Facts: ...

    def members(self, listing: Listing) -> list[str]: ...


class InMemory:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts

    def facts_for(self, principal: str, resource: str) -> Facts:
        return self._facts

    def members(self, listing: Listing) -> list[str]:
        facts = self._facts
        candidates = [ref for ref in facts.principals if not is_source(ref)]
        if listing.of != "users":
            candidates = [ref for ref in facts.nodes if is_device(ref) == (listing.of == "devices")]
        return [
            member
            for member, (who, where) in zip(candidates, map(listing.pair, candidates), strict=True)
            if decide(facts, who, listing.permission, where, listing.at).allowed
        ]


def outcomes(scenario: Scenario, source: Source) -> Iterator[str | None]:
    """For each expectation, what went wrong, or None if it holds."""
    for each in scenario.expectations:
        failure = _check(source, each) if isinstance(each, Check) else _listing(source, each)
        yield failure and scenario.as_written(f"FAILED {each.where}: {failure}")


def _ask(
    source: Source, who: str, permission: str, where: str, at: int, *more: str | None
) -> tuple[bool, str]:
    facts = source.facts_for(who, where)
    decision = decide(facts, who, permission, where, at, *more)
    why = explain(facts, decision, permission, where, at)
    return decision.allowed, f"{why.message} ({why.code})"


def _check(source: Source, check: Check) -> str | None:
    who, permission, where = check.principal, check.permission, check.resource
    allowed, why = _ask(source, who, permission, where, check.at, check.blueprint, check.owner)
    if allowed == check.allowed:
        return None
    expected, found = ("refused", "allowed") if allowed else ("allowed", "refused")
    return f"{who} should be {expected} {permission} on {where}, but is {found}\n  {why}"


def _listing(source: Source, listing: Listing) -> str | None:
    found = source.members(listing)
    if sorted(found) == sorted(listing.expected):
        return None
    lines = [f"the {listing.of} for {listing.permission} and {listing.about} differ"]
    times = Counter(found)
    for member in sorted(listing.expected ^ set(times)):
        who, where = listing.pair(member)
        _, why = _ask(source, who, listing.permission, where, listing.at)
        lines.append(f"{'unexpected' if member in times else 'missing'} {member}: {why}")
    lines += [f"repeated {member}" for member in sorted(times) if times[member] > 1]
    return "\n  ".join(lines)
