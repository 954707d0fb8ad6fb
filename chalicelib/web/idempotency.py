"""Idempotency-Key. The reply is stored in the change's own transaction, so both land or neither.

Powertools' idempotency writes its record apart from the change, which leaves a gap between them.
"""

from chalicelib import clock, exact_json, limits
from chalicelib.errors import Conflict, Invalid
from chalicelib.ids import digest
from chalicelib.store.items.system import Receipt
from chalicelib.web.call import Call, Raw
from chalicelib.web.responses import JOB_HEADER, JSON

KEPT_FOR = clock.DAY


class Idempotency:
    def __init__(self, call: Call, key: str) -> None:
        if not 0 < len(key) <= limits.IDEMPOTENCY_KEY_CHARACTERS:
            raise Invalid(
                f"An Idempotency-Key has 1 to {limits.IDEMPOTENCY_KEY_CHARACTERS} characters.",
                field="Idempotency-Key",
            )
        request = call.request
        inputs = [model and model.model_dump() for model in (request.query, request.body)]
        self._call = call
        self._key_digest = digest(key)
        self._request_digest = digest(exact_json.dumps([request.operation, request.path, inputs]))
        self.receipt = Receipt.key_of(call.actor, self._key_digest)

    @property
    def _stored(self) -> Receipt | None:
        return self._call.read.get(Receipt, self.receipt)

    def earlier_reply(self) -> Raw | None:
        stored = self._stored
        if stored is None or stored.expires_at <= self._call.now:
            return None
        if stored.request_digest != self._request_digest:
            raise Conflict(
                "This Idempotency-Key was used for a different request.",
                code="idempotency_key_reused",
                field="Idempotency-Key",
            )
        if stored.body is None:
            raise Conflict(
                "This was done already. Its reply held a secret that is shown only once, "
                "or was too large to keep.",
                code="already_done",
                subject=stored.subject,
            )
        kept = {"Idempotent-Replayed": "true", "ETag": stored.etag, JOB_HEADER: stored.job_id}
        headers = {name: value for name, value in kept.items() if value}
        return Raw(stored.body, JSON, stored.status, headers)

    def record(self, reply: Raw, *, shows_secret: bool) -> None:
        call = self._call
        expires_at = call.now + KEPT_FOR
        keeps_body = not shows_secret and len(reply.body.encode()) <= limits.RECEIPT_BYTES
        receipt = Receipt(
            principal=call.actor,
            key_digest=self._key_digest,
            request_digest=self._request_digest,
            status=reply.status,
            body=reply.body if keeps_body else None,
            etag=reply.headers.get("ETag"),
            job_id=call.job_id,
            subject=call.entry.subject if call.entry else None,
            expires_at=expires_at,
            ttl=expires_at // clock.SECOND,
        )
        call.write.save(self._stored, receipt)
