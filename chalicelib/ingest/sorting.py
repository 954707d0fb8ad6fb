"""Sorts a queued message into what is to be stored and what is refused. It only reads."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from chalicelib import parallel
from chalicelib.authz.refs import PLATFORM, is_device
from chalicelib.blueprints import records as blueprints
from chalicelib.blueprints.fields import fields_of
from chalicelib.commands import acknowledgements
from chalicelib.commands.acknowledgements import Acknowledged
from chalicelib.devices.senders import Sender, Senders, UnknownSender
from chalicelib.errors import Invalid
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.store.items.telemetry import Reading, RejectedMessage
from chalicelib.store.items.tree import Device
from chalicelib.store.reader import Reader
from chalicelib.telemetry import messages, moments, readings, rejections
from chalicelib.telemetry.envelopes import Published, Submitted
from chalicelib.telemetry.messages import Dialect, Entry
from chalicelib.telemetry.readings import Specs
from chalicelib.telemetry.rejections import Message, Refusal
from chalicelib.telemetry.rules import Books, InForce, probable_books

_BEFORE_CLAIM = "before_claim"


@dataclass
class Sorted:
    readings: list[Reading] = field(default_factory=list)
    acknowledged: Acknowledged | None = None
    rejected: list[RejectedMessage] = field(default_factory=list)
    replayed: bool = False


@dataclass(frozen=True)
class Reporter:
    """A device that a reading was accepted for, as this batch read it."""

    device: Device
    blueprint: Blueprint | None
    specs: Specs
    tenants: list[str]  # its own, then those above it
    in_force: InForce


@dataclass
class Opened:
    """A message whose sender is known, and whose readings are not yet checked."""

    message: Message
    sender: Sender | UnknownSender
    replayed: bool
    entries: Sequence[Entry] = ()
    refusal: Refusal | None = None  # of it all
    answer: Acknowledged | Invalid | None = None


class Sorter:
    """One batch's view of who may send. It reads each fact once, so make one for each batch."""

    def __init__(self) -> None:
        self._read = Reader()
        self._senders = Senders(self._read, along_with=probable_books)
        self._books = Books(self._read)
        self._prefetched = False
        self.reporters: dict[str, Reporter] = {}

    def prefetch(self, envelopes: Iterable[Published | Submitted | None]) -> None:
        """Read all the senders together. What this fails to read, each message asks for again."""
        given = list(envelopes)
        origins = (each.origin() for each in given if isinstance(each, Published))
        with contextlib.suppress(Exception):
            self._senders.prefetch(
                (origin[0] for origin in origins if origin),
                (each.device for each in given if isinstance(each, Submitted)),
            )
            self._prefetched = True

    def path_of(self, envelope: Published | Submitted | None) -> list[str]:
        """The sender and all above it but the platform, as far as `prefetch` found them."""
        device = self._sender(envelope).device if envelope and self._prefetched else None
        return [node.ref for node in self._read.facts.path(device.ref)][:-1] if device else []

    def sort(self, envelope: Published | Submitted) -> Sorted:
        return self.sort_opened(self.open(envelope))

    def open(self, envelope: Published | Submitted) -> Opened:
        sender = self._sender(envelope)
        dialect = self._dialect(envelope, sender.device)
        message = replace(_message(envelope), dialect=dialect.stored())
        opened = Opened(message, sender, isinstance(envelope, Submitted) and envelope.replayed)
        if sender.device is None:
            assert isinstance(sender, UnknownSender)
            opened.refusal = _refusal(sender, None, 0)
        elif message.received_at < sender.readings_from:
            opened.refusal = _before_claim(message, sender.device, sender.readings_from)
        elif message.channel == "readings":
            try:
                opened.entries = messages.split(message.payload, dialect)
            except Invalid as error:
                opened.refusal = self._refusal_of_all(opened, error)
        elif isinstance(sender, UnknownSender):
            opened.refusal = self._refusal_of_all(opened, sender)
        return opened

    def prefetch_contents(self, opened: list[Opened]) -> None:
        """As `prefetch`, for the aliases and commands that these messages name."""
        with contextlib.suppress(Exception):
            self._read_contents(opened)
            self._books.prefetch(filter(is_device, list(self._read.facts.nodes)))

    def sort_opened(self, opened: Opened) -> Sorted:
        self._read_contents([opened])
        refusal = opened.refusal
        if isinstance(opened.answer, Invalid):
            refusal = self._refusal_of_all(opened, opened.answer)
        if refusal:
            whole = self._rejected(opened.message, refusal, opened.message.payload, None)
            result = Sorted(rejected=[whole])
        elif isinstance(opened.answer, Acknowledged):
            result = Sorted(acknowledged=opened.answer)
        else:
            result = self._sort_readings(opened.message, opened.sender, opened.entries)
        return replace(result, replayed=opened.replayed)

    def _dialect(self, envelope: Published | Submitted, device: Device | None) -> Dialect:
        """The device's own as it is now, so that a mended blueprint lets a replay through."""
        if isinstance(envelope, Submitted) and (envelope.relayed or envelope.simulated_by):
            return Dialect(**envelope.dialect or {})
        return Dialect.of(blueprints.of_device(self._read, device) if device else None)

    def _read_contents(self, opened: list[Opened]) -> None:
        self._senders.prefetch_aliases(
            (each.sender, *alias)
            for each in opened
            if isinstance(each.sender, Sender) and not each.message.relayed
            for alias in _aliases(each.entries)
        )
        acks = (each for each in opened if each.message.channel == "acks")
        parallel.each(_read_answer, (each for each in acks if not (each.refusal or each.answer)))

    def _refusal_of_all(self, opened: Opened, error: Invalid | UnknownSender) -> Refusal:
        device = opened.sender.device
        assert device is not None
        own = self._is_its_owners(device, relayed=opened.message.relayed)
        return _refusal(error, device, opened.sender.readings_from, own=own)

    def _is_its_owners(self, device: Device, *, relayed: bool) -> bool:
        """Whether all that the sender holds is its present owner's. A gateway cannot tell."""
        return not relayed and self._senders.has_first_owner(device)

    def _sender(self, envelope: Published | Submitted) -> Sender | UnknownSender:
        try:
            if isinstance(envelope, Submitted):
                return self._senders.by_ref(envelope.device, readings_from=envelope.readings_from)
            if (origin := envelope.origin()) is None:
                return UnknownSender("unknown_topic", "The topic is not one of this stack's.")
            return self._senders.by_certificate(origin[0], envelope.principal)
        except UnknownSender as error:
            return error

    def _sort_readings(
        self, message: Message, sender: Sender | UnknownSender, entries: Sequence[Entry]
    ) -> Sorted:
        result = Sorted()
        refused: dict[tuple[object, ...], tuple[Refusal, list[Entry]]] = {}
        for index, entry in enumerate(entries):
            outcome = self._sort_reading(message, sender, entry, index)
            if isinstance(outcome, Reading):
                result.readings.append(outcome)
                continue
            if len(entries) > 1:
                outcome = replace(outcome, detail=f"Reading {index + 1}: {outcome.detail}")
            refused.setdefault(outcome.kind, (outcome, []))[1].append(entry)
        for refusal, alike in refused.values():
            # Only what was refused, since the rest may be for another tenant's devices.
            payload = message.payload if len(alike) == len(entries) else messages.rejoin(alike)
            result.rejected.append(self._rejected(message, refusal, payload, len(alike)))
        return result

    def _sort_reading(
        self, message: Message, sender: Sender | UnknownSender, entry: Entry, index: int
    ) -> Reading | Refusal:
        device, since, relayed = sender.device, sender.readings_from, message.relayed
        assert device is not None
        try:
            alias = entry.alias()
            if isinstance(sender, UnknownSender):
                raise sender.with_traceback(None)
            if alias and not relayed:
                sender = self._senders.by_alias(sender, *alias)
                device, since, relayed = sender.device, sender.readings_from, True
            moment = entry.moment(message.received_at, index)
            if min(moment.at, message.received_at) < since:
                return _before_claim(message, device, since)
            return self._reading(message, sender, moment, entry)
        except (Invalid, UnknownSender) as error:
            if isinstance(error, UnknownSender) and error.device and error.device.id != device.id:
                device, since, relayed = error.device, error.readings_from, True
            taken_at = _taken_at(entry, message.received_at)
            if min(taken_at or message.received_at, message.received_at) < since:
                return _before_claim(message, device, since)
            own = bool(taken_at) or self._is_its_owners(device, relayed=relayed)
            return replace(_refusal(error, device, since, own=own), relayed=relayed)

    def _reading(
        self, message: Message, sender: Sender, moment: moments.Moment, entry: Entry
    ) -> Reading:
        ref, by = sender.device.ref, message.simulated_by
        if ref not in self.reporters:
            specs, tenants = fields_of(sender.blueprint), self._tenants(ref)
            in_force = self._books.over(ref)
            self.reporters[ref] = Reporter(
                sender.device, sender.blueprint, specs, tenants, in_force
            )
        strict = sender.blueprint is not None and sender.blueprint.strict
        data = entry.data(self.reporters[ref].specs, strict=strict)
        source: readings.Source = "simulation" if by else "device"
        return readings.new(ref, moment, data, message.received_at, source, by)

    def _rejected(
        self, message: Message, refusal: Refusal, payload: bytes, count: int | None
    ) -> RejectedMessage:
        tenants = self._tenants(refusal.device.ref if refusal.device else PLATFORM)
        return rejections.record(message, refusal, payload, count, tenants)

    def _tenants(self, ref: str) -> list[str]:
        return [node.ref for node in self._read.facts.path(ref) if not is_device(node.ref)]


def _aliases(entries: Sequence[Entry]) -> Iterator[tuple[str | None, str]]:
    for entry in entries:
        with contextlib.suppress(Invalid):
            if alias := entry.alias():
                yield alias


def _read_answer(opened: Opened) -> None:
    device, message = opened.sender.device, opened.message
    assert device is not None
    try:
        opened.answer = acknowledgements.read(device.ref, message.payload, message.received_at)
    except Invalid as error:
        opened.answer = error


def _message(envelope: Published | Submitted) -> Message:
    message = Message(envelope.content(), envelope.received_at)
    if isinstance(envelope, Published):
        thing, channel = envelope.origin() or (None, "readings")
        return replace(message, thing=thing, channel=channel)
    known = {"thing", "channel", "relayed", "simulated_by"}
    return replace(message, **envelope.model_dump(include=known))


def _taken_at(entry: Entry, received_at: int) -> int | None:
    with contextlib.suppress(Invalid):
        return entry.moment(received_at).at
    return None


def _refusal(
    error: Invalid | UnknownSender, device: Device | None, since: int, *, own: bool = False
) -> Refusal:
    """Unless it is known to be the owner's `own`, the payload may be a former owner's."""
    code = rejections.code_of(error) if isinstance(error, Invalid) else error.code
    return Refusal(code, error.detail, device, since, withheld=since > 0 and not own)


def _before_claim(message: Message, device: Device, since: int) -> Refusal:
    """The owner hears of it only if it came in their time, and never learns what it said."""
    detail = "This dates from before the hardware came to its present owner."
    told = device if message.received_at >= since else None
    return Refusal(_BEFORE_CLAIM, detail, told, since, withheld=True)
