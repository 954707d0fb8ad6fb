"""The base of everything in the table."""

from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple, Self

from pynamodb.attributes import DiscriminatorAttribute
from pynamodb.models import Model

from chalicelib.errors import Unavailable
from chalicelib.store.attributes import Integer, OptionalInteger, OptionalText, Text

FORMAT = 2  # the highest that this release reads

RawItem = dict[str, dict[str, Any]]


class Key(NamedTuple):
    pk: str
    sk: str

    def raw(self) -> RawItem:
        return {"pk": {"S": self.pk}, "sk": {"S": self.sk}}


def position_at(moment: int) -> str:
    """A time as it stands in a sort key, where it sorts as text."""
    return f"{moment:015d}"


class Item(Model):
    """Subclasses name a permanent `discriminator`, and say where they live in `key()`.

    Read and write through `table` and `Transaction`, not PynamoDB's own `get` and `save`: those
    read inconsistently, overwrite blindly and know nothing of links.
    """

    class Meta:
        table_name = "named-in-settings"

    # Whether changing one changes who may do what.
    decides_access: ClassVar[bool] = False

    pk = Text(hash_key=True)
    sk = Text(range_key=True)
    type = DiscriminatorAttribute()
    format = Integer(default=1)
    # Counts up, for people and If-Match.
    version = Integer(default=0)
    # The transaction that wrote it. Unlike `version`, it never repeats after a delete.
    revision = OptionalText()
    # Epoch seconds. DynamoDB may keep an item for days after this, so code checks expiry itself.
    ttl = OptionalInteger()

    def key(self) -> Key:
        raise NotImplementedError

    def links(self) -> Iterable[Key]:
        """Where it is listed. Transactions keep a `Link` at each, so listings are never behind."""
        return ()

    def but(self, **changes: Any) -> Self:
        """A copy with some attributes changed."""
        return self.__class__(**(self.attribute_values | changes))

    def raw(self) -> RawItem:
        self.pk, self.sk = self.key()
        return self.serialize()

    @classmethod
    def expanded(cls, raw: RawItem) -> RawItem:
        """With whatever `raw` left out to save room."""
        return raw


class Link(Item, discriminator="link"):
    """An entry in a listing, pointing at the item listed."""

    to_pk = Text()
    to_sk = Text()

    @classmethod
    def at(cls, key: Key, target: Item) -> "Link":
        to_pk, to_sk = target.key()
        return cls(pk=key.pk, sk=key.sk, to_pk=to_pk, to_sk=to_sk, ttl=target.ttl)

    def key(self) -> Key:
        return Key(self.pk, self.sk)

    @property
    def target(self) -> Key:
        return Key(self.to_pk, self.to_sk)


def from_raw(raw: RawItem) -> Item:
    stored = int(raw["format"]["N"])
    if stored > FORMAT:
        raise Unavailable(
            f"The table holds data of format {stored}, and this release reads up to {FORMAT}. "
            "Upgrade Fleetward.",
            code="newer_format",
        )
    # What PynamoDB's `from_raw_data` makes, in a fifth of the time. Every check reads several.
    kind = Item.type.deserialize(raw["type"]["S"])  # type: ignore[no-untyped-call]
    item: Item = kind.__new__(kind)
    raw = item.expanded(raw)
    values = item.attribute_values = {}
    for name, attribute in kind.get_attributes().items():
        if name in raw:
            values[name] = attribute.deserialize(raw[name][attribute.attr_type])
        elif (default := attribute.default) is not None:
            values[name] = default() if callable(default) else default
    return item
