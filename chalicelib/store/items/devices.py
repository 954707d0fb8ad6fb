"""What belongs to a device besides its node in the tree."""

from collections.abc import Iterator

from chalicelib.store.attributes import Flag, Integer, Json, OptionalInteger, OptionalText, Text
from chalicelib.store.item import Item, Key
from chalicelib.store.items.fleet import label_partition

HARDWARE = "HARDWARE#"  # links under a tenant to the hardware ids issued to it


def hardware_ref(hardware_id: str) -> str:
    return f"hardware:{hardware_id}"


class Hardware(Item, discriminator="hardware"):
    """The physical thing. It outlives its owners, so it holds only what may pass between them."""

    id = Text()
    # issued -> registered -> claimed <-> released; replacing or purging its device retires it.
    state = Text()
    issued_to = OptionalText()  # None where the id was made along with a device
    device = OptionalText()
    blueprint = OptionalText()  # a name: each owner's tenant gives it its meaning
    product_id = OptionalText()  # the blueprint that it was registered with, for buyers to copy
    details = Json(default=dict)  # the manufacturer's
    claim_code_digest = OptionalText()
    released_by = OptionalText()  # the tenant that may renew the code, until the next claim
    readings_from = OptionalInteger()  # what it measured before then was someone else's
    second_hand = Flag()  # it has left a device, and may still hold that one's readings
    # By certificate id. Those in force, and those ended but not yet deleted at AWS.
    certificates = Json(default=dict)
    ended_certificates = Json(default=dict)
    created_at = Integer()
    deleted_at = OptionalInteger()

    @property
    def ref(self) -> str:
        return hardware_ref(self.id)

    @staticmethod
    def key_of(hardware_id: str) -> Key:
        return Key(hardware_ref(hardware_id), "HARDWARE")

    def key(self) -> Key:
        return self.key_of(self.id)

    def links(self) -> Iterator[Key]:
        if self.issued_to:
            yield Key(self.issued_to, HARDWARE + self.id)
        if serial := self.details.get("serial_number"):
            yield Key(label_partition(serial), self.ref)


class CertificatePem(Item, discriminator="certificate_pem"):
    """The public certificate, for backups. It is apart from its hardware, which ingest reads."""

    hardware_id = Text()
    id = Text()
    pem = Text()

    @staticmethod
    def key_of(hardware_id: str, certificate_id: str) -> Key:
        return Key(hardware_ref(hardware_id), f"PEM#{certificate_id}")

    def key(self) -> Key:
        return self.key_of(self.hardware_id, self.id)


class Maintenance(Item, discriminator="maintenance"):
    device = Text()
    out_of_service = Flag()
    notes = Text(default="")
    last_serviced_at = OptionalInteger()
    next_service_at = OptionalInteger()

    @staticmethod
    def key_of(device: str) -> Key:
        return Key(device, "MAINTENANCE")

    def key(self) -> Key:
        return self.key_of(self.device)
