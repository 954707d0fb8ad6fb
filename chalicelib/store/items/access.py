"""Principals, their grants and suspensions, and custom roles: the rest of what decisions read."""

from collections.abc import Iterator

from chalicelib.authz import facts, roles
from chalicelib.authz.permissions import NOTHING, PermissionSet
from chalicelib.authz.refs import is_device, role_ref
from chalicelib.authz.rules.keepers import could_keep
from chalicelib.store.attributes import Integer, Json, OptionalInteger, OptionalText, Text, Texts
from chalicelib.store.item import Item, Key

GRANT = "GRANT#"  # grants, under their principal
SUSPENSION = "SUSPENSION#"  # suspensions, under their principal
HOLDER = "HOLDER#"  # links to grants, under their scope and under their custom role
DEVICE_HOLDER = "DEVICE_HOLDER#"  # links to device grants, under the device's tenant
KEEPER = "KEEPER#"  # links to the grants that could make a keeper, under their tenant, by role
TIED = "TIED#"  # links to the users who draw on a source, under that source
AT_HOME = "AT_HOME#"  # links to the grants of sources, under their home tenant
ROLES = "system:roles"  # links to every custom role

# Tripped whenever a keeper goes, and held by changes that may affect any number of keepers.
KEEPERS_LATCH = Key("system:keepers", "LATCH")


class Principal(Item, discriminator="principal"):
    """Rewritten with every change to its grants or suspensions, so one guard covers them all."""

    decides_access = True

    ref = Text()
    # How many there are. With none, a decision need not look for them.
    suspensions = Integer(default=0)
    job_id = OptionalText()  # while that job runs, its grants change only through it
    # The tenants of memberships that a deletion has switched off, and its job has yet to mark.
    pausing = Texts()
    grant_marks = OptionalText()  # see `store.grant_marks`
    secret_holders = Texts()
    # A user's tokens up to this second are void. Format 1 has it only as `Profile.reopened_at`.
    tokens_from = OptionalInteger()
    deleted_at = OptionalInteger()
    # A user's, by source: `tenant` and `membership` as in `facts.Tie`, `added_by` and `added_at`.
    ties = Json()

    @staticmethod
    def key_of(ref: str) -> Key:
        return Key(ref, "PRINCIPAL")

    def key(self) -> Key:
        return self.key_of(self.ref)

    def links(self) -> Iterator[Key]:
        return (Key(source, TIED + self.ref) for source in self.ties or ())

    def tie_facts(self) -> tuple[facts.Tie, ...]:
        if not self.ties:
            return ()
        stored = sorted(self.ties.items())
        return tuple(facts.Tie(source, tie["tenant"], tie["membership"]) for source, tie in stored)


class Source(Principal):
    """A principal that never acts. Users draw on its grants, each by a tie on their own item."""

    tenant = Text()  # its home
    name = Text()


class Grant(Item, discriminator="grant"):
    decides_access = True

    principal = Text()
    scope = Text()
    tenant = Text()  # the scope, or the tenant that its device was in
    role = OptionalText()
    permissions = Texts()
    starts_at = OptionalInteger()
    expires_at = OptionalInteger()
    membership = Text()
    stay = OptionalText()
    home = OptionalText()  # of a source's grant
    granted_by = Text()
    created_at = Integer()
    # Paused by deleting its user, until that is undone. Decisions do not see it.
    deleted_at = OptionalInteger()

    @staticmethod
    def key_of(principal: str, scope: str) -> Key:
        return Key(principal, GRANT + scope)

    def key(self) -> Key:
        return self.key_of(self.principal, self.scope)

    def links(self) -> Iterator[Key]:
        yield Key(self.scope, HOLDER + self.principal)
        if is_device(self.scope):
            yield Key(self.tenant, f"{DEVICE_HOLDER}{self.principal}#{self.scope}")
        if self.role and self.role not in roles.BUILT_IN_ROLES:
            yield Key(role_ref(self.role), f"{HOLDER}{self.principal}#{self.scope}")
        if self.home:
            yield Key(self.home, f"{AT_HOME}{self.principal}#{self.scope}")
        if could_keep(self.fact()):
            yield Key(self.scope, f"{KEEPER}{self.role}#{self.principal}")

    def fact(self) -> facts.Grant:
        direct = PermissionSet.unreserved(self.permissions) if self.permissions else NOTHING
        return facts.Grant(
            self.principal,
            self.scope,
            self.role,
            direct,
            self.starts_at,
            self.expires_at,
            self.membership,
            self.stay,
            self.home,
        )


class Suspension(Item, discriminator="suspension"):
    decides_access = True

    principal = Text()
    tenant = Text()
    reason = Text(default="")
    suspended_by = Text()
    created_at = Integer()

    @staticmethod
    def key_of(principal: str, tenant: str) -> Key:
        return Key(principal, SUSPENSION + tenant)

    def key(self) -> Key:
        return self.key_of(self.principal, self.tenant)

    def links(self) -> Iterator[Key]:
        yield Key(self.tenant, SUSPENSION + self.principal)


class Role(Item, discriminator="role"):
    decides_access = True

    name = Text()
    title = Text(default="")
    description = Text(default="")
    permissions = Texts()
    created_at = Integer()
    deleted_at = OptionalInteger()

    @staticmethod
    def key_of(name: str) -> Key:
        return Key(role_ref(name), "ROLE")

    def key(self) -> Key:
        return self.key_of(self.name)

    def links(self) -> Iterator[Key]:
        yield Key(ROLES, self.name)

    def fact(self) -> roles.Role:
        return roles.custom_role(self.name, self.permissions, deleted=self.deleted_at is not None)


class CustomPermission(Item, discriminator="custom_permission"):
    PARTITION = "system:permissions"

    name = Text()  # with its `custom:`
    description = Text(default="")
    created_at = Integer()

    @classmethod
    def key_of(cls, name: str) -> Key:
        return Key(cls.PARTITION, name)

    def key(self) -> Key:
        return self.key_of(self.name)
