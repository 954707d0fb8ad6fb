"""Networks, their aliases and their gateways.

An alias or a binding counts only while its device exists within the network's tenant, so ending
one never depends on a clean-up.
"""

from collections.abc import Iterator

from chalicelib.store.attributes import Flag, Integer, Text
from chalicelib.store.item import Item, Key
from chalicelib.store.items.fleet import label_partition

NETWORK = "NETWORK#"  # links under a tenant to its networks
ALIAS = "ALIAS#"  # aliases under their device, and links to them under their network
GATEWAY = "GATEWAY#"  # bindings under their device, and links to them under their network


def network_ref(network_id: str) -> str:
    return f"network:{network_id}"


class Network(Item, discriminator="network"):
    id = Text()
    tenant = Text()
    name = Text()
    description = Text(default="")
    ignore_case = Flag()
    ignore_separators = Flag()
    created_at = Integer()

    @property
    def ref(self) -> str:
        return network_ref(self.id)

    @staticmethod
    def key_of(network_id: str) -> Key:
        return Key(network_ref(network_id), "NETWORK")

    def key(self) -> Key:
        return self.key_of(self.id)

    def links(self) -> Iterator[Key]:
        yield Key(self.tenant, NETWORK + self.id)


class Alias(Item, discriminator="alias"):
    """A device's one alias in a network."""

    network_id = Text()
    device = Text()
    text = Text()  # as it was given
    digest = Text()  # of the text as the network folds it
    created_at = Integer()

    @staticmethod
    def key_of(device: str, network_id: str) -> Key:
        return Key(device, ALIAS + network_id)

    def key(self) -> Key:
        return self.key_of(self.device, self.network_id)

    def links(self) -> Iterator[Key]:
        yield Key(network_ref(self.network_id), ALIAS + self.device)
        yield Key(label_partition(self.text), f"{self.device}#{self.network_id}")


class AliasTarget(Item, discriminator="alias_target"):
    """An alias's one device: the other half of `Alias`, and always written with it."""

    network_id = Text()
    digest = Text()
    device = Text()

    @staticmethod
    def key_of(network_id: str, digest: str) -> Key:
        return Key(f"alias:{network_id}#{digest}", "ALIAS")

    def key(self) -> Key:
        return self.key_of(self.network_id, self.digest)


class GatewayBinding(Item, discriminator="gateway_binding"):
    network_id = Text()
    device = Text()
    stay = Text()  # the device's, so the binding ends when the device leaves its tenant
    created_at = Integer()

    @staticmethod
    def key_of(device: str, network_id: str) -> Key:
        return Key(device, GATEWAY + network_id)

    def key(self) -> Key:
        return self.key_of(self.device, self.network_id)

    def links(self) -> Iterator[Key]:
        yield Key(network_ref(self.network_id), GATEWAY + self.device)
