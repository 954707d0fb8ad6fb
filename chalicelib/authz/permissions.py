"""Permission names: reading them, and sets of them that know what covers what."""

import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from chalicelib.authz.catalogue import (
    CATALOGUE,
    COVERS,
    CUSTOM,
    DELEGATE,
    NARROWED_BY_KIND,
    SHORTHANDS,
    TENANT_KINDS,
)

# The place of a device that has no parent device. No blueprint may take this name.
TOP_LEVEL = "tenant"
# Stands for every custom permission in the admin roles. It cannot be written in any other.
ANY_CUSTOM = "custom:*"
# The service's own question, to which any `delegate:` permission says yes. Nothing carries it.
ANY_DELEGATE = "delegate:*"

BLUEPRINT_NAME = r"[A-Za-z][A-Za-z0-9_-]{0,63}"
CUSTOM_NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}"
_CUSTOM = re.compile(f"{CUSTOM}:{CUSTOM_NAME}")
_NARROWING = re.compile(f"({BLUEPRINT_NAME})(?:@({BLUEPRINT_NAME}))?")

_COVERS = COVERS | {f"{DELEGATE}:{wide}": f"{DELEGATE}:{one}" for wide, one in COVERS.items()}


class BadPermission(ValueError):
    pass


class Form(NamedTuple):
    """A permission, perhaps narrowed: `device:read/cow@location`."""

    name: str
    base: str
    blueprint: str | None
    place: str | None


@lru_cache(maxsize=4096)
def form_of(name: str) -> Form:
    base, _, narrowing = name.partition("/")
    blueprint, _, place = narrowing.partition("@")
    return Form(name, base, blueprint or None, place or None)


def section_of(name: str) -> str:
    return name.partition(":")[0]


def is_custom(name: str) -> bool:
    return section_of(name) == CUSTOM


def is_delegate(name: str) -> bool:
    return section_of(name) == DELEGATE


def delegated_by(name: str) -> str | None:
    """`device:reset` for `delegate:device:reset`. None for a whole section, or anything else."""
    section, _, rest = name.partition(":")
    return rest if section == DELEGATE and ":" in rest else None


def section_delegate(name: str) -> str | None:
    """`delegate:device` for `delegate:device:reset`, which it covers."""
    single = delegated_by(name)
    return single and f"{DELEGATE}:{section_of(single)}"


def custom_named_by(name: str) -> str | None:
    """The custom permission that must be declared for this name to mean anything."""
    named = delegated_by(name) or name
    return named if is_custom(named) else None


def void_for_clients(name: str) -> bool:
    return name == "request:approve" or is_delegate(name)


def is_reserved(name: str) -> bool:
    entry = CATALOGUE.get(form_of(name).base)
    return entry is not None and entry.reserved is not None


def blueprint_name(name: str) -> str:
    if name == TOP_LEVEL:
        raise ValueError(f"'{TOP_LEVEL}' is reserved, and cannot name a blueprint")
    if not re.fullmatch(BLUEPRINT_NAME, name):
        raise ValueError("a blueprint's name is a letter, then up to 63 letters, digits, - or _")
    return name


def _unknown(name: str) -> BadPermission:
    close = get_close_matches(name[:100], [*CATALOGUE, *SHORTHANDS], n=1, cutoff=0.75)
    hint = f" Did you mean {close[0]}?" if close else ""
    return BadPermission(f"There is no permission {name[:100]!r}.{hint}")


def expand(name: str) -> tuple[str, ...]:
    """What a name stands for: itself, or the members of a shorthand such as `user:manage`."""
    if _CUSTOM.fullmatch(name):
        return (name,)
    if single := delegated_by(name):
        return _expand_delegated(single)
    base, slash, narrowing = name.partition("/")
    if base not in CATALOGUE and base not in SHORTHANDS:
        raise _unknown(base)
    if slash and base in NARROWED_BY_KIND:
        if narrowing not in TENANT_KINDS:
            raise BadPermission(f"Narrow {base} to one of the kinds {', '.join(TENANT_KINDS)}.")
    elif slash:
        if section_of(base) != "device":
            raise BadPermission(
                f"Only device permissions and tenant:create can be narrowed, and {base} is neither."
            )
        match = _NARROWING.fullmatch(narrowing)
        if match is None or match[1] == TOP_LEVEL:
            raise BadPermission(
                f"Narrow {base} as {base}/BLUEPRINT or {base}/BLUEPRINT@PLACE, where PLACE is the "
                f"parent's blueprint or '{TOP_LEVEL}'."
            )
    return tuple(member + slash + narrowing for member in SHORTHANDS.get(base, (base,)))


def _expand_delegated(name: str) -> tuple[str, ...]:
    if is_delegate(name):
        raise BadPermission("A delegate: permission is passed on by its holder, not delegated.")
    members = expand(name)
    for form in map(form_of, members):
        if is_reserved(form.name):
            raise BadPermission(f"{form.base} comes only with a built-in admin role.")
        if form.blueprint and form.base not in NARROWED_BY_KIND:
            raise BadPermission(f"Use {DELEGATE}:{form.base}, which covers its narrowed forms.")
    return tuple(f"{DELEGATE}:{member}" for member in members)


def grantable(names: Iterable[str]) -> list[str]:
    """The sorted permissions that these names put in a custom role or a direct grant."""
    expanded = sorted({member for name in names for member in expand(name)})
    for name in expanded:
        if is_reserved(name):
            raise BadPermission(f"{name} comes only with a built-in admin role.")
    return expanded


def askable(name: str) -> str:
    """A question names one whole permission; the resource does the narrowing."""
    if name in CATALOGUE or _CUSTOM.fullmatch(name):
        return name
    members = expand(name)
    if members == (name,) and "/" not in name:
        return name
    if "/" in name:
        raise BadPermission(f"Ask about {form_of(name).base}: the resource decides the narrowing.")
    raise BadPermission(f"{name} is shorthand for {', '.join(members)}. Ask about one of them.")


class PermissionSet:
    """Expanded permission names, indexed by the permission that each one answers for."""

    __slots__ = ("_any_custom", "_narrowed", "_whole", "bases", "names")

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names = frozenset(names)
        self._any_custom = ANY_CUSTOM in self.names
        self._whole: dict[str, str] = {}
        self._narrowed: dict[str, list[Form]] = {}
        for name in sorted(self.names):
            form = form_of(name)
            if is_delegate(name):
                self._whole.setdefault(ANY_DELEGATE, name)
            for base in (form.base, _COVERS[form.base]) if form.base in _COVERS else (form.base,):
                if form.blueprint is not None:
                    self._narrowed.setdefault(base, []).append(form)
                elif base == name or base not in self.names:
                    self._whole[base] = name
        # The catalogue permissions that it gives in any form. It matches no others.
        self.bases = frozenset({*self._whole, *self._narrowed})

    @classmethod
    def unreserved(cls, names: Iterable[str]) -> "PermissionSet":
        """For custom roles and direct grants: whatever was stored, nothing reserved gets in."""
        return cls(name for name in names if name != ANY_CUSTOM and not is_reserved(name))

    def match(self, base: str, blueprint: str | None, place: str | None) -> str | None:
        """The member that gives `base` on a device of this blueprint in this place."""
        name = self._whole.get(base)
        if name is not None:
            return name
        for form in self._narrowed.get(base, ()):
            if form.blueprint == blueprint and (form.place is None or form.place == place):
                return form.name
        if self._any_custom and base.startswith("custom:"):
            return base
        return self._whole.get(section_delegate(base) or "")

    def covers(self, name: str) -> bool:
        """Whether this set gives at least what the (perhaps narrowed) permission gives."""
        form = form_of(name)
        return self.match(form.base, form.blueprint, form.place) is not None

    def narrowed(self, base: str) -> list[Form]:
        return self._narrowed.get(base, [])

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self.names))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PermissionSet) and self.names == other.names

    def __hash__(self) -> int:
        return hash(self.names)

    def __repr__(self) -> str:
        return f"PermissionSet({sorted(self.names)})"


NOTHING = PermissionSet()
