"""Fails each call of an operation in turn, and holds what comes of it to a run with no fault."""

import contextlib
from collections import Counter

from botocore.exceptions import BotoCoreError, ClientError

from chalicelib import clock
from chalicelib.errors import Unavailable
from tests.faults.injection import AtCall, Died, EachFirstTry, faults_of
from tests.faults.outcome import Observer

# AWS chooses a certificate's id, so one is unknown to us until its reply has come and been stored.
# It is inactive and attached to nothing.
_UNKNOWN_CERTIFICATE = "certificate * INACTIVE []"
_CASES_IN_A_SAMPLE = 2


class ThroughTheApi:
    """A caller who, like the client, sends a request again with the same Idempotency-Key."""

    def __init__(self, send, *, shows_secret=False):
        self._send, self._shows_secret = send, shows_secret

    def attempt(self):
        """The reply, or None if it is to be sent again."""
        reply = self._send({"Idempotency-Key": "once"})
        return None if reply.status_code == 503 else reply

    def answer(self, reply, observer):
        if not self._shows_secret:
            return reply.status_code, reply.headers.get("etag"), observer.masked(reply.text)
        shown_before = reply.status_code == 409 and reply.json()["code"] == "already_done"
        return "done" if reply.is_success or shown_before else reply.text


class Invoked:
    """A function that AWS invokes again if it fails. Coming to rest does that."""

    def __init__(self, invoke):
        self._invoke = invoke

    def attempt(self):
        with contextlib.suppress(Unavailable, BotoCoreError, ClientError, Died):
            self._invoke()
        return "over"

    def answer(self, reply, observer):
        return reply


class Trial:
    def __init__(self, rig, operation):
        self._rig, self._operation = rig, operation
        self._restore, self._observer = rig.save(), Observer(rig)
        self._restore()
        self._untouched = self._observer.situation()
        self.reply = operation.attempt()
        assert self.reply is not None, "It fails with no fault"
        self.calls = list(rig.calls)
        self.operations = [call.operation for call in self.calls]
        self._answer = operation.answer(self.reply, self._observer)
        # Situations from which things came right, each with whether the caller had an answer.
        self._recovered = {(self._untouched, False), (self._observer.situation(), True)}
        rig.come_to_rest()
        self._outcome = self._observer.outcome()
        self.entries = self._observer.entries()
        assert self._observer.broken_invariants() == []

    def cases(self):
        in_turn = (
            AtCall(position, call, fault)
            for position, call in enumerate(self.calls)
            for fault in faults_of(call)
        )
        return [*EachFirstTry.among(self.calls), *in_turn]

    def run(self, record_property, always_at=None):
        """Every case as a deep test. Otherwise a few, and each at the operation `always_at`."""
        every = self.cases()
        drawn = self._rig.sample(every, _CASES_IN_A_SAMPLE)
        cases = [
            case
            for case in every
            if case in drawn or (isinstance(case, AtCall) and case.expected.operation == always_at)
        ]
        record_property("fault_cases", len(cases))
        found = ([str(case), *self._go_through(case)] for case in cases)
        wrong = ["\n    ".join(lines) for lines in found if lines[1:]]
        assert not wrong, "\n".join(wrong)

    def _attempt(self, case):
        self._restore()
        self._rig.fault = case
        try:
            return self._operation.attempt()
        except Died:
            return None
        finally:
            self._rig.fault = None

    def _go_through(self, case):
        """Yields whatever is wrong."""
        rig, observer, operation = self._rig, self._observer, self._operation
        reply = self._attempt(case)
        if not case.hits:
            yield "The fault never struck."
        if reply is None and isinstance(case, EachFirstTry):
            yield "It gave up at the first try."
        start = observer.situation(), reply is not None
        known = start in self._recovered
        self._recovered.add(start)
        if reply is None and not known:
            rig.around.now += clock.SECOND
            reply = operation.attempt()
            if reply is None:
                yield "It still fails once the fault is over."
        if reply is not None and (answer := operation.answer(reply, observer)) != self._answer:
            yield f"It answered {answer}, not {self._answer}."
        if known:
            return
        made_a_certificate = _struck_a_new_certificate(case, self.calls)
        rig.come_to_rest()
        outcome = observer.outcome()
        extra = outcome - self._outcome - Counter({_UNKNOWN_CERTIFICATE: made_a_certificate})
        yield from (f"Lost: {line}" for line in (self._outcome - outcome).elements())
        yield from (f"Extra: {line}" for line in extra.elements())
        yield from map(str, observer.broken_invariants())


def _struck_a_new_certificate(case, calls):
    """Whether it struck the call that makes one, or the next, which notes its id."""
    near = calls[max(case.position - 1, 0) : case.position + 1] if isinstance(case, AtCall) else ()
    return any(call.operation == "CreateKeysAndCertificate" for call in near)
