"""No move takes a device away from the tenant that defines its blueprint or one of its networks.

What is made while a move commits can slip past this, harmlessly: a device names its blueprint by
id, and an alias or a binding counts for nothing outside its network's tenant.
"""

from collections.abc import Iterable, Iterator

from chalicelib.errors import Conflict
from chalicelib.store import table
from chalicelib.store.items.blueprints import BLUEPRINT, Blueprint
from chalicelib.store.items.networks import NETWORK, Alias, GatewayBinding, Network
from chalicelib.store.items.tree import DEVICES, Device
from chalicelib.store.table import ItemT
from chalicelib.store.work import Work
from chalicelib.tree import walking


def _defined_in(kind: type[ItemT], tenants: list[str], prefix: str) -> Iterator[ItemT]:
    return (item for tenant in tenants for _, item in table.follow(kind, tenant, prefix))


def check_tenant(work: Work, tenant: str, left_behind: list[str]) -> None:
    groups = (
        [device for _, device in page]
        for moving, _ in walking.beneath(work, tenant)
        for page in table.follow_pages(Device, moving.ref, DEVICES)
    )
    check_devices(groups, left_behind, (Alias, GatewayBinding))


def check_devices(
    groups: Iterable[list[Device]],
    left_behind: list[str],
    mappings: tuple[type[Alias | GatewayBinding], ...],
) -> None:
    """`mappings` are the kinds that are meant to outlast this move."""
    blueprints = {each.id for each in _defined_in(Blueprint, left_behind, BLUEPRINT)}
    networks = list(_defined_in(Network, left_behind, NETWORK))
    if not blueprints and not networks:
        return
    for devices in groups:
        for device in devices:
            if device.blueprint_id in blueprints:
                raise Conflict(
                    f"The blueprint {device.blueprint} would no longer be above the devices that "
                    "use it. Lift it to a tenant above both places first.",
                    code="would_strand_devices",
                )
        for network in networks:
            keys = (kind.key_of(device.ref, network.id) for device in devices for kind in mappings)
            if table.get_many(keys):
                raise Conflict(
                    f"The network {network.name} would no longer be above devices that it maps. "
                    "Take them out of it first.",
                    code="would_strand_devices",
                )
