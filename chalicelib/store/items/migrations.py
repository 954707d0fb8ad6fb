"""How far the stored data has been brought up to date, or brought back."""

from chalicelib.store.attributes import Flag, Json, Text, Texts
from chalicelib.store.item import Item, Key


class MigrationState(Item, discriminator="migration_state"):
    KEY = Key("system:migrations", "STATE")

    done = Texts()
    # The steps of a scan that has not ended, and for each of its segments where to go on from.
    running = Texts()
    positions = Json()

    def key(self) -> Key:
        return self.KEY


class RestoreState(Item, discriminator="restore_state"):
    """There only while a restore is unfinished. Further parts hold the users' new ids."""

    KEY = Key("system:restore", "STATE")

    part = Text(default=KEY.sk)
    backup = Text()  # the checksum of its items
    open = Flag()  # people and access are back
    counts = Json(default=dict)
    new_ids = Json()

    def key(self) -> Key:
        return Key(self.KEY.pk, self.part)
