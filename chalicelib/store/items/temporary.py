"""Temporary access while it runs. What was asked, and how it ended, is on its request."""

from chalicelib.store.attributes import Text
from chalicelib.store.items.access import Source


class TemporaryAccess(Source, discriminator="temporary_access"):
    """`temporary:REQUEST_ID`: a source with one grant, on which one user draws."""

    user = Text()
    scope = Text()
