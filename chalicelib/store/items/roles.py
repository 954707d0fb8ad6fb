"""The past of custom roles. Decisions read only the role itself."""

from chalicelib.authz.refs import role_ref
from chalicelib.store.attributes import Integer, Text, Texts
from chalicelib.store.item import Item, Key

VERSION = "VERSION#"  # under the role


class RoleVersion(Item, discriminator="role_version"):
    name = Text()
    number = Integer()
    action = Text()
    title = Text(default="")
    description = Text(default="")
    permissions = Texts()
    created_at = Integer()

    def key(self) -> Key:
        return Key(role_ref(self.name), f"{VERSION}{self.number:09d}")
