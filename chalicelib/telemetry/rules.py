"""A customer's own conditions: what one says of a value, and which of them cover a device."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from decimal import Context, Decimal
from typing import Any, Literal

from chalicelib import limits
from chalicelib.authz.refs import PLATFORM, id_of
from chalicelib.blueprints.fields import is_number
from chalicelib.store import alert_lists
from chalicelib.store.item import Key
from chalicelib.store.items.alerts import RuleBook
from chalicelib.store.items.tree import Device
from chalicelib.store.reader import Reader

Test = Literal["above", "below", "equals"]

_EXACT = Context(prec=2 * limits.NUMBER_DIGITS)


@dataclass(frozen=True, kw_only=True)
class Rule:
    id: str
    tenant: str
    name: str
    severity: str
    field: str
    test: Test
    operand: Any
    clear_margin: Any = None
    for_seconds: int = 0
    blueprint: str | None = None
    device_id: str | None = None
    enabled: bool = True
    restricted: bool = False
    edition: int  # of its book, when its condition last changed
    in_force_from: int  # and the time of that
    created_at: int
    created_by: str
    version: int = 1

    def stored(self) -> dict[str, Any]:
        """Without what goes without saying, since ingest reads it for every batch."""
        given = asdict(self).items()
        return {name: value for name, value in given if value is not None and name != "tenant"}

    def covers(self, device: str, blueprint: str | None) -> bool:
        return (
            self.enabled
            and self.blueprint in (None, blueprint)
            and self.device_id in (None, id_of(device))
        )

    def judges(self, value: Any) -> bool:
        """A null, or text where a number is compared, neither raises nor clears."""
        return value is not None if self.test == "equals" else is_number(value)

    def is_met_by(self, value: Any) -> bool:
        if self.test == "equals":
            same_kind = isinstance(value, bool) == isinstance(self.operand, bool)
            return same_kind and bool(value == self.operand)
        return self._is_past(value, self.operand)

    def is_kept_up_by(self, value: Any) -> bool:
        """Whether an alert that is open stays so."""
        if self.test == "equals":
            return self.is_met_by(value)
        back = _EXACT.subtract if self.test == "above" else _EXACT.add
        return self._is_past(value, back(Decimal(self.operand), Decimal(self.clear_margin or 0)))

    def _is_past(self, value: Any, bound: Any) -> bool:
        return is_number(value) and bool(value > bound if self.test == "above" else value < bound)


def rules_in(book: RuleBook | None) -> list[Rule]:
    return [Rule(tenant=book.tenant, **stored) for stored in book.rules] if book else []


@dataclass(frozen=True)
class InForce:
    """What covers one device, as one piece of work read it."""

    rules: list[Rule] = field(default_factory=list)
    editions: dict[str, int] = field(default_factory=dict)  # by tenant, the device's own first

    @property
    def tenants(self) -> list[str]:
        return list(self.editions)


def probable_books(device: Device) -> list[Key]:
    """To read along with its path. A stale hint costs `Books.over` another read."""
    tenants = (ref for ref in (device.tenant, *device.above, PLATFORM) if ref.startswith("tenant:"))
    return [RuleBook.key_of(tenant) for tenant in tenants]


class Books:
    """The rules as one reader finds them. None is kept for longer, so a change counts at once."""

    def __init__(self, read: Reader) -> None:
        self._read = read
        self._rules: dict[str, list[Rule]] = {}

    def prefetch(self, devices: Iterable[str]) -> None:
        refs = list(devices)
        self._read.load((None, ref) for ref in refs)
        tenants = {t for ref in refs for t in alert_lists.tenants_over(self._read.facts, ref)}
        self._read.fetch(map(RuleBook.key_of, tenants))

    def over(self, device: str) -> InForce:
        self.prefetch([device])
        found, node = InForce(), self._read.facts.nodes.get(device)
        for tenant in alert_lists.tenants_over(self._read.facts, device):
            book = self._read.get(RuleBook, RuleBook.key_of(tenant))
            if tenant not in self._rules:
                self._rules[tenant] = rules_in(book)
            found.editions[tenant] = book.edition if book else 0
            blueprint = node.blueprint if node else None
            found.rules.extend(r for r in self._rules[tenant] if r.covers(device, blueprint))
        return found
