"""Keeping what ingest refused, within bounds: so many a day for each device, for so many days."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Any

from chalicelib import clock, limits
from chalicelib.authz.refs import PLATFORM
from chalicelib.errors import Invalid
from chalicelib.ids import dated_id
from chalicelib.store import table
from chalicelib.store.connection import ConditionFailed
from chalicelib.store.item import Key, Link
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
    dialect: dict[str, Any] | None = None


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


def code_of(error: Invalid) -> str:
    return str(error.members.get("limit", error.code))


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
        dialect=message.dialect if refusal.relayed else None,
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


def allowance_of(rejected: RejectedMessage) -> Key:
    return RejectionCount.key_of(rejected.device, rejected.received_at // clock.DAY)


def keep(refused: list[RejectedMessage], replayed: Container[str]) -> int:
    """Keep messages that share an allowance, and return how many found no room. Those whose ids
    are `replayed` gave up their places, so they need no new ones."""
    distinct = {each.key(): each for each in refused}
    stored = table.get_many(distinct)
    new = [key for key, each in distinct.items() if key not in stored and each.id not in replayed]
    dropped = set(new[_make_room(refused[0], len(new)) :]) if new else set()
    kept = [each for key, each in distinct.items() if key not in dropped]
    # The records first, so that no link is left where erasing could not find it.
    table.write_many(kept)
    table.write_many(Link.at(key, each) for each in kept for key in each.links())
    return len(dropped)


def _make_room(rejected: RejectedMessage, wanted: int) -> int:
    day_ends = (rejected.received_at // clock.DAY + 1) * clock.DAY
    used, most = RejectionCount.used, limits.REJECTED_PER_DAY
    try:
        count = table.update(
            RejectionCount,
            allowance_of(rejected),
            [used.add(wanted), RejectionCount.ttl.set(retention.rejected_ttl(day_ends))],
            used.does_not_exist() | (used < most),
        )
    except ConditionFailed:
        return 0
    return wanted - max(0, count.used - most)
