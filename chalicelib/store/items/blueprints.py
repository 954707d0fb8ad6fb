"""Blueprints: the types of device."""

from collections.abc import Iterator

from chalicelib.store.attributes import Flag, Integer, Json, OptionalInteger, Text
from chalicelib.store.item import Item, Key

BLUEPRINT = "BLUEPRINT#"  # links under a tenant to its blueprints, by name in small letters
USER = "USE#"  # links under a blueprint to its devices
RELATED = "RELATED#"  # links under a blueprint to its devices' children, by relationship and parent


def blueprint_ref(blueprint_id: str) -> str:
    return f"blueprint:{blueprint_id}"


class Blueprint(Item, discriminator="blueprint"):
    WATCH_AGAIN = "fleet.watch_again"  # the intent that follows a change to how long silence may be

    id = Text()
    tenant = Text()
    name = Text()
    description = Text(default="")
    fields = Json(default=dict)  # by name: see `blueprints.fields`
    strict = Flag()  # whether a reading may hold only the fields declared
    relationships = Json(default=dict)  # by name: the child's `blueprint`, and `many`
    payload = Json(default=dict)  # see `blueprints.payloads`
    offline_after_seconds = OptionalInteger()
    retired = Flag()  # it serves the devices that have it, and its name means another
    created_at = Integer()

    @property
    def ref(self) -> str:
        return blueprint_ref(self.id)

    @staticmethod
    def key_of(blueprint_id: str) -> Key:
        return Key(blueprint_ref(blueprint_id), "BLUEPRINT")

    @staticmethod
    def name_key(tenant: str, name: str) -> Key:
        return Key(tenant, BLUEPRINT + name.lower())

    def key(self) -> Key:
        return self.key_of(self.id)

    def links(self) -> Iterator[Key]:
        yield self.name_key(self.tenant, f"{self.name}#{self.id}" if self.retired else self.name)
