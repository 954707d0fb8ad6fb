"""Files kept for a device. The bytes are in the bucket."""

from chalicelib.authz.refs import id_of
from chalicelib.store.attributes import Flag, Integer, Text
from chalicelib.store.item import Item, Key


def files_partition(device: str) -> str:
    return f"files:{id_of(device)}"


class File(Item, discriminator="file"):
    device = Text()
    id = Text()
    name = Text()
    size = Integer()
    content_type = Text()
    created_at = Integer()
    created_by = Text()
    # Until this is set, only the bucket knows whether the bytes have come.
    confirmed = Flag()

    @staticmethod
    def key_of(device: str, file_id: str) -> Key:
        return Key(files_partition(device), file_id)

    def key(self) -> Key:
        return self.key_of(self.device, self.id)
