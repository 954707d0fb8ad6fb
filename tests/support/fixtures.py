"""`world` runs on moto. `emulated_world` is the same on ministack, for races and large tables."""

import contextlib
from unittest.mock import patch

import pytest
from botocore.client import BaseClient

from chalicelib import process
from chalicelib.ingest import forwarding
from chalicelib.settings import settings
from chalicelib.store import connection, cursors, migrations, outbox
from chalicelib.store.hints import hints
from fleetward.sandbox.emulator import aws_environment, run_emulator, use_environment
from tests.support.series import with_threads
from tests.support.stack import Stack, moto
from tests.support.world import World


@contextlib.contextmanager
def running_moto_stack(folder):
    environment = aws_environment("")
    del environment["AWS_ENDPOINT_URL"]  # moto answers for AWS's own host names
    with moto():
        with use_environment(environment):
            stack = Stack(environment, folder)
        yield stack


@pytest.fixture(scope="session")
def moto_stack(tmp_path_factory):
    with running_moto_stack(tmp_path_factory.mktemp("moto")) as stack:
        yield stack


@pytest.fixture(scope="session")
def emulated_stack(tmp_path_factory):
    with run_emulator(tmp_path_factory.mktemp("emulator")) as emulator:
        with use_environment(emulator.environment):
            stack = Stack(emulator.environment, tmp_path_factory.mktemp("stack"))
        yield stack


_last_settings = []


@contextlib.contextmanager
def using(stack):
    with use_environment(stack.environment):
        # Clients are slow to make, so they are kept unless someone has used another stack since.
        if _last_settings[:1] != [stack] or _last_settings[1] is not settings():
            process.forget()
            _last_settings[:] = [stack, settings()]
        process.forget(hints, cursors.cipher, migrations.known_done, forwarding.wishes)
        yield


@contextlib.contextmanager
def empty_world(stack, monkeypatch):
    # Or how much is left for the sweeper would depend on how busy the machine is.
    monkeypatch.setattr(outbox, "_PARTS_AT_ONCE_SECONDS", 60)
    with using(stack):
        stack.empty()
        yield World(stack, monkeypatch)


@pytest.fixture
def world(moto_stack, monkeypatch):
    monkeypatch.setattr(connection, "pause", lambda seconds: None)
    with empty_world(moto_stack, monkeypatch) as made:
        yield made


@pytest.fixture
def emulated_world(emulated_stack, monkeypatch):
    with with_threads(), empty_world(emulated_stack, monkeypatch) as made:
        yield made


class AwsCalls(list):
    """Each (operation, parameters) that botocore was asked for.

    `interfere(operation, parameters, send)`, if set, stands in for the call: it may call `send()`.
    """

    interfere = None

    @property
    def names(self):
        return [name for name, _ in self]


@pytest.fixture
def aws_calls():
    calls = AwsCalls()
    real = BaseClient._make_api_call

    def spy(client, operation, parameters):
        calls.append((operation, parameters))
        if calls.interfere is None:
            return real(client, operation, parameters)
        return calls.interfere(operation, parameters, lambda: real(client, operation, parameters))

    with patch.object(BaseClient, "_make_api_call", spy):
        yield calls
