"""Saves what moto holds, and puts it back in a few milliseconds."""

import copy
import pickle
from collections import defaultdict

from moto.cognitoidp.models import cognitoidp_backends
from moto.core import DEFAULT_ACCOUNT_ID
from moto.dynamodb.models import dynamodb_backends
from moto.iot.models import iot_backends
from moto.s3.models import s3_backends
from moto.sqs.models import sqs_backends

from chalicelib import process
from chalicelib.settings import settings
from chalicelib.store import cursors
from chalicelib.store.hints import hints
from chalicelib.store.item import from_raw
from tests.support.stack import STACK

_OF_IOT = ("things", "certificates", "policies", "principal_policies", "principal_things")


def _regional(backends):
    return backends[DEFAULT_ACCOUNT_ID][settings().region]


def stored_table():
    return _regional(dynamodb_backends).tables[STACK]


def user_pool():
    return _regional(cognitoidp_backends).user_pools[settings().user_pool_id]


def iot_registry():
    return _regional(iot_backends)


def _s3():
    return s3_backends[DEFAULT_ACCOUNT_ID]["aws"]


def stored_files():
    return {name: key.value for name, key in _s3().buckets[settings().file_bucket].keys.items()}


def save_users():
    return pickle.dumps(user_pool().users)


def restore_users(saved):
    user_pool().users = pickle.loads(saved)


def save_iot():
    return pickle.dumps({name: getattr(iot_registry(), name) for name in _OF_IOT})


def restore_iot(saved):
    vars(iot_registry()).update(pickle.loads(saved))


def save_files():
    return frozenset(stored_files().items())


def restore_files(saved):
    bucket, files = settings().file_bucket, save_files()
    for name, _ in files - saved:
        _s3().delete_object(bucket, name)
    for name, content in saved - files:
        _s3().put_object(bucket, name, content)


def _copy_of(items):
    """Items are replaced and never edited (see `quick_moto`), so they can be shared."""
    return defaultdict(dict, {pk: copy.copy(rows) for pk, rows in items.items()})


def item_of(stored):
    return stored and from_raw(stored.to_json()["Attributes"])


class Checkpoint:
    """The table, the user pool, IoT's registry and the file bucket. Queues come back empty."""

    def __init__(self):
        self._items = _copy_of(stored_table().items)
        self._users, self._iot, self._files = save_users(), save_iot(), save_files()

    def restore(self):
        stored_table().items = _copy_of(self._items)
        restore_users(self._users)
        restore_iot(self._iot)
        restore_files(self._files)
        for queue in _regional(sqs_backends).queues.values():
            queue._messages.clear()
        process.forget(hints, cursors.cipher)

    def changes(self):
        """Each item that was written since, as (before, after). Either may be None."""
        now, found = stored_table().items, []
        for pk in self._items.keys() | now.keys():
            before, after = self._items.get(pk, {}), now.get(pk, {})
            if before != after:
                pairs = ((before.get(sk), after.get(sk)) for sk in before.keys() | after.keys())
                found += [(item_of(old), item_of(new)) for old, new in pairs if old is not new]
        return found
