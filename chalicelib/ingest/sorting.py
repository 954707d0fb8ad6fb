"""Sorts a queued message into what is to be stored and what is refused. It only reads."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from chalicelib.authz.refs import PLATFORM, is_device
from chalicelib.blueprints.fields import fields_of
from chalicelib.commands import acknowledgements
from chalicelib.commands.acknowledgements import Acknowledged
from chalicelib.devices.senders import Sender, Senders, UnknownSender
from chalicelib.errors import Invalid
from chalicelib.store.items.telemetry import Reading, RejectedMessage
from chalicelib.store.items.tree import Device
from chalicelib.store.reader import Reader
from chalicelib.telemetry import messages, moments, readings, rejections
from chalicelib.telemetry.envelopes import Published, Submitted
from chalicelib.telemetry.readings import Specs
from chalicelib.telemetry.rejections import Message, Refusal

_BEFORE_CLAIM = "before_claim"


@dataclass
class Sorted:
    readings: list[Reading] = field(default_factory=list)
    acknowledged: Acknowledged | None = None
    rejected: list[RejectedMessage] = field(default_factory=list)


class Sorter:
    """One batch's view of who may send. It reads each fact once, so make one for each batch."""

    def __init__(self) -> None:
        self._read = Reader()
        self._senders = Senders(self._read)
        # The fields of each device that a reading was accepted for.
        self.specs: dict[str, Specs] = {}

    def prefetch(self, envelopes: Iterable[Published | Submitted | None]) -> None:
        origins = (each.origin() for each in envelopes if isinstance(each, Published))
        self._senders.prefetch(origin[0] for origin in origins if origin)

    def sort(self, envelope: Published | Submitted) -> Sorted:
        message = _opened(envelope)
        sender = self._sender(envelope, message)
        if isinstance(sender, UnknownSender) and sender.device is None:
            return self._whole(message, _refusal(sender, None, 0))
        assert sender.device is not None
        device, since = sender.device, sender.readings_from
        if message.received_at < since:
            return self._whole(message, _before_claim(message, device, since))
        try:
            if message.channel == "readings":
                return self._sort_readings(message, sender)
            if isinstance(sender, UnknownSender):
                raise sender
            return Sorted(
                acknowledged=acknowledgements.read(device.ref, message.payload, message.received_at)
            )
        except (Invalid, UnknownSender) as error:
            own = self._is_its_owners(device, relayed=message.relayed)
            return self._whole(message, _refusal(error, device, since, own=own))

    def _is_its_owners(self, device: Device, *, relayed: bool) -> bool:
        """Whether all that the sender holds is its present owner's. A gateway cannot tell."""
        return not relayed and self._senders.has_first_owner(device)

    def _sender(self, envelope: Published | Submitted, message: Message) -> Sender | UnknownSender:
        try:
            if isinstance(envelope, Submitted):
                return self._senders.by_ref(envelope.device, readings_from=envelope.readings_from)
            if message.thing is None:
                return UnknownSender("unknown_topic", "The topic is not one of this stack's.")
            return self._senders.by_certificate(message.thing, envelope.principal)
        except UnknownSender as error:
            return error

    def _whole(self, message: Message, refusal: Refusal) -> Sorted:
        return Sorted(rejected=[self._rejected(message, refusal, message.payload, None)])

    def _sort_readings(self, message: Message, sender: Sender | UnknownSender) -> Sorted:
        entries = messages.split(message.payload)
        result = Sorted()
        refused: dict[tuple[object, ...], tuple[Refusal, list[Any]]] = {}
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
            payload = message.payload if len(alike) == len(entries) else messages.join(alike)
            result.rejected.append(self._rejected(message, refusal, payload, len(alike)))
        return result

    def _sort_reading(
        self, message: Message, sender: Sender | UnknownSender, entry: Any, index: int
    ) -> Reading | Refusal:
        device, since, relayed = sender.device, sender.readings_from, message.relayed
        assert device is not None
        try:
            alias = messages.alias_of(entry)
            if isinstance(sender, UnknownSender):
                raise sender.with_traceback(None)
            if alias and not relayed:
                sender = self._senders.by_alias(sender, *alias)
                device, since, relayed = sender.device, sender.readings_from, True
            moment = moments.read(entry.get("timestamp"), message.received_at, index)
            if min(moment.at, message.received_at) < since:
                return _before_claim(message, device, since)
            return self._reading(message, sender, moment, messages.data_of(entry))
        except (Invalid, UnknownSender) as error:
            if isinstance(error, UnknownSender) and error.device and error.device.id != device.id:
                device, since, relayed = error.device, error.readings_from, True
            taken_at = _taken_at(entry, message.received_at)
            if min(taken_at or message.received_at, message.received_at) < since:
                return _before_claim(message, device, since)
            own = bool(taken_at) or self._is_its_owners(device, relayed=relayed)
            return replace(_refusal(error, device, since, own=own), relayed=relayed)

    def _reading(
        self, message: Message, sender: Sender, moment: moments.Moment, data: dict[str, Any]
    ) -> Reading:
        ref, by = sender.device.ref, message.simulated_by
        if ref not in self.specs:
            self.specs[ref] = fields_of(sender.blueprint)
        strict = sender.blueprint is not None and sender.blueprint.strict
        readings.check_fields(data, self.specs[ref], strict=strict)
        source: readings.Source = "simulation" if by else "device"
        return readings.new(ref, moment, data, message.received_at, source, by)

    def _rejected(
        self, message: Message, refusal: Refusal, payload: bytes, count: int | None
    ) -> RejectedMessage:
        path = self._read.facts.path(refusal.device.ref if refusal.device else PLATFORM)
        tenants = [node.ref for node in path if not is_device(node.ref)]
        return rejections.record(message, refusal, payload, count, tenants)


def _opened(envelope: Published | Submitted) -> Message:
    message = Message(envelope.content(), envelope.received_at)
    if isinstance(envelope, Published):
        thing, channel = envelope.origin() or (None, "readings")
        return replace(message, thing=thing, channel=channel)
    known = {"thing", "channel", "relayed", "simulated_by"}
    return replace(message, **envelope.model_dump(include=known))


def _taken_at(entry: Any, received_at: int) -> int | None:
    with contextlib.suppress(Invalid):
        if isinstance(entry, dict):
            return moments.read(entry.get("timestamp"), received_at).at
    return None


def _refusal(
    error: Invalid | UnknownSender, device: Device | None, since: int, *, own: bool = False
) -> Refusal:
    """Unless it is known to be the owner's `own`, the payload may be a former owner's."""
    code = error.members.get("limit", error.code) if isinstance(error, Invalid) else error.code
    return Refusal(code, error.detail, device, since, withheld=since > 0 and not own)


def _before_claim(message: Message, device: Device, since: int) -> Refusal:
    """The owner hears of it only if it came in their time, and never learns what it said."""
    detail = "This dates from before the hardware came to its present owner."
    told = device if message.received_at >= since else None
    return Refusal(_BEFORE_CLAIM, detail, told, since, withheld=True)
