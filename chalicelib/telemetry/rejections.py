"""Keeping what ingest refused, within bounds: so many a day for each device, for so many days."""

from dataclasses import dataclass

from chalicelib import clock, limits
from chalicelib.authz.refs import PLATFORM
from chalicelib.ids import dated_id
from chalicelib.store import table
from chalicelib.store.connection import ConditionFailed
from chalicelib.store.item import Link
from chalicelib.store.items.telemetry import NO_DEVICE, RejectedMessage, RejectionCount
from chalicelib.store.items.tree import Device
from chalicelib.telemetry import envelopes, retention

# Enough to see what a stranger sent. It can never be replayed, so the rest has no use.
_UNKNOWN_PAYLOAD_BYTES = 1024


@dataclass(frozen=True)
class Message:
    payload: bytes
    received_at: int
    thing: str | None = None
    channel: envelopes.Channel = "readings"
    relayed: bool = False
    simulated_by: str | None = None


@dataclass(frozen=True)
class Refusal:
    code: str
    detail: str
    device: Device | None = None  # the one whose owner may know of it
    readings_from: int = 0
    withheld: bool = False
    relayed: bool = False

    @property
    def kind(self) -> tuple[object, ...]:
        """A message's readings of one kind are kept together."""
        return self.code, self.device and self.device.id, self.withheld, self.relayed


def record(
    message: Message, refusal: Refusal, payload: bytes, count: int | None, tenants: list[str]
) -> RejectedMessage:
    """`tenants` are the device's and those above it. The id is the same for a repeated delivery."""
    room = limits.MESSAGE_BYTES if refusal.device else _UNKNOWN_PAYLOAD_BYTES
    # A gateway may be another tenant's.
    thing = None if refusal.relayed or (refusal.withheld and refusal.device) else message.thing
    seed = f"{refusal.kind} {message.thing} {message.channel} {payload!r}"
    return RejectedMessage(
        id=dated_id(message.received_at, seed),
        device=refusal.device.ref if refusal.device else NO_DEVICE,
        tenant=tenants[0],
        feeds=tenants,
        thing=thing and thing[: limits.NAME_CHARACTERS],
        relayed=refusal.relayed,
        readings_from=refusal.readings_from,
        channel=message.channel,
        simulated_by=message.simulated_by,
        received_at=message.received_at,
        code=refusal.code,
        detail=refusal.detail[: limits.TEXT_CHARACTERS],
        readings=count,
        payload=None if refusal.withheld else envelopes.encoded(payload[:room]),
        truncated=not refusal.withheld and len(payload) > room,
        ttl=retention.rejected_ttl(message.received_at),
    )


def of_envelope(body: str, received_at: int) -> RejectedMessage:
    refusal = Refusal("invalid_envelope", "This did not come from the IoT rule or the API.")
    payload = body.encode(errors="replace")
    return record(Message(payload, received_at), refusal, payload, None, [PLATFORM])


class Keeper:
    """Keeps one batch's rejected messages, and counts those for which there was no room."""

    def __init__(self) -> None:
        self.dropped = 0
        self._full: set[tuple[str, int]] = set()

    def keep(self, rejected: RejectedMessage, *, replayed: bool) -> None:
        """A replayed message gave up its place, so it needs no new one."""
        day = rejected.received_at // clock.DAY
        if not replayed and (rejected.device, day) in self._full:
            self.dropped += 1
        elif replayed or table.get(RejectedMessage, rejected.key()) or self._room(rejected, day):
            # The record first, so that no link is left where erasing could not find it.
            table.put(rejected)
            table.write_many(Link.at(key, rejected) for key in rejected.links())
        else:
            self._full.add((rejected.device, day))
            self.dropped += 1

    def _room(self, rejected: RejectedMessage, day: int) -> bool:
        used, ttl = RejectionCount.used, retention.rejected_ttl((day + 1) * clock.DAY)
        try:
            table.update(
                RejectionCount,
                RejectionCount.key_of(rejected.device, day),
                [used.add(1), RejectionCount.ttl.set(ttl)],
                used.does_not_exist() | (used < limits.REJECTED_PER_DAY),
            )
        except ConditionFailed:
            return False
        return True
