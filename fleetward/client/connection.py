"""HTTP to one address, with the retries that are safe."""

import ipaddress
import random
import re
import time
from typing import Any

import httpx

from fleetward.client.errors import FleetwardError, Unreachable

LONGEST_PAUSE = 20.0  # seconds; a longer Retry-After is the caller's to deal with

_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
_PASSING = (502, 503, 504)

pause = time.sleep


def base_url(url: str) -> str:
    """The address is given with /v1 as often as without, or copied from the console's page."""
    return re.sub(r"(?<!/)/(v1|console)$", "", url.strip().partition("#")[0].rstrip("/"))


class Connection:
    def __init__(
        self,
        url: str,
        *,
        timeout: float = 35.0,
        retries: int = 3,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        self.url = base_url(url)
        self._timeout, self._retries, self._transport = timeout, retries, transport
        address = checked_address(self.url)
        self._http = httpx.Client(
            timeout=timeout,
            transport=transport,
            trust_env=not _is_loopback(address.host),
            # Plain HTTP has no use for the certificate store, which is slow to load.
            verify=address.scheme == "https",
        )

    def to(self, url: str) -> "Connection":
        """A connection like this one, to another address."""
        return Connection(
            url, timeout=self._timeout, retries=self._retries, transport=self._transport
        )

    def close(self) -> None:
        self._http.close()

    def send(self, method: str, path: str, *, repeatable: bool, **options: Any) -> httpx.Response:
        """What is not `repeatable` is sent again only when it is known to have had no effect."""
        if not path.startswith("/"):
            raise ValueError(f"The path {path!r} must begin with /.")
        attempt = 0
        while True:
            last = attempt == self._retries
            wait = random.uniform(0.1, 0.25) * 2**attempt
            try:
                response = self._http.request(method, self.url + path, **options)
            except httpx.RequestError as error:
                if last or not (repeatable or isinstance(error, _NEVER_SENT)):
                    why = str(error) or type(error).__name__
                    raise Unreachable(f"{self.url} does not answer: {why}") from error
            else:
                status, asked = response.status_code, response.headers.get("retry-after", "")
                wait = max(wait, int(asked)) if asked.isdecimal() else min(wait, LONGEST_PAUSE)
                passing = status == 429 or (repeatable and status in _PASSING)
                if last or not passing or wait > LONGEST_PAUSE:
                    return response
            pause(min(wait, LONGEST_PAUSE))
            attempt += 1


def checked_address(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL as error:
        raise FleetwardError(f"{url!r} is not an address: {error}") from error
    if address.scheme not in ("http", "https") or not address.host:
        raise FleetwardError(f"{url!r} is not an address. It should begin with https://.")
    if address.scheme == "http" and not _is_loopback(address.host):
        raise FleetwardError(f"{url} would carry tokens in the clear. Use https://.")
    return address


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
