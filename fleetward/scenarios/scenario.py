"""A scenario file turned into facts and expectations, with every name in it checked."""

import hashlib
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

from chalicelib import clock, limits
from chalicelib.authz.facts import Facts, Grant, Node, Tie
from chalicelib.authz.holdings import end_of
from chalicelib.authz.liveness import out_of_date
from chalicelib.authz.permissions import PermissionSet
from chalicelib.authz.refs import PLATFORM, id_of, temporary_ref
from chalicelib.authz.roles import BUILT_IN_ROLES, SUPER_ADMIN, custom_role
from chalicelib.authz.temporary import can_carry
from fleetward.files.limits import SCENARIO_DECISIONS
from fleetward.scenarios import schema
from fleetward.scenarios.document import Document, Place

_STAND_IN = re.compile(r"_[0-9a-f]{32}")
_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


@dataclass(frozen=True)
class Check:
    where: str
    principal: str
    permission: str
    resource: str
    at: int
    blueprint: str | None
    owner: str | None
    allowed: bool


@dataclass(frozen=True)
class Listing:
    where: str
    of: Literal["devices", "tenants", "users"]
    about: str  # the user whose devices or tenants, or the resource whose users
    permission: str
    at: int
    expected: frozenset[str]

    def pair(self, member: str) -> tuple[str, str]:
        """The principal and resource that put `member` in this listing, or leave it out."""
        return (member, self.about) if self.of == "users" else (self.about, member)


@dataclass
class Scenario:
    facts: Facts = field(default_factory=Facts)
    expectations: list[Check | Listing] = field(default_factory=list)
    _names: dict[str, str] = field(default_factory=dict)

    def id_for(self, name: str) -> str:
        """A name may be any text. One that would not be a valid id gets a stand-in."""
        if _PLAIN.fullmatch(name):
            return name
        stand_in = "_" + hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()[:32]
        self._names[stand_in] = name
        return stand_in

    def as_written(self, text: str) -> str:
        return _STAND_IN.sub(lambda found: self._names.get(found[0], found[0]), text)


def load(name: str, text: str) -> Scenario:
    document = Document(name, text)
    return _Builder(document, schema.validate(document)).build()


class _Builder:
    def __init__(self, document: Document, file: schema.ScenarioFile) -> None:
        self._document = document
        self._file = file
        self._scenario = Scenario()
        self._facts = self._scenario.facts
        self._now = clock.now() if file.now is None else file.now

    def build(self) -> Scenario:
        file = self._file
        for name in file.tenants:
            self._add_tenant(name)
        for name in file.devices:
            self._add_device(name)
        for name, carried in file.roles.items():
            self._add_role(name, carried)
        for name in file.groups:
            self._add_group(name)
        for index, grant in enumerate(file.grants):
            self._add_grant(grant, ("grants", index))
        for index, access in enumerate(file.temporary):
            self._add_temporary_access(access, index)
        for index, each in enumerate(file.suspended):
            tenant = self._known("tenant", each.tenant, ("suspended", index, "tenant"))
            self._facts.principals[self._user(each.user)].suspended_at.add(tenant)
        self._scenario.expectations = [
            *(self._check(each, ("checks", index)) for index, each in enumerate(file.checks)),
            *(self._listing(each, ("lists", index)) for index, each in enumerate(file.lists)),
        ]
        self._limit_decisions()
        return self._scenario

    def _limit_decisions(self) -> None:
        file, expectations = self._file, self._scenario.expectations
        candidates = {
            "devices": len(file.devices),
            "tenants": len(file.tenants) + 1,
            "users": len(self._facts.principals),
        }
        count = sum(candidates[e.of] if isinstance(e, Listing) else 1 for e in expectations)
        self._require(
            count <= SCENARIO_DECISIONS,
            ("lists",),
            f"these take {count:,} decisions, over the limit of {SCENARIO_DECISIONS:,}",
        )

    def _require(self, holds: object, place: Place, otherwise: str) -> None:
        if not holds:
            raise self._document.fault(place, otherwise)

    def _known(self, kind: str, name: str, place: Place) -> str:
        """A misspelt name must not make `allowed: false` pass."""
        file = self._file
        declared: dict[str, Collection[str]] = {
            "device": file.devices,
            "group": file.groups,
            "tenant": file.tenants,
        }
        is_root = f"{kind}:{name}" == PLATFORM
        self._require(is_root or name in declared[kind], place, f"there is no {kind} {name!r}")
        return f"{kind}:{self._scenario.id_for(name)}"

    def _resource(self, written: str, place: Place) -> str:
        kind, _, name = written.partition(":")
        self._require(kind in ("tenant", "device"), place, "expected tenant:NAME or device:NAME")
        return self._known(kind, name, place)

    def _user(self, name: str) -> str:
        return self._facts.add_principal(f"user:{self._scenario.id_for(name)}").ref

    def _chain(self, kind: str, name: str, most: int) -> list[str]:
        """A tenant or device and those of its kind above it."""
        parts = self._file.devices if kind == "device" else self._file.tenants
        chain = [name]
        while (parent := parts[chain[-1]].parent) and f"{kind}:{parent}" != PLATFORM:
            place = (f"{kind}s", chain[-1], "parent")
            self._known(kind, parent, place)
            self._require(parent not in chain, place, f"{parent!r} would lie beneath itself")
            chain.append(parent)
            self._require(
                len(chain) <= most, (f"{kind}s", name), f"{kind}s nest at most {most} deep"
            )
        return chain

    def _add_tenant(self, name: str) -> None:
        part, place = self._file.tenants[name], ("tenants", name)
        self._require(name != id_of(PLATFORM), place, "the platform exists already")
        self._chain("tenant", name, limits.TENANT_DEPTH)
        ref, parent = (self._known("tenant", each, place) for each in (name, part.parent))
        on_top = part.kind != "portal" or parent == PLATFORM
        self._require(on_top, (*place, "parent"), "a portal lies directly beneath the platform")
        self._facts.add_node(Node(ref, parent, ref, kind=part.kind))

    def _add_device(self, name: str) -> None:
        part, place = self._file.devices[name], ("devices", name)
        top = self._chain("device", name, limits.DEVICE_DEPTH)[-1]
        home = self._file.devices[top].tenant
        self._require(home, ("devices", top), "give its tenant or its parent")
        self._require(
            part.tenant in (None, home), (*place, "tenant"), f"its parent is in the tenant {home!r}"
        )
        tenant = self._known("tenant", home or "", ("devices", top, "tenant"))
        parent = self._known("device", part.parent, place) if part.parent else tenant
        ref = self._known("device", name, place)
        self._facts.add_node(Node(ref, parent, tenant, blueprint=part.blueprint))

    def _carried(self, names: list[str], place: Place) -> list[str]:
        most = limits.ROLE_PERMISSIONS
        self._require(len(names) <= most, place, f"that is more than {most} permissions")
        return names

    def _add_role(self, name: str, carried: list[str]) -> None:
        place = ("roles", name)
        self._require(name not in BUILT_IN_ROLES, place, "a built-in role cannot be changed")
        self._facts.add_role(
            custom_role(self._scenario.id_for(name), self._carried(carried, place))
        )

    def _home_of(self, group: str) -> str:
        return self._known("tenant", self._file.groups[group].tenant, ("groups", group, "tenant"))

    def _add_group(self, name: str) -> None:
        place, most = ("groups", name), limits.GROUPS_PER_USER
        tie = Tie(self._known("group", name, place), self._home_of(name))
        group = self._facts.add_principal(tie.source)
        group.name, group.home = name, tie.tenant
        for member in dict.fromkeys(self._file.groups[name].members):
            user = self._facts.principals[self._user(member)]
            user.ties = tuple(sorted((*user.ties, tie), key=lambda each: each.source))
            self._require(
                len(user.ties) <= most, place, f"{member!r} would be in more than {most} groups"
            )

    def _add_grant(self, part: schema.GrantPart, place: Place) -> None:
        scope, home = self._resource(part.scope, (*place, "scope")), None
        if part.group is None:
            holder = self._user(part.user or "")
        else:
            holder = self._known("group", part.group, (*place, "group"))
            home = self._home_of(part.group)
            self._require(
                any(node.ref == home for node in self._facts.path(scope)),
                (*place, "scope"),
                "a group takes grants only on its own tenant, and on what is beneath that",
            )
            self._require(part.role != SUPER_ADMIN, (*place, "role"), "a group cannot hold it")
        role = part.role and self._scenario.id_for(part.role)
        at_role = (*place, "role")
        self._require(
            not role or role in self._facts.roles, at_role, f"there is no role {part.role!r}"
        )
        self._require(
            role != SUPER_ADMIN or scope == PLATFORM, at_role, f"it is held only on {PLATFORM}"
        )
        self._require(
            scope not in self._facts.principals[holder].grants,
            place,
            f"{part.user or part.group!r} has a grant on {part.scope} already, "
            "and can have only one there",
        )
        direct = PermissionSet(self._carried(part.permissions or [], (*place, "permissions")))
        self._facts.add_grant(
            Grant(holder, scope, role, direct, part.starts_at, part.expires_at, home=home)
        )

    def _add_temporary_access(self, part: schema.TemporaryPart, index: int) -> None:
        place, facts = ("temporary", index), self._facts
        user = facts.principals[self._user(part.user)]
        scope = self._resource(part.scope, (*place, "scope"))
        role = part.role and self._scenario.id_for(part.role)
        at_role = (*place, "role")
        self._require(not role or role in facts.roles, at_role, f"there is no role {part.role!r}")
        self._require(role != SUPER_ADMIN, at_role, "nobody holds it temporarily")
        self._require(role or part.permissions, place, "give a role, permissions or both")
        names = self._carried(part.permissions or [], (*place, "permissions"))
        for name in names:
            self._require(can_carry(name), (*place, "permissions"), f"it never carries {name}")
        above = (node.ref for node in facts.path(scope) if node.blueprint is None)
        memberships = [user.grants[ref] for ref in above if ref in user.grants]
        self._require(memberships, place, f"{part.user!r} is no member there or above")
        starts_at = self._now if part.starts_at is None else part.starts_at
        home = max(memberships, key=lambda m: (not out_of_date(m, starts_at), end_of(m))).scope
        source = facts.add_principal(temporary_ref(str(index + 1)))
        source.name, source.home = f"Temporary access of {part.user}", home
        dates = part.starts_at, part.expires_at
        facts.add_grant(Grant(source.ref, scope, role, PermissionSet(names), *dates, home=home))
        user.ties = tuple(sorted((*user.ties, Tie(source.ref, home)), key=lambda tie: tie.source))

    def _check(self, part: schema.CheckPart, place: Place) -> Check:
        return Check(
            where=self._document.where(place),
            principal=self._user(part.user),
            permission=part.permission,
            resource=self._resource(part.resource, (*place, "resource")),
            at=self._now if part.at is None else part.at,
            blueprint=part.blueprint,
            owner=part.owner and self._user(part.owner.removeprefix("user:")),
            allowed=part.allowed,
        )

    def _listing(self, part: schema.ListPart, place: Place) -> Listing:
        of: Literal["devices", "tenants", "users"]
        if part.resource is not None:
            of, about = "users", self._resource(part.resource, (*place, "resource"))
            expected = [self._user(name) for name in part.users or ()]
        else:
            of, about = (
                "tenants" if part.devices is None else "devices",
                self._user(part.user or ""),
            )
            expected = [
                self._known(of.removesuffix("s"), name, (*place, of, index))
                for index, name in enumerate(part.devices or part.tenants or ())
            ]
        at = self._now if part.at is None else part.at
        return Listing(
            self._document.where(place), of, about, part.permission, at, frozenset(expected)
        )
