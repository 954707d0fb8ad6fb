"""Where a webhook may go: public HTTPS addresses, or in the sandbox, loopback alone."""

import re
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

from chalicelib.settings import settings

Address = IPv4Address | IPv6Address

_GLOBAL_UNICAST = ip_network("2000::/3")  # leaves out IPv4 addresses in IPv6 form, and NAT64
# What some versions of Python call global. The IPv6 ones include tunnels to IPv4 addresses.
_SPECIAL = tuple(
    map(ip_network, ("192.0.0.0/24", "192.88.99.0/24", "2001::/23", "2002::/16", "3fff::/20"))
)
# The last label begins with a letter, since resolvers read 0x7f.1 and 2130706433 as addresses.
_HOST_NAME = re.compile(r"([a-z0-9_]([a-z0-9_-]{0,61}[a-z0-9])?\.)+[a-z][a-z0-9-]{0,62}\.?")
_INTERNAL_NAME = re.compile(r".*\.(localhost|local|internal|home\.arpa)\.?")


class NotAllowed(ValueError):
    """Its words follow "url"."""


class Target(NamedTuple):
    secure: bool
    host: str
    port: int
    authority: str  # for the Host header
    path: str  # with the query


def allows(address: Address) -> bool:
    if settings().webhooks_to_loopback:
        return address.is_loopback
    if address.version == 6 and address not in _GLOBAL_UNICAST:
        return False
    special = any(address in network for network in _SPECIAL)
    return address.is_global and not address.is_multicast and not special


def target(url: str) -> Target:
    """All that can be told without a look-up. `transport` checks the address that it reaches."""
    if not re.fullmatch(r"[!-\[\]-~]+", url):
        raise NotAllowed("must be in ASCII, with no space or backslash. Percent-encode the rest")
    try:
        parts = urlsplit(url)
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or port == 0:
        raise NotAllowed("must be an address such as https://example.com/hook")
    if "@" in parts.netloc or "#" in url:
        raise NotAllowed("must hold no user name, password or fragment")
    if settings().webhooks_to_loopback:
        if parts.scheme not in ("http", "https") or not (host == "localhost" or _is_allowed(host)):
            raise NotAllowed("must be on loopback in the sandbox, such as http://127.0.0.1:9000")
    elif parts.scheme != "https":
        raise NotAllowed("must begin with https://")
    elif not (_is_allowed(host) or _may_be_public(host)):
        raise NotAllowed("must be a public address")
    secure = parts.scheme == "https"
    path = (parts.path or "/") + (parts.query and f"?{parts.query}")
    return Target(secure, host, port or (443 if secure else 80), parts.netloc, path)


def _is_allowed(literal: str) -> bool:
    try:
        return "%" not in literal and allows(ip_address(literal))
    except ValueError:
        return False


def _may_be_public(name: str) -> bool:
    return len(name) < 254 and bool(
        _HOST_NAME.fullmatch(name) and not _INTERNAL_NAME.fullmatch(name)
    )


def origin(url: str) -> str:
    """Without the path and query, which often hold a token."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}"
