"""The path of every request: authenticate, validate, enforce, run, commit, reply."""

import time
from collections import Counter

from botocore.exceptions import BotoCoreError, ClientError
from chalice.app import Request, Response

from chalicelib import clock
from chalicelib.authz.refs import PLATFORM
from chalicelib.errors import (
    Conflict,
    Forbidden,
    Invalid,
    NotFound,
    Problem,
    RateLimited,
    Unauthenticated,
    Unavailable,
)
from chalicelib.ids import new_id
from chalicelib.observability import emit, logger
from chalicelib.store import rate_limits, right_of_way, temporary
from chalicelib.store.items.access import Principal
from chalicelib.store.work import Work, until_fresh
from chalicelib.web import inputs, plain, responses, warnings
from chalicelib.web.authentication import authenticate, confirm_account
from chalicelib.web.call import ANONYMOUS, Call, Identity, Incoming, Raw
from chalicelib.web.idempotency import Idempotency
from chalicelib.web.routing import Route
from chalicelib.web.schemas import Warned

_READING = "temporary_access.read"
_READING_RECORDED_EVERY = 10 * clock.MINUTE


def handle(route: Route, request: Request) -> Response:
    return _Passage(route, request).respond()


class _Passage:
    def __init__(self, route: Route, request: Request) -> None:
        self._route = route
        self._request = request
        self._id: str = request.context.get("requestId") or new_id()
        self._call: Call | None = None
        self._began = False  # whether the latest try got as far as the route's guard
        self._guarded: str | None = None  # the place that the guard asked about

    def respond(self) -> Response:
        started = time.perf_counter()
        problem = None
        try:
            reply = self._admit()
        except Exception as error:
            problem = self._route.restate(self._as_problem(error))
            reply = responses.from_problem(problem, self._id)
        if self._route.plain:
            reply = plain.recast(reply, problem, self._request.headers)
        self._report(reply.status, problem, time.perf_counter() - started)
        return responses.to_chalice(reply, self._id, self._request.headers.get("origin"))

    def _admit(self) -> Raw:
        route, request = self._route, self._request
        public = route.guard.kind == "public"
        headers = request.headers
        incoming = Incoming(
            id=self._id,
            operation=route.name,
            identity=Identity(ANONYMOUS) if public else authenticate(headers.get("authorization")),
            headers=headers,
            source_ip=request.context.get("identity", {}).get("sourceIp") or "",
        )
        try:
            incoming.path = inputs.path_of(request, route)
            incoming.query = inputs.query_of(request, route)
            incoming.body = inputs.body_of(request, route)
            return until_fresh(lambda: self._try(incoming))
        except Problem as problem:
            if not public and problem.status != 401 and problem.status < 500:
                # A void token hears only 401, whatever else is wrong.
                confirm_account(self._call or Call(incoming, for_change=False))
                self._record_refusal(problem)
            raise

    def _try(self, incoming: Incoming) -> Raw:
        route = self._route
        call = self._call = Call(incoming, for_change=route.action is not None)
        self._began, self._guarded = False, None
        key = incoming.headers.get("idempotency-key") if route.takes_idempotency_key else None
        idempotency = None if key is None else Idempotency(call, key)
        public = route.guard.kind == "public"
        # A change is authenticated first. A read, as soon as a decision has brought the account.
        if route.action and not public:
            own = [Principal.key_of(call.actor), right_of_way.key_of(call.actor)]
            call.read.fetch([*own, idempotency.receipt] if idempotency else own)
            confirm_account(call)
        # Before the guard: the first try may have removed the very thing that it looks at.
        if idempotency and (earlier := idempotency.earlier_reply()):
            call.access.require_active_account()
            return earlier
        if route.action and not public:
            right_of_way.give_way(call.read, call.actor, call.now)

        self._began = True
        route.guard.enforce(call)
        self._guarded = call.access.focus
        if call.access.consulted:
            confirm_account(call)
        models = {"query": route.query, "body": route.body, "form": route.form}
        arguments = {
            name: incoming.query if name == "query" else incoming.body
            for name, model in models.items()
            if model
        }
        result = route.function(call=call, **incoming.path, **arguments)
        if not public:
            confirm_account(call)
            if not call.access.consulted:
                raise RuntimeError(f"{route.name} answered without asking the core")
        if isinstance(result, Warned):
            result = warnings.add_to(result, call)
        reply = responses.from_reply(call, result, route.status)
        if call.job_id:
            reply.headers[responses.JOB_HEADER] = call.job_id
        self._commit(call, reply, idempotency)
        if call.access.under and route.method == "GET":
            self._record_reading(call)
        return reply

    def _commit(self, call: Call, reply: Raw, idempotency: Idempotency | None) -> None:
        route = self._route
        changes = call.write.writes and not call.committed
        if not changes:
            call.abandon()
        elif route.action is None:
            raise RuntimeError(f"{route.name} writes but declares no action")
        elif "if-match" in call.request.headers and not call.version_checked:
            raise Invalid("This operation has no version to match.", field="If-Match")
        if idempotency:
            idempotency.record(reply, shows_secret=route.shows_secret)
        if changes:
            call.commit()
        else:
            # The receipt alone. Without it, a repeat might find something to do, and do it.
            call.write.commit()

    def _record_reading(self, call: Call) -> None:
        """Rule 15. Each path once in a while, since a console asks again every few seconds."""
        path = self._route.path.format(**call.request.path)
        for source in sorted(call.access.under):
            subject = f"{source} {path}"
            try:
                rate_limits.spend(_READING, subject, 1, _READING_RECORDED_EVERY)
            except RateLimited:
                continue
            try:
                record = Work(call.actor, call_id=self._id)
                record.access.under = {source}
                place = temporary.place_of(call, source)
                record.audit(_READING, place, place, after={"path": path})
                record.commit()
            except Exception:
                rate_limits.refund(_READING, subject, _READING_RECORDED_EVERY)
                raise

    def _record_refusal(self, problem: Problem) -> None:
        """Rule 13. An attempt on something hidden goes to the platform's log: the tenant's own
        would tell its readers of a stranger, and let that stranger fill it."""
        route, call = self._route, self._call
        if call is None or route.action is None or not self._began or call.committed:
            return
        denied = isinstance(problem, Forbidden | NotFound)
        if isinstance(problem, Conflict):
            if route.rule:
                problem.members.setdefault("rule", route.rule)
        elif not denied and "rule" not in problem.members:
            return
        # A denial belongs where it was given, and any other refusal with what was to change.
        place = (None if denied else self._guarded) or call.access.focus or PLATFORM
        refusal = {"status": problem.status, "code": problem.code, "detail": problem.detail}
        refusal |= problem.members | {"path": route.path.format(**call.request.path)}
        record = Work(call.actor, call_id=self._id)
        record.audit(route.action, place, place, refusal=refusal)
        record.commit()

    def _as_problem(self, error: Exception) -> Problem:
        if isinstance(error, Problem):
            return error
        logger.exception("A request failed", extra={"request_id": self._id})
        if isinstance(error, BotoCoreError | ClientError):
            return Unavailable("A service that this depends on failed. Try again.", retry_after=1)
        return Problem("Something went wrong on our side. Quote the request id when you report it.")

    def _report(self, status: int, problem: Problem | None, seconds: float) -> None:
        call, headers = self._call, self._request.headers
        logger.info(
            "request",
            extra={
                "request_id": self._id,
                "callers_request_id": plain.callers_id(headers) if self._route.plain else None,
                "operation": self._route.name,
                "principal": call.actor if call else None,
                "status": status,
                "code": problem.code if problem else None,
                "duration_ms": round(seconds * 1000, 1),
            },
        )
        counts = Counter(
            Decisions=call.access.decisions if call else 0,
            Refusals=int(isinstance(problem, Forbidden | NotFound)),
            Unauthenticated=int(isinstance(problem, Unauthenticated)),
            ServerErrors=int(status >= 500),
        )
        emit(+counts)
