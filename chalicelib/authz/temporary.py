"""What temporary access carries: looking at things and working on devices, never administering."""

from dataclasses import replace
from functools import lru_cache

from chalicelib.authz.catalogue import CATALOGUE, CUSTOM, DELEGATE, Entry
from chalicelib.authz.facts import Facts, Grant
from chalicelib.authz.permissions import PermissionSet, form_of, section_of
from chalicelib.authz.refs import is_temporary

# Lists of what is let in, so that a new permission stays out until someone has thought about it.
_ON_DEVICES = (
    *("update", "updateEvents", "updateData", "updateAnyData", "sendMessage", "runSimulation"),
    *("control", "reset", "beacon", "flash", "service"),
)
_WORK = {*(f"device:{action}" for action in _ON_DEVICES), "access:check", "access:review"}
_WHOLE_SECTIONS = (
    *("file", "playbook", "settingsGroup", "field", "savedView", "billing", "product"),
    *("snapshot", "infoTemplate"),
)


def _passes(entry: Entry) -> bool:
    looks = entry.action == "list" or entry.action.startswith("read")
    works = entry.name in _WORK or entry.section in _WHOLE_SECTIONS
    return entry.section != DELEGATE and (looks or works)


_CARRIED = frozenset(name for name, entry in CATALOGUE.items() if _passes(entry))


def can_carry(permission: str) -> bool:
    return section_of(permission) == CUSTOM or form_of(permission).base in _CARRIED


@lru_cache(maxsize=256)
def _usable(*carried: PermissionSet) -> PermissionSet:
    return PermissionSet(name for each in carried for name in each.names if can_carry(name))


def as_usable(facts: Facts, grant: Grant) -> Grant:
    """All that it gives, as direct permissions. It has no role, so it makes nobody an admin."""
    role = facts.roles.get(grant.role) if grant.role else None
    by_role = [role.permissions] if role and not role.deleted else []
    return replace(grant, role=None, permissions=_usable(grant.permissions, *by_role))


def is_held_temporarily(grant: Grant | None) -> bool:
    return grant is not None and grant.through is not None and is_temporary(grant.through)


def without(facts: Facts, principal: str) -> Facts:
    """As if this principal's temporary access had ended. The same facts, if they have none."""
    holder = facts.principals.get(principal)
    kept = tuple(tie for tie in holder.ties if not is_temporary(tie.source)) if holder else ()
    if holder is None or kept == holder.ties:
        return facts
    return replace(facts, principals=facts.principals | {principal: replace(holder, ties=kept)})
