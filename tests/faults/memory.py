"""Spares moto the calls whose result is known. It is far slower than the service."""

import json

from botocore.exceptions import ClientError
from moto.dynamodb.models import DynamoType

from tests.support import checkpoint
from tests.support.checkpoint import stored_table
from tests.support.stack import STACK

_STATES = {
    "cognito-idp": (checkpoint.save_users, checkpoint.restore_users),
    "iot": (checkpoint.save_iot, checkpoint.restore_iot),
    "s3": (checkpoint.save_files, checkpoint.restore_files),
}


def rows_in(pk):
    return list(stored_table().items.get(DynamoType(pk), {}).values())


def _row(key):
    return stored_table().items.get(DynamoType(key["pk"]), {}).get(DynamoType(key["sk"]))


def _place(key, row):
    rows, sk = stored_table().items[DynamoType(key["pk"])], DynamoType(key["sk"])
    if row is None:
        rows.pop(sk, None)
    else:
        rows[sk] = row


def _raw(rows):
    return [row.to_json()["Attributes"] for row in rows if row]


def _keys_written(parameters):
    actions = parameters.get("TransactItems") or parameters.get("RequestItems", {}).get(STACK)
    requests = [each for action in actions for each in action.values()] if actions else [parameters]
    return [request.get("Key") or request["Item"] for request in requests]


class Memory:
    """The same call, on the same state, has the same result."""

    def __init__(self):
        self._results = {}

    def answer(self, service, call, ask_moto):
        if service == "dynamodb":
            return self._of_table(call, ask_moto)
        if service not in _STATES:
            return ask_moto()
        save, restore = _STATES[service]
        return self._recall(call, save(), ask_moto, save, restore)

    def _of_table(self, call, ask_moto):
        operation, parameters = call
        if operation == "GetItem":
            found = _raw([_row(parameters["Key"])])
            return {"Item": found[0]} if found else {}
        if operation == "BatchGetItem":
            keys = parameters["RequestItems"][STACK]["Keys"]
            return {"Responses": {STACK: _raw(map(_row, keys))}}
        if operation == "Query":
            keys, rows = [], rows_in(parameters["ExpressionAttributeValues"][":0"])
            if not rows:
                return {"Items": []}
        else:
            keys = _keys_written(parameters)
            rows = list(map(_row, keys))

        def save():
            return list(map(_row, keys)), rows  # holding the old rows keeps their ids unique

        def restore(saved):
            for key, row in zip(keys, saved[0], strict=True):
                _place(key, row)

        # Rows are replaced and never edited, so the same object holds the same values.
        return self._recall(call, tuple(map(id, rows)), ask_moto, save, restore)

    def _recall(self, call, state, ask_moto, save, restore):
        question = json.dumps(call), state
        if question not in self._results:
            try:
                reply = ask_moto()
            except ClientError as error:
                reply = error
            self._results[question] = reply, save()
        reply, state_after = self._results[question]
        restore(state_after)
        if isinstance(reply, ClientError):
            raise reply
        return dict(reply)
