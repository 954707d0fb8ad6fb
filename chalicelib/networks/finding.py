"""Finding a device by its alias, without telling anyone else which aliases exist."""

from chalicelib.authz.holdings import carried_by
from chalicelib.errors import Forbidden, NotFound
from chalicelib.grants.records import own_and_drawn
from chalicelib.networks import records
from chalicelib.store.items.networks import Network
from chalicelib.store.items.tree import Device
from chalicelib.store.work import Work

BY_ALIAS = "device:readByNetworkAlias"


def require_by_alias(work: Work, network_id: str, alias: str) -> Device:
    """For any one caller, an alias that is unknown and one that is refused get the same answer."""
    network = work.read.get(Network, Network.key_of(network_id))
    device = records.device_called(work.read, network, alias) if network else None
    if device is not None and work.access.allows(BY_ALIAS, device.ref):
        work.access.rely_on(work.actor, device.ref)
        return device
    if network and work.access.sees(network.tenant) and not _has_it_in_any_grant(work):
        raise Forbidden(f"This takes {BY_ALIAS}.", permission=BY_ALIAS, reason="missing_permission")
    raise NotFound("alias")


def _has_it_in_any_grant(work: Work) -> bool:
    """Only chooses between two refusals, so it need not ask which grants are live."""
    grants = [grant.fact() for grant in own_and_drawn(work, work.actor)]
    work.read.load_roles(grant.role for grant in grants)
    return any(
        carried.covers(BY_ALIAS) or carried.narrowed(BY_ALIAS)
        for grant in grants
        for carried in carried_by(work.read.facts, grant)
    )
