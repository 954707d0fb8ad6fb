"""The ways in which a call to AWS can go wrong.

Each is `fault(call, send, earlier)`: it stands in for the call, and `send()` makes the real one.
`earlier` counts the tries that the fault has met already.
"""

import json
from typing import NamedTuple

from botocore.exceptions import ClientError, EndpointConnectionError, ReadTimeoutError

TABLE_READS = frozenset({"GetItem", "BatchGetItem", "Query"})
_SINGLE_WRITES = frozenset({"PutItem", "UpdateItem", "DeleteItem"})
_TABLE_CALLS = TABLE_READS | _SINGLE_WRITES | {"BatchWriteItem", "TransactWriteItems"}
_OTHER_READS = ("AdminGet", "Describe", "Get", "Head", "List")


class Call(NamedTuple):
    operation: str
    parameters: dict

    @property
    def on_table(self):
        return self.operation in _TABLE_CALLS

    @property
    def only_reads(self):
        return self.operation in TABLE_READS or self.operation.startswith(_OTHER_READS)


class Died(BaseException):
    """The process is gone. Nothing that catches Exception sees this."""


def error(call, code, **more):
    return ClientError({"Error": {"Code": code, "Message": code}, **more}, call.operation)


def _cancelled(call, code):
    reasons = [{"Code": "None"} for _ in call.parameters["TransactItems"]]
    reasons[-1] = {"Code": code}
    return error(call, "TransactionCanceledException", CancellationReasons=reasons)


def throttled(call, send, earlier):
    if call.operation == "TransactWriteItems":
        raise _cancelled(call, "ThrottlingError")
    raise error(call, "ThrottlingException")


def in_conflict(call, send, earlier):
    if call.operation == "TransactWriteItems":
        raise _cancelled(call, "TransactionConflict")
    raise error(call, "TransactionConflictException")


def unreachable(call, send, earlier):
    raise EndpointConnectionError(endpoint_url=call.operation)


def reply_lost_and_sent_again(call, send, earlier):
    """The store resends its own calls. botocore resends the others, out of the service's sight."""
    if earlier:
        return send()
    send()
    if call.on_table:
        raise ReadTimeoutError(endpoint_url=call.operation)
    return send()


def reply_lost_for_good(call, send, earlier):
    if not earlier:
        send()
    raise ReadTimeoutError(endpoint_url=call.operation)


def process_dies_after(call, send, earlier):
    """To die before a call is to die after the last one that had an effect."""
    send()
    raise Died


def leaving_unprocessed(call, send, is_left):
    """A batch, less the keys or writes that `is_left` picks."""
    [(table, request)] = call.parameters["RequestItems"].items()
    reading = call.operation == "BatchGetItem"
    asked = request["Keys"] if reading else request
    left = [each for each in asked if is_left(each)]
    taken = [each for each in asked if each not in left]

    def shaped(part):
        return {table: request | {"Keys": part} if reading else part}

    reply = send(RequestItems=shaped(taken)) if taken else {"Responses": {}}
    return reply | (
        {"UnprocessedKeys" if reading else "UnprocessedItems": shaped(left)} if left else {}
    )


def last_one_unprocessed(call, send, earlier):
    [request] = call.parameters["RequestItems"].values()
    last = max(request["Keys"] if call.operation == "BatchGetItem" else request, key=json.dumps)
    return leaving_unprocessed(call, send, lambda each: each == last)


def objects_not_deleted(call, send, earlier):
    return {"Errors": [o | {"Code": "InternalError"} for o in call.parameters["Delete"]["Objects"]]}


def _answering(code):
    def fault(call, send, earlier):
        raise error(call, code)

    fault.__name__ = code
    return fault


_OF_ANY_EFFECT = (reply_lost_and_sent_again, reply_lost_for_good, process_dies_after)
_OF_ONE_OPERATION = {
    "BatchGetItem": (last_one_unprocessed,),
    "BatchWriteItem": (last_one_unprocessed,),
    "TransactWriteItems": (in_conflict,),
    "DeleteObjects": (objects_not_deleted,),
    "DeleteCertificate": (_answering("DeleteConflictException"),),
    "SendTaskSuccess": tuple(map(_answering, ("TaskTimedOut", "TaskDoesNotExist", "InvalidToken"))),
}


def faults_of(call):
    """A read has no effect, so its lost reply is no different from its failure."""
    special = _OF_ONE_OPERATION.get(call.operation, ())
    if call.only_reads:
        return special or (throttled if call.on_table else unreachable,)
    return (throttled, *special, *_OF_ANY_EFFECT)


class AtCall:
    """Strikes the call at one position, and each repeat of it that follows at once."""

    def __init__(self, position, expected, fault):
        self.position, self.expected, self.fault = position, expected, fault
        self.hits = 0
        self._seen = 0
        self._struck = None

    def __str__(self):
        return f"call {self.position}, {self.expected.operation}: {self.fault.__name__}"

    def __call__(self, call, send):
        position, self._seen = self._seen, self._seen + 1
        if self.hits and self.fault is process_dies_after:
            raise Died
        if position == self.position:
            assert call.operation == self.expected.operation, "The calls differ from run to run"
            self._struck = call
        elif self._struck is None or not self._is_repeat(call):
            self._struck = None
            return send()
        self.hits += 1
        return self.fault(call, send, self.hits - 1)

    def _is_repeat(self, call):
        if self.fault is last_one_unprocessed:  # the repeat asks only for what was left
            return call.operation == self._struck.operation
        return call == self._struck


class EachFirstTry:
    """Every call to the table that this fault can befall meets it once, and works when repeated."""

    _BEFALLS = (
        (throttled, _TABLE_CALLS),
        (in_conflict, _SINGLE_WRITES | {"TransactWriteItems"}),
        (last_one_unprocessed, {"BatchGetItem", "BatchWriteItem"}),
    )

    @classmethod
    def among(cls, calls):
        made = {call.operation for call in calls}
        return [cls(fault, befalls) for fault, befalls in cls._BEFALLS if made & befalls]

    def __init__(self, fault, befalls):
        self.fault, self.hits = fault, 0
        self._befalls, self._repeating = befalls, False

    def __str__(self):
        return f"each first try: {self.fault.__name__}"

    def __call__(self, call, send):
        if call.operation not in self._befalls:
            return send()
        self._repeating = not self._repeating
        if not self._repeating:
            return send()
        self.hits += 1
        return self.fault(call, send, 0)
