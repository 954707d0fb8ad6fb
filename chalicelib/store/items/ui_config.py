"""UI configuration: one JSON document for each principal, and for each audience in a tenant."""

from chalicelib.store.attributes import Integer, Json, Text
from chalicelib.store.item import Item, Key

UI_CONFIG = "UI_CONFIG#"  # under its owner
OWN = "own"
EVERYONE = "all"


class UiConfig(Item, discriminator="ui_config"):
    owner = Text()  # a principal or a tenant
    audience = Text()  # for a principal OWN; for a tenant EVERYONE, or a role's reference
    config = Json()
    own_config = Text(null=True)  # "hidden" or "shown"; unset leaves it to the earlier layers
    updated_at = Integer()

    @staticmethod
    def key_of(owner: str, audience: str) -> Key:
        return Key(owner, UI_CONFIG + audience)

    def key(self) -> Key:
        return self.key_of(self.owner, self.audience)
