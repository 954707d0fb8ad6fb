"""Reading networks, aliases and gateway bindings, and telling which still count."""

from collections.abc import Iterator

from chalicelib.ids import digest
from chalicelib.networks.aliases import comparable
from chalicelib.store import table
from chalicelib.store.items.networks import (
    ALIAS,
    GATEWAY,
    Alias,
    AliasTarget,
    GatewayBinding,
    Network,
)
from chalicelib.store.items.tree import Device, node_key
from chalicelib.store.reader import Reader
from chalicelib.store.transaction import Transaction


def fold(network: Network, alias: str) -> str:
    """The form in which a network compares aliases."""
    return comparable(
        alias, ignore_case=network.ignore_case, ignore_separators=network.ignore_separators
    )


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
    if device is None or device.stay != binding.stay:
        return False
    # One that has yet to follow its parent to another tenant still has its old stay.
    above = read.facts.path(device.ref)
    return all(node.tenant == device.tenant for node in above if node.blueprint)


def has_aliases(read: Reader, network: Network) -> bool:
    aliases = table.follow(Alias, network.ref, ALIAS, page_size=10)
    return any(device_within(read, network, alias.device) for _, alias in aliases)


def has_gateways(read: Reader, network: Network) -> bool:
    bindings = table.follow(GatewayBinding, network.ref, GATEWAY, page_size=10)
    return any(binds(read, network, binding) for _, binding in bindings)


def aliases_of(read: Reader, device: str) -> Iterator[tuple[Network, Alias]]:
    for alias in table.query(Alias, device, ALIAS):
        network = read.get(Network, Network.key_of(alias.network_id))
        if network and device_within(read, network, device):
            yield network, alias


def bindings_of(read: Reader, device: str) -> Iterator[tuple[Network, GatewayBinding]]:
    for binding in table.query(GatewayBinding, device, GATEWAY):
        network = read.get(Network, Network.key_of(binding.network_id))
        if network and binds(read, network, binding):
            yield network, binding


def free_target(read: Reader, write: Transaction, alias: Alias) -> None:
    """Delete an alias's other half, unless that has gone to another device since this one ended."""
    target = read.get(AliasTarget, AliasTarget.key_of(alias.network_id, alias.digest))
    if target is not None and target.device == alias.device:
        write.delete(target)
