"""Spares moto work that changes none of its answers, and gives its DynamoDB the lock it lacks.

A stored item is replaced and never edited, so it can be shared, and its size kept.
"""

import base64
import contextlib
import copy
import itertools
import json
import sys
import threading
from collections import defaultdict
from functools import cache, lru_cache
from types import SimpleNamespace
from unittest.mock import patch

from botocore import xform_name
from botocore.awsrequest import AWSResponse
from botocore.client import BaseClient
from cryptography.hazmat.primitives.asymmetric import rsa
from moto.core import DEFAULT_ACCOUNT_ID, responses
from moto.core.exceptions import HTTPException, ServiceException
from moto.dynamodb import responses as dynamodb_responses
from moto.dynamodb.comparisons import ConditionExpressionParser
from moto.dynamodb.models import DynamoDBBackend, DynamoType, Item
from moto.dynamodb.models import table as table_module
from moto.dynamodb.models.dynamo_type import LimitedSizeDict
from moto.dynamodb.models.table import Table
from moto.dynamodb.parsing.expressions import UpdateExpressionParser
from moto.dynamodb.responses import DynamoHandler
from moto.iot import models as iot_models

_ON_ITEMS = frozenset(
    {"GetItem", "BatchGetItem", "Query", "Scan"}
    | {"PutItem", "UpdateItem", "DeleteItem", "BatchWriteItem", "TransactWriteItems"}
)
_SURELY_SMALL_ENOUGH = 300_000
_lock = threading.RLock()


@contextlib.contextmanager
def shortcuts():
    # Step Functions imports Batch, and with it every machine image of EC2.
    sys.modules.setdefault("moto.batch.models", SimpleNamespace(batch_backends={}))
    with contextlib.ExitStack() as patches:
        for group in (_no_wire, _shared_items, _plain_keys, _parsed_once, _few_keys):
            for owner, name, stand_in in group():
                patches.enter_context(patch.object(owner, name, stand_in, create=True))
        yield


def _no_wire():
    """A call on items goes straight to moto's handler: no signing, routing or walk of a model."""
    make_request, call_action = BaseClient._make_request, DynamoHandler.call_action

    def on_the_wire(value):
        return base64.b64encode(value).decode() if isinstance(value, bytes) else value.to_json()

    def straight_to_the_handler(client, operation, request, context):
        if operation.name in _ON_ITEMS and request["url"].startswith("https://dynamodb."):
            handler = DynamoHandler()
            handler.current_account, handler.region = DEFAULT_ACCOUNT_ID, client.meta.region_name
            handler.body = json.loads(request["body"])
            # A refused call is made again the long way, for its error as botocore reads it.
            with _lock, contextlib.suppress(ServiceException, HTTPException):
                result = getattr(handler, xform_name(operation.name))().result or {}
                given = {name: value for name, value in result.items() if value is not None}
                reply = json.loads(json.dumps(given, default=on_the_wire))
                reply["ResponseMetadata"] = {"HTTPStatusCode": 200}
                return AWSResponse(request["url"], 200, {}, None), reply
        return make_request(client, operation, request, context)

    def locked(handler):
        with _lock:
            return call_action(handler)

    yield BaseClient, "_make_request", straight_to_the_handler
    yield DynamoHandler, "call_action", locked
    yield dynamodb_responses, "dynamo_to_dict", lambda result: result


def _shared_items():
    """moto copies the whole table for each item of a transaction, and sorts it for each query."""
    transact, update_item = DynamoDBBackend.transact_write_items, DynamoDBBackend.update_item
    query, item_size, new_item = Table.query, Item.size, Item.__init__
    in_transaction = []

    def copy_of_table(table, memo):
        if in_transaction:
            return table
        twin = copy.copy(table)
        twin.items = defaultdict(dict, {pk: dict(items) for pk, items in table.items.items()})
        return twin

    def undo_only_what_it_names(backend, actions):
        before = []
        for request in (each for action in actions for each in action.values()):
            key = request.get("Key") or request["Item"]
            rows = backend.get_table(request["TableName"]).items[DynamoType(key["pk"])]
            sk = DynamoType(key["sk"])
            before.append((rows, sk, rows.get(sk)))
        in_transaction.append(True)
        try:
            transact(backend, actions)
        except Exception:
            for rows, sk, row in before:
                if row is None:
                    rows.pop(sk, None)
                else:
                    rows[sk] = row
            raise
        finally:
            in_transaction.clear()

    def update_a_copy(backend, table_name, key, *more, **options):
        rows = backend.get_table(table_name).items.get(DynamoType(key["pk"]), {})
        if (sk := DynamoType(key["sk"])) in rows:
            rows[sk] = copy.deepcopy(rows[sk])
        return update_item(backend, table_name, key, *more, **options)

    def query_one_partition(table, hash_key, *more, **options):
        part = copy.copy(table)
        part.items = {hash_key: table.items.get(hash_key, {})}
        return query(part, hash_key, *more, **options)

    def copy_but_not_items(value):
        first = value[0] if isinstance(value, list) and value else value
        return copy.copy(value) if isinstance(first, Item) else copy.deepcopy(value)

    def kept_size(item):
        if "kept_size" not in vars(item):
            item.kept_size = item_size(item)
        return item.kept_size

    def measured_once(item, hash_key, range_key, attrs):
        # moto measures the whole item again for each attribute.
        if len(ascii(attrs)) > _SURELY_SMALL_ENOUGH:
            return new_item(item, hash_key, range_key, attrs)
        item.hash_key, item.range_key = hash_key, range_key
        item.attrs = LimitedSizeDict({name: DynamoType(value) for name, value in attrs.items()})
        return None

    yield Table, "__deepcopy__", copy_of_table
    yield Table, "query", query_one_partition
    yield table_module, "copy", SimpleNamespace(copy=copy.copy, deepcopy=copy_but_not_items)
    yield DynamoDBBackend, "transact_write_items", undo_only_what_it_names
    yield DynamoDBBackend, "update_item", update_a_copy
    yield Item, "size", kept_size
    yield Item, "__init__", measured_once


def _plain_keys():
    hashed, equal, less = DynamoType.__hash__, DynamoType.__eq__, DynamoType.__lt__

    def is_equal(one, other):
        return one.value == other.value if one.type == other.type == "S" else equal(one, other)

    def is_less(one, other):
        return one.value < other.value if one.type == other.type == "S" else less(one, other)

    yield DynamoType, "__hash__", lambda key: hash(key.value) if key.type == "S" else hashed(key)
    yield DynamoType, "__eq__", is_equal
    yield DynamoType, "__lt__", is_less


def _parsed_once():
    """moto parses each condition of a transaction three times."""
    parse = ConditionExpressionParser.parse

    @lru_cache(4096)
    def parsed(question):
        parser = ConditionExpressionParser(*json.loads(question))
        return parse(parser), parser.expr_attr_names_found, parser.expr_attr_values_found

    def recall(parser):
        if not parser.condition_expression:
            return parse(parser)
        parts = (parser.expression_attribute_names, parser.expression_attribute_values)
        condition, names, values = parsed(json.dumps([parser.condition_expression, *parts]))
        parser.expr_attr_names_found += names
        parser.expr_attr_values_found += values
        return condition

    yield ConditionExpressionParser, "parse", recall
    yield UpdateExpressionParser, "make", staticmethod(cache(UpdateExpressionParser.make))
    yield responses, "method_names_from_class", cache(responses.method_names_from_class)


def _few_keys():
    """Making a key takes longer than most tests."""
    turns = itertools.cycle(range(4))
    key = cache(lambda turn: rsa.generate_private_key(public_exponent=65537, key_size=2048))
    yield iot_models, "rsa", SimpleNamespace(generate_private_key=lambda **_: key(next(turns)))
