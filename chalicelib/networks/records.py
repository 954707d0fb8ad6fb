"""Reading networks, aliases and gateway bindings, and telling which still count."""

import unicodedata

from chalicelib.ids import digest
from chalicelib.store.items.networks import AliasTarget, GatewayBinding, Network
from chalicelib.store.items.tree import Device, node_key
from chalicelib.store.reader import Reader

_SEPARATORS = frozenset(":._/")


def fold(network: Network, alias: str) -> str:
    """The form in which a network compares aliases. An accent equals itself however composed."""
    folded = unicodedata.normalize("NFD", alias)
    if network.ignore_case:
        folded = folded.casefold()
    if network.ignore_separators:
        folded = "".join(character for character in folded if not _separates(character))
    return unicodedata.normalize("NFC", folded)


def _separates(character: str) -> bool:
    is_dash = unicodedata.category(character) == "Pd"
    return is_dash or character.isspace() or character in _SEPARATORS


def alias_digest(network: Network, alias: str) -> str:
    return digest(fold(network, alias))


def device_within(read: Reader, network: Network, ref: str) -> Device | None:
    """The device, deleted or not, if it still exists in the network's tenant or beneath it."""
    read.load([(None, ref)])
    if not any(node.ref == network.tenant for node in read.facts.path(ref)):
        return None
    return read.get(Device, node_key(ref))


def device_called(read: Reader, network: Network, alias: str) -> Device | None:
    """This decides nothing: require something of the device before showing it."""
    target = read.get(AliasTarget, AliasTarget.key_of(network.id, alias_digest(network, alias)))
    return device_within(read, network, target.device) if target else None


def binds(read: Reader, network: Network, binding: GatewayBinding) -> bool:
    device = device_within(read, network, binding.device)
    return device is not None and device.stay == binding.stay
