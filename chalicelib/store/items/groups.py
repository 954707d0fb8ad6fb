"""Groups. Their members are in `Principal.ties`, and their grants are ordinary ones."""

from collections.abc import Iterator

from chalicelib.authz.refs import id_of
from chalicelib.ids import digest
from chalicelib.store.attributes import Integer, Text
from chalicelib.store.item import Item, Key
from chalicelib.store.items.access import Source

GROUP = "GROUP#"  # links under a tenant to its groups


class Group(Source, discriminator="group"):
    description = Text(default="")
    created_by = Text()
    created_at = Integer()

    def links(self) -> Iterator[Key]:
        yield Key(self.tenant, GROUP + id_of(self.ref))


class GroupName(Item, discriminator="group_name"):
    """Keeps two of a tenant's groups from having one name. A deleted group has none."""

    tenant = Text()
    name = Text()

    @staticmethod
    def key_of(tenant: str, name: str) -> Key:
        return Key(tenant, f"GROUP_NAME#{digest(name.casefold())}")

    def key(self) -> Key:
        return self.key_of(self.tenant, self.name)
