"""Keeps the machine's speed, and the time of day, out of every test's result."""

from types import SimpleNamespace

import pytest

from chalicelib import clock
from chalicelib.store import connection, rate_limits
from chalicelib.tree import surveying
from chalicelib.web import call


@pytest.fixture(autouse=True)
def any_pace(monkeypatch):
    """A test of one of these time budgets sets it again."""
    monkeypatch.setattr(connection, "_PATIENCE_SECONDS", 600)
    monkeypatch.setattr(call, "_TIME_PER_PAGE", 10 * clock.MINUTE)
    monkeypatch.setattr(surveying, "_PATIENCE", 10 * clock.MINUTE)
    # A rate limit's windows begin with the test, so none ends in the middle of a count.
    to_midnight = -clock.now() % clock.DAY
    shifted = SimpleNamespace(**vars(clock) | {"now": lambda: clock.now() + to_midnight})
    monkeypatch.setattr(rate_limits, "clock", shifted)
