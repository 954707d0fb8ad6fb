"""Blanks out, in an entry, the tenants and people that its reader cannot see: a former parent's."""

import re
from collections.abc import Callable
from typing import Any

from chalicelib.audit.names import Names
from chalicelib.authz.catalogue import CATALOGUE
from chalicelib.authz.refs import tenant_ref
from chalicelib.web.schemas import ID

Sees = Callable[[str], bool]

_HIDDEN = "hidden"
# Permissions such as `tenant:read` match these too, and are never hidden.
_REFERENCE = re.compile(f"tenant:{ID}")
_MENTION = re.compile(f"(tenant:|/tenants/)({ID})")
# What users wrote, or devices sent, stays as it is even where it looks like a reference.
_FREE_TEXT = frozenset({"name", "title", "description", "reason", "config", "data", "alias"})
# Hidden along with the `tenant_id` beside them.
_OF_THE_TENANT = frozenset({"tenant_name", "parent_id", "relationship"})


def state(value: Any, sees: Sees, key: str = "") -> Any:
    """An entry's `before` or `after`."""
    if key in _FREE_TEXT:
        return value
    if isinstance(value, dict):
        shown = {name: state(member, sees, name) for name, member in value.items()}
        if value.get("tenant_id") and shown["tenant_id"] is None:
            shown |= dict.fromkeys(_OF_THE_TENANT & shown.keys())
        return shown
    if isinstance(value, list):
        return [state(member, sees, key) for member in value]
    if isinstance(value, str) and _REFERENCE.fullmatch(value):
        return value if value in CATALOGUE or sees(value) else tenant_ref(_HIDDEN)
    if isinstance(value, str) and key.endswith("tenant_id") and re.fullmatch(ID, value):
        return value if sees(tenant_ref(value)) else None
    return value


def tenant_state(value: Any, sees: Sees) -> Any:
    """The same where the subject is a tenant, whose `parent_id` is then a tenant's too."""
    shown = state(value, sees)
    parent_id = shown.get("parent_id") if isinstance(shown, dict) else None
    return shown | {"parent_id": None} if parent_id and not sees(tenant_ref(parent_id)) else shown


def inviter_in(value: Any) -> str | None:
    is_invitation = isinstance(value, dict) and "invited_by_name" in value
    return value["invited_by"] if is_invitation else None


def with_inviter(value: Any, names: Names) -> Any:
    """An invitation is stored as its inviter saw it. It is the one state that names a bystander."""
    inviter = inviter_in(value)
    return value if inviter is None else value | {"invited_by_name": names.of(inviter).label}


def refusal(value: dict[str, Any] | None, sees: Sees) -> dict[str, Any] | None:
    """Its words were meant for the actor, who may see further than this reader."""

    def mention(found: re.Match[str]) -> str:
        shown = found[0] in CATALOGUE or sees(tenant_ref(found[2]))
        return found[0] if shown else found[1] + _HIDDEN

    if value is None:
        return None
    return {
        name: _MENTION.sub(mention, member) if isinstance(member, str) else member
        for name, member in state(value, sees).items()
    }
