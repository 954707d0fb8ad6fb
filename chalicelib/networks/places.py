"""The network that a request names."""

from chalicelib.errors import NotFound
from chalicelib.store.items.networks import Network
from chalicelib.web.call import Call
from chalicelib.web.guards import Place


def in_path(call: Call) -> Network:
    network = call.read.get(Network, Network.key_of(call.request.path["network_id"]))
    if network is None:
        raise NotFound("network")
    return network


OWNER = Place("the network's tenant", lambda call: in_path(call).tenant, "network")
