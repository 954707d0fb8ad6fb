"""An operator's questions: a page of the fleet, and a few devices among very many."""

from typing import Any
from unittest.mock import patch

import app
from benchmarks.company import Company, batch, three_values
from benchmarks.metering import Meter, traced
from benchmarks.report import Findings, counted, require
from benchmarks.service import ROOT, Service
from benchmarks.setting import LARGE, Setting
from chalicelib import clock
from tests.support.ingest import reading

_FEW = 5


def _rows(service: Service, tenant: str, expected: int, **query: Any) -> Meter:
    found: list[Any] = []

    def ask() -> None:
        found.extend(service.send(ROOT, "GET", f"/v1/tenants/{tenant}/fleet", **query)["items"])

    meter = traced(ask)
    require(len(found) == expected, f"The fleet gave {len(found)} rows for {query}.")
    return meter


def _among_many(setting: Setting) -> dict[str, tuple[Meter, int]]:
    """Asked of the whole platform, so through every tenant. With how many each finds."""
    service = setting.service
    company = Company(service, 2 * _FEW)
    things = [company.thing(device) for device in company.ids]
    batch([thing.envelope(three_values()) for thing in things[:_FEW]], _FEW)
    later = clock.now() + 2 * clock.HOUR
    with patch.object(clock, "now", lambda: later):
        app.sweeper({}, None)
    batch([thing.envelope(reading({"temperature": 2000})) for thing in things[_FEW:]], _FEW)
    serial = service.send(ROOT, "GET", f"/v1/devices/{company.ids[0]}/information")["hardware_id"]
    return {
        "the five offline": (_rows(service, "platform", _FEW, status="offline"), _FEW),
        "the ten alerting": (_rows(service, "platform", 2 * _FEW, alerting=True), 2 * _FEW),
        "one by its serial": (_rows(service, "platform", 1, search=serial), 1),
    }


def measure(setting: Setting) -> Findings:
    company = setting.company
    size = len(company.things)
    page = _rows(setting.service, company.tenant, size, limit=size)
    figures = f"{page.read_units.total()} read units"
    rows = [
        counted(f"Calls in series for {size} rows of the fleet", page.in_series, 10, 2, figures)
    ]
    large = setting.large_workload
    with setting.service.using(LARGE):
        for name, (meter, found) in _among_many(setting).items():
            rows.append(
                counted(
                    f"Items read to find {name} among {len(large.devices):,} devices",
                    meter.items_read,
                    most=2000,
                    least=found,
                    figures=f"in {len(large.tenants)} tenants; {meter.in_series} calls in series",
                )
            )
    return Findings(rows)
