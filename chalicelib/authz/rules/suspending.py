"""Rule 10: suspending and deleting are done to others, and only within the actor's reach."""

from chalicelib.authz.decision import decide
from chalicelib.authz.facts import Facts
from chalicelib.authz.liveness import draws_on
from chalicelib.errors import Forbidden


def check_not_self(actor: str, target: str) -> None:
    if actor == target:
        raise Forbidden(
            "Nobody suspends, reinstates, deletes or restores themselves.",
            code="own_account",
            rule="suspending",
        )


def check_not_own_group(facts: Facts, actor: str, group: str) -> None:
    if draws_on(facts, actor, group):
        raise Forbidden(
            "Nobody deletes or restores a group that they are in. Leave it first.",
            code="own_account",
            rule="suspending",
        )


def in_reach(facts: Facts, actor: str, permission: str, tenant: str, now: int) -> bool:
    return decide(facts, actor, permission, facts.governing(tenant), now).allowed
