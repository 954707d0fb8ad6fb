"""The command line, run in this process against a `world`."""

import contextlib
import json
import sys

import httpx
import pytest
from click.testing import CliRunner

from fleetward.cli import cli
from tests.support import gateway


def invoke(*arguments, status=0, **options):
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False, **options)
    assert result.exit_code == status, result.output
    return result


class Terminal:
    def __init__(self, caller):
        self._environment = {"FLEETWARD_URL": gateway.BASE_URL, "FLEETWARD_TOKEN": caller.token}

    def __call__(self, *arguments, **options):
        """All that the command printed."""
        return invoke(*arguments, env=self._environment, **options).output

    def stdout(self, *arguments, **options):
        return invoke(*arguments, env=self._environment, **options).stdout_bytes

    def json(self, *arguments, **options):
        return json.loads(self.stdout(*arguments, "--json", **options))


@pytest.fixture
def in_process(monkeypatch):
    """Sends what any httpx client would put on the network to the service in this process."""

    def handle_request(transport, request):
        with contextlib.redirect_stdout(sys.__stdout__):  # the service's metrics are not output
            return gateway.transport.handle_request(request)

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", handle_request)
