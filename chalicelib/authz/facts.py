"""What a decision is made from. Times are milliseconds since the epoch; names are references."""

from dataclasses import dataclass, field

from chalicelib import limits
from chalicelib.authz.permissions import NOTHING, PermissionSet
from chalicelib.authz.refs import PLATFORM
from chalicelib.authz.roles import BUILT_IN_ROLES, Role

LONGEST_PATH = 1 + limits.TENANT_DEPTH + limits.DEVICE_DEPTH


@dataclass(frozen=True, slots=True)
class Node:
    """A tenant or a device, as a place in the one tree."""

    ref: str
    parent: str | None
    tenant: str  # a device's own tenant; a tenant's is itself
    kind: str | None = None  # tenants only
    blueprint: str | None = None  # devices only
    deleted: bool = False
    stay: str | None = None  # devices only: new each time the device enters a tenant


ROOT = Node(PLATFORM, None, PLATFORM, kind="platform")


@dataclass(frozen=True, slots=True)
class Grant:
    principal: str
    scope: str
    role: str | None = None
    permissions: PermissionSet = NOTHING
    starts_at: int | None = None
    expires_at: int | None = None
    # New each time the principal joins a tenant. A device grant copies it, and the device's `stay`,
    # so it ends for good when either ends, with no cleanup to depend on.
    membership: str | None = None
    stay: str | None = None
    home: str | None = None  # a source's grant counts only at or beneath this tenant
    through: str | None = None  # the source, where this is its grant as one of its users holds it


@dataclass(frozen=True, slots=True)
class Tie:
    """Lets a user draw on a source's grants, for as long as this one membership lasts."""

    source: str
    tenant: str
    membership: str | None = None


@dataclass(slots=True)
class Principal:
    ref: str
    grants: dict[str, Grant] = field(default_factory=dict)  # by scope
    suspended_at: set[str] = field(default_factory=set)
    secret_holders: frozenset[str] = frozenset()  # API clients only: who was shown the secret
    ties: tuple[Tie, ...] = ()  # users only
    name: str | None = None  # sources only, as is the next
    home: str | None = None


@dataclass(slots=True)
class Facts:
    """The whole world, or the part of it that some questions need. Absent means no."""

    nodes: dict[str, Node] = field(default_factory=lambda: {PLATFORM: ROOT})
    principals: dict[str, Principal] = field(default_factory=dict)
    roles: dict[str, Role] = field(default_factory=lambda: dict(BUILT_IN_ROLES))

    def add_node(self, node: Node) -> None:
        self.nodes[node.ref] = node

    def add_role(self, role: Role) -> None:
        if role.name in BUILT_IN_ROLES:
            raise ValueError(f"{role.name} is a built-in role")
        self.roles[role.name] = role

    def add_principal(self, ref: str) -> Principal:
        return self.principals.setdefault(ref, Principal(ref))

    def add_grant(self, grant: Grant) -> None:
        self.add_principal(grant.principal).grants[grant.scope] = grant

    def path(self, ref: str) -> list[Node]:
        """The node and all above it, nearest first; empty unless that leads to the platform."""
        found: list[Node] = []
        node = self.nodes.get(ref)
        while node is not None and len(found) < LONGEST_PATH:
            found.append(node)
            if node.ref == PLATFORM:
                return found
            node = self.nodes.get(node.parent or "")
        return []

    def switched_off(self, ref: str) -> bool:
        """Whether it, or anything above it, is deleted."""
        return any(node.deleted for node in self.path(ref))

    def governing(self, ref: str) -> str:
        """Where a permission over it is asked: there, or above whatever is deleted."""
        deleted = [node for node in self.path(ref) if node.deleted]
        return (deleted and deleted[-1].parent) or ref
