"""How far the stored data has been brought up to date."""

from chalicelib.store.attributes import Json, Texts
from chalicelib.store.item import Item, Key


class MigrationState(Item, discriminator="migration_state"):
    KEY = Key("system:migrations", "STATE")

    done = Texts()
    # The steps of a scan that has not ended, and for each of its segments where to go on from.
    running = Texts()
    positions = Json()

    def key(self) -> Key:
        return self.KEY
