import base64
import contextlib
from collections.abc import Iterator

from chalicelib.authz import holdings
from chalicelib.authz.refs import device_ref, id_of, tenant_ref
from chalicelib.devices import headers
from chalicelib.errors import Conflict, Forbidden, NotFound
from chalicelib.ids import dated_prefix
from chalicelib.ingest.sorting import Sorter
from chalicelib.store import table
from chalicelib.store.item import Key, Link
from chalicelib.store.items.telemetry import NO_DEVICE, RejectedMessage, rejected_feed
from chalicelib.telemetry import envelopes, retention
from chalicelib.telemetry.schemas import RejectedQuery, Rejection, Replayed
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Rejected messages")

_REJECTED = "/v1/tenants/{tenant_id}/rejected-messages"
_AS_ADMIN = "The caller must be a Company Admin there or above."
_READ = needs("device:readHistory", on=TENANT, also=_AS_ADMIN)
_CHANGE = needs("device:updateAnyData", on=TENANT, also=_AS_ADMIN)
_MESSAGES_PER_READ = 50  # each may be large


def _require_admin(call: Call, tenant_id: str) -> str:
    tenant = tenant_ref(tenant_id)
    if not holdings.is_company_admin(call.access.facts, call.actor, tenant, call.now):
        raise Forbidden("Rejected messages are for Company Admins.", code="company_admin_only")
    return tenant


def _place_of(rejected: RejectedMessage) -> str:
    return rejected.tenant if rejected.device == NO_DEVICE else rejected.device


def _shows_under(call: Call, rejected: RejectedMessage, tenant: str) -> bool:
    """By where its device is now, since that or its tenant may have moved."""
    place = _place_of(rejected)
    kept = retention.is_kept(rejected, rejected.received_at, call.now)
    return kept and tenant in call.access.path(place)


def _find(call: Call, tenant: str, message_id: str) -> RejectedMessage:
    link = table.get(Link, Key(rejected_feed(tenant), message_id))
    rejected = table.get(RejectedMessage, link.target) if link else None
    if rejected is None or not _shows_under(call, rejected, tenant):
        raise NotFound("rejected message")
    return rejected


def _why_not_replayable(rejected: RejectedMessage) -> str | None:
    if rejected.device == NO_DEVICE:
        return "its sender was no tenant's device"
    if rejected.payload is None:
        return "its payload was not kept, as it may be a former owner's"
    return "only the start of its payload was kept" if rejected.truncated else None


def _shown(call: Call, rejected: RejectedMessage) -> Rejection:
    payload, encoding = rejected.payload, "text" if rejected.payload is None else "base64"
    if payload is not None:
        with contextlib.suppress(UnicodeError):
            payload, encoding = base64.b64decode(payload).decode(), "text"
    name = None if rejected.device == NO_DEVICE else headers.name_shown(call, rejected.device)
    stored = ("id", "received_at", "channel", "code", "detail", "readings", "truncated")
    return Rejection.model_validate(
        {name: getattr(rejected, name) for name in stored}
        | {
            "tenant_id": id_of(rejected.tenant),
            "device_id": id_of(rejected.device) or None,
            "device_name": name,
            "thing_name": rejected.thing,
            "payload": payload,
            "payload_encoding": encoding,
            "replayable": _why_not_replayable(rejected) is None,
        }
    )


def _remove(call: Call, rejected: RejectedMessage, action: str) -> None:
    call.write.delete(rejected)
    place = _place_of(rejected)
    call.audit(action, place, place, before={"message_id": rejected.id, "code": rejected.code})


@api.get(_REJECTED, _READ)
def list_rejected_messages(call: Call, tenant_id: str, query: RejectedQuery) -> Page[Rejection]:
    """What ingest refused in this tenant and beneath it, newest first, each with its reason.

    Messages from senders that are no tenant's device are under `platform`.
    """
    tenant = _require_admin(call, tenant_id)

    def wanted(rejected: RejectedMessage) -> bool:
        return (
            query.code in (None, rejected.code)
            and (query.device_id is None or rejected.device == device_ref(query.device_id))
            and _shows_under(call, rejected, tenant)
        )

    def rows(after: str | None) -> Iterator[tuple[str, Rejection | None]]:
        for page in table.follow_pages(
            RejectedMessage,
            rejected_feed(tenant),
            between=query.bounds(dated_prefix),
            after=after,
            descending=True,
            page_size=_MESSAGES_PER_READ,
        ):
            call.access.load(*{_place_of(rejected) for _, rejected in page})
            for position, rejected in page:
                yield position, _shown(call, rejected) if wanted(rejected) else None

    return call.page(query, rows)


@api.post(_REJECTED + "/{message_id}/replay", _CHANGE, action="rejected_message.replay")
def replay_rejected_message(call: Call, tenant_id: str, message_id: str) -> Replayed:
    """Send a message through ingest again, as of when it first came, once its cause is mended.

    If none of it would pass, the answer is 409 with the reason, and the message stays.
    """
    rejected = _find(call, _require_admin(call, tenant_id), message_id)
    if reason := _why_not_replayable(rejected):
        raise Conflict(f"This cannot be replayed: {reason}.", code="not_replayable")
    carried = set(envelopes.Submitted.model_fields) - {"replayed"}
    envelope = envelopes.Submitted(
        replayed=True, **{name: getattr(rejected, name) for name in carried}
    )
    trial = Sorter().sort(envelope)
    if not trial.readings and not trial.acknowledged:
        fault = trial.rejected[0]
        # An alias may now lead to a device of some other tenant, whose blueprint is not ours.
        ours = _shows_under(call, fault, tenant_ref(tenant_id))
        detail = fault.detail if ours else "The device that it is for refuses it."
        raise Conflict(f"This is still refused. {detail}", code="still_rejected")
    envelopes.submit(call, envelope)
    _remove(call, rejected, "rejected_message.replay")
    return Replayed(
        accepted=len(trial.readings) or 1,
        rejected=sum(fault.readings or 0 for fault in trial.rejected),
    )


@api.delete(_REJECTED + "/{message_id}", _CHANGE, action="rejected_message.delete")
def delete_rejected_message(call: Call, tenant_id: str, message_id: str) -> None:
    """Discard a message before its time is up."""
    rejected = _find(call, _require_admin(call, tenant_id), message_id)
    _remove(call, rejected, "rejected_message.delete")
