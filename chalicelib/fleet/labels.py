"""Finds the devices that a text names outright: by id, hardware id, serial number or alias."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from chalicelib import limits, natural_order, parallel
from chalicelib.authz.refs import device_ref
from chalicelib.fleet.reach import Root
from chalicelib.fleet.touring import Stop, Tour
from chalicelib.networks import records as networks
from chalicelib.networks.finding import BY_ALIAS
from chalicelib.store import table
from chalicelib.store.item import Key, Link
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.fleet import Standing, label_partition
from chalicelib.store.items.networks import NETWORK, Alias, AliasTarget, Network
from chalicelib.store.items.tree import node_key
from chalicelib.store.work import Work
from chalicelib.web.schemas import ID

INFORMATION = "device:readInformation"


def named_by(work: Work, text: str, roots: Callable[[], list[Root]], *, indexed: bool) -> set[str]:
    """Each only if the caller may read what matched. Whether they may see it is not asked here."""
    enough = limits.FLEET_SORTED + 1
    links = list(islice(table.query(Link, label_partition(text), page_size=enough), enough))
    keys = [link.target for link in links]
    if not indexed or len(links) == enough:
        keys += _aliases_by_network(work, text, roots())
    ids = {text, text.lower(), text.upper()} if re.fullmatch(ID, text) else set()
    keys += map(Hardware.key_of, ids)
    by_id = [device_ref(each) for each in ids]
    work.read.fetch([*keys, *map(node_key, by_id)])
    items = work.read.in_hand(keys)
    aliases = [item for item in items if isinstance(item, Alias)]
    hardware = [
        item.device
        for item in items
        if isinstance(item, Hardware) and item.device and (item.id in ids or _serial_is(item, text))
    ]
    found = {node.key().pk for node in work.read.in_hand(map(node_key, by_id))}
    work.access.load(
        *found,
        *hardware,
        *(alias.device for alias in aliases),
        also=[
            *(Network.key_of(alias.network_id) for alias in aliases),
            *map(Standing.key_of, (*found, *hardware, *(alias.device for alias in aliases))),
        ],
    )
    allows = work.access.allows
    found |= {device for device in hardware if allows(INFORMATION, device)}
    return found | {
        alias.device
        for alias in aliases
        if (allows(INFORMATION, alias.device) or allows(BY_ALIAS, alias.device))
        and _alias_is(work, alias, text)
    }


def _serial_is(hardware: Hardware, text: str) -> bool:
    serial = hardware.details.get("serial_number")
    return bool(serial) and natural_order.fold(serial) == natural_order.fold(text)


def _alias_is(work: Work, alias: Alias, text: str) -> bool:
    network = work.read.get(Network, Network.key_of(alias.network_id))
    if network is None or networks.device_within(work.read, network, alias.device) is None:
        return False
    return alias.digest == networks.alias_digest(network, text)


def _aliases_by_network(work: Work, text: str, roots: list[Root]) -> Iterator[Key]:
    """The long way: asks every network at, above and beneath the roots."""

    def networks_of(tenant: str) -> list[Network]:
        return [network for _, network in table.follow(Network, tenant, NETWORK)]

    def begin(stop: Stop[list[Network]]) -> list[Network]:
        return networks_of(stop.tenant)

    above = {ref for root in roots for ref in work.access.path(root.tenant)[1:]}
    found: Iterable[list[Network]] = [
        *parallel.each(networks_of, above),
        *(own for _, own in Tour().stops(roots, [], begin)),
    ]
    keys = (AliasTarget.key_of(n.id, networks.alias_digest(n, text)) for own in found for n in own)
    for item in table.get_many(keys).values():
        target = table.expect(AliasTarget, item)
        yield Alias.key_of(target.device, target.network_id)
