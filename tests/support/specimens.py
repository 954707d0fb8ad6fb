"""A full company, a valid call to every route, and a quick way back to the start.

def test_each(specimens):                      # `.world`, `.company` and `.checkpoint`
    for specimen in SPECIMENS.values():        # `.name`, `.route`, `.by`
        ok(specimens.send(specimen, headers={"Idempotency-Key": "once"}))
        specimens.checkpoint.changes()         # (before, after) of each item written
        specimens.reset()

The company is made once in a process, and each test starts from it. Do not use `world` as well.
"""

import json
import re

import pytest

from chalicelib import clock
from chalicelib.store import connection
from tests.support.checkpoint import Checkpoint
from tests.support.company import Company
from tests.support.fixtures import using
from tests.support.specimen_calls import SPECIMENS
from tests.support.world import World

__all__ = ["SPECIMENS", "Specimens", "places_in", "send", "specimens"]

_PLACE = re.compile(r"<(\w+)>")


def _template(specimen):
    return json.dumps([specimen.path, specimen.query, specimen.body])


def places_in(specimen):
    """The company's names that it uses, in order: those in its path, its query and its body."""
    return _PLACE.findall(_template(specimen))


def filled(specimen, values):
    """Its path's values, query and body, with one of `values` in each of its places."""
    left = iter(values)
    return json.loads(_PLACE.sub(lambda _: next(left), _template(specimen)))


def send(specimen, caller, values, headers=None, **more_query):
    route = specimen.route
    path, query, body = filled(specimen, values)
    return caller.request(
        route.method,
        route.path.format(**path),
        params=query | more_query,
        headers=headers,
        **{"data" if route.form else "json": body},
    )


class Specimens:
    def __init__(self, world):
        self.world = world
        self.company = Company(world, "acme")
        self.checkpoint = Checkpoint()
        self.made_at = clock.now()

    def send(self, specimen, caller=None, headers=None, **more_query):
        """By the caller for whom it succeeds, unless another is given."""
        values = [self.company[name] for name in places_in(specimen)]
        caller = caller or self.company.callers[specimen.by]
        return send(specimen, caller, values, headers, **more_query)

    def reset(self):
        """Leaves the clock where it is."""
        self.checkpoint.restore()


_made = {}
# On a slow machine the company is made again, before anything in it has come of age.
_FRESH_FOR = 5 * clock.MINUTE


@pytest.fixture
def specimens(moto_stack, monkeypatch):
    monkeypatch.setattr(connection, "pause", lambda seconds: None)
    with using(moto_stack):
        if moto_stack not in _made or clock.now() > _made[moto_stack].made_at + _FRESH_FOR:
            moto_stack.empty()
            _made[moto_stack] = Specimens(World(moto_stack, monkeypatch))
        made = _made[moto_stack]
        made.world._monkeypatch = monkeypatch
        made.reset()
        yield made
