"""Spares moto work that changes none of its answers."""

import base64
import contextlib
import copy
import json
from functools import cache
from unittest.mock import patch

from moto.core import responses
from moto.dynamodb.models import DynamoType
from moto.dynamodb.models.table import Table
from moto.dynamodb.responses import DynamoHandler

_READS = ("GetItem", "BatchGetItem", "Query", "Scan")


@contextlib.contextmanager
def shortcuts():
    query, serialized, hashed = Table.query, DynamoHandler.serialized, DynamoType.__hash__

    def hash_of(key):
        return hash(key.value) if key.type == "S" else hashed(key)

    def query_one_partition(table, hash_key, *more, **options):
        # moto sorts the whole table for each query.
        part = copy.copy(table)
        part.items = {hash_key: table.items.get(hash_key, {})}
        return query(part, hash_key, *more, **options)

    def action(handler):
        return handler.headers["x-amz-target"].partition(".")[2]

    def on_the_wire(value):
        return base64.b64encode(value).decode() if isinstance(value, bytes) else value.to_json()

    def as_plain_json(handler, outcome):
        # Items are in their wire form already, so need no walk along the service's model.
        if action(handler) not in _READS or not isinstance(outcome.result, dict):
            return serialized(handler, outcome)
        given = {name: value for name, value in outcome.result.items() if value is not None}
        body = json.dumps(given, default=on_the_wire)
        return 200, {"status": 200, "Content-Type": "application/x-amz-json-1.0"}, body

    with (
        patch.object(DynamoType, "__hash__", hash_of),
        patch.object(Table, "query", query_one_partition),
        patch.object(DynamoHandler, "serialized", as_plain_json),
        patch.object(DynamoHandler, "_get_action", action),
        patch.object(
            responses, "method_names_from_class", cache(responses.method_names_from_class)
        ),
    ):
        yield
