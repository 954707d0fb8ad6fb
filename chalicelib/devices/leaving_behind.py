"""No move takes a device away from the tenant that defines its blueprint or one of its networks.

What is made while a move commits can slip past this, harmlessly: a device names its blueprint by
id, and an alias or a binding counts for nothing outside its network's tenant.
"""

from collections.abc import Iterable
from itertools import islice

from chalicelib import limits, parallel
from chalicelib.errors import Conflict
from chalicelib.store import table
from chalicelib.store.item import Key, Link
from chalicelib.store.items.blueprints import BLUEPRINT, USER, Blueprint
from chalicelib.store.items.networks import ALIAS, GATEWAY, NETWORK, Alias, GatewayBinding, Network
from chalicelib.store.items.tree import Device
from chalicelib.store.table import ItemT
from chalicelib.store.work import Work

Mapping = type[Alias | GatewayBinding]

_PREFIXES: dict[Mapping, str] = {Alias: ALIAS, GatewayBinding: GATEWAY}


class LeftBehind:
    """What some tenants define, which must not be in use at or beneath `top`.

    Those that few devices use are settled at once, by asking where those devices stand. The rest
    remain in `blueprints` and `networks`, for a survey to `check` the subtree against.
    """

    def __init__(
        self, work: Work, top: str, tenants: list[str], mappings: tuple[Mapping, ...]
    ) -> None:
        """`mappings` are the kinds that are meant to outlast this move."""
        self._mappings = mappings
        uses: list[tuple[Blueprint | Network, Key]] = [
            (blueprint, Key(blueprint.ref, USER))
            for blueprint in _defined_in(Blueprint, tenants, BLUEPRINT)
        ]
        uses += [
            (network, Key(network.ref, _PREFIXES[kind]))
            for network in _defined_in(Network, tenants, NETWORK)
            for kind in mappings
        ]
        found = zip(uses, parallel.each(_some_users, [key for _, key in uses]), strict=True)
        few: list[tuple[Blueprint | Network, str]] = []
        self.blueprints: dict[str, Blueprint] = {}
        self.networks: dict[str, Network] = {}
        for (used, _), devices in sorted(found, key=lambda pair: len(pair[1])):
            if len(few) + len(devices) < limits.SURVEY_USERS:
                few += [(used, device) for device in devices]
            elif isinstance(used, Blueprint):
                self.blueprints[used.id] = used
            else:
                self.networks[used.id] = used
        work.read.load((None, device) for _, device in few)
        for used, device in sorted(few, key=lambda pair: isinstance(pair[0], Network)):
            if top in work.access.path(device):
                raise _stranded(used)

    @property
    def basis(self) -> list[str]:
        return sorted([*self.blueprints, *self.networks])

    def check(self, nodes: Iterable[object]) -> None:
        devices = [node for node in nodes if isinstance(node, Device)]
        for device in devices:
            if device.blueprint_id in self.blueprints:
                raise _stranded(self.blueprints[device.blueprint_id])
        networks = {
            kind.key_of(device.ref, network.id): network
            for network in self.networks.values()
            for device in devices
            for kind in self._mappings
        }
        if mapped := table.get_many(networks):
            raise _stranded(networks[min(mapped)])


def _defined_in(kind: type[ItemT], tenants: list[str], prefix: str) -> list[ItemT]:
    found = parallel.each(lambda tenant: list(table.follow(kind, tenant, prefix)), tenants)
    return list({item.key(): item for items in found for _, item in items}.values())


def _some_users(links: Key) -> list[str]:
    found = table.query(Link, links.pk, links.sk, page_size=limits.SURVEY_USERS)
    return [link.to_pk for link in islice(found, limits.SURVEY_USERS)]


def _stranded(used: Blueprint | Network) -> Conflict:
    if isinstance(used, Blueprint):
        why = (
            f"The blueprint {used.name} would no longer be above the devices that use it. Lift it "
            "to a tenant above both places first."
        )
    else:
        why = (
            f"The network {used.name} would no longer be above devices that it maps. Take them "
            "out of it first."
        )
    return Conflict(why, code="would_strand_devices")
