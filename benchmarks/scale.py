"""The same requests with ten times the devices, and with a million in a table in memory."""

import tracemalloc
from functools import partial
from statistics import median
from typing import Any
from unittest.mock import patch

from botocore.client import BaseClient

from benchmarks.checks import expected, warmed
from benchmarks.metering import metered
from benchmarks.report import Findings, Row, at_most, require
from benchmarks.service import Event, Service, answer, handle
from benchmarks.setting import LARGE, Setting
from benchmarks.timing import in_turn, milliseconds
from benchmarks.workload import Question, Workload
from chalicelib.authz.facts import Facts, Grant, Node
from chalicelib.authz.refs import PLATFORM
from chalicelib.authz.roles import COMPANY_ADMIN
from tests.support.herd import Herd

_LISTINGS = 20


def measure(setting: Setting) -> Findings:
    service, small, size = setting.service, setting.workload, setting.size
    large = setting.large_workload
    tables = {service.table: small, LARGE: large}

    # The larger world holds the smaller, so each question means the same in both.
    questions = small.questions(size.requests // 2)
    checks = [service.check(question) for question in questions]
    page = min(100, 2 * size.devices // size.tenants)
    askers = _with_a_full_page(small, page)[: min(_LISTINGS, size.requests)]
    listings = [
        service.event(user, "GET", "/v1/access/devices", permission=permission, limit=page)
        for user, permission in askers
    ]
    for table, workload in tables.items():
        with service.using(table):
            for question, event in zip(questions, checks, strict=True):
                warmed(event, [expected(workload, question)])
            for asker, event in zip(askers, listings, strict=True):
                refs = {f"device:{item['device_id']}" for item in answer(event)["items"]}
                allowed = [ref for ref in refs if expected(workload, Question(*asker, ref))]
                require(len(allowed) == page, "A listing disagrees with the core.")

    against = f"at {len(large.devices):,} devices against {len(small.devices):,}"
    return Findings(
        _compare(service, f"A check {against}", checks, size.rounds)
        + _compare(service, f"A listing's first page {against}", listings, size.rounds)
        + _at_a_million(service)
    )


def _at_a_million(service: Service) -> list[Row]:
    facts, farmer = Facts(), "user:farmer"
    facts.add_node(Node("tenant:farm", PLATFORM, "tenant:farm", kind="company"))
    facts.add_grant(Grant(farmer, "tenant:farm", COMPANY_ADMIN))
    service.add_table("herd", facts)
    real = BaseClient._make_api_call  # type: ignore[attr-defined]

    def items_read(devices: int) -> dict[str, int]:
        def with_herd(client: BaseClient, operation: str, request: Any) -> Any:
            return Herd(devices)(operation, request, lambda: real(client, operation, request))

        with service.using("herd"), patch.object(BaseClient, "_make_api_call", with_herd):
            last = Question(farmer, "device:read", f"device:{devices - 1:07}")
            check = warmed(service.check(last), [True])
            with metered() as page:
                listed = service.send(farmer, "GET", "/v1/tenants/farm/devices", limit=100)
        require(len(listed["items"]) == 100, "A page is not full.")
        return {"A check": check.items_read, "A page of 100": page.items_read}

    large, small = items_read(1_000_000), items_read(1000)
    return [
        at_most(
            f"{name} at 1,000,000 devices against 1,000: items read",
            large[name] / small[name],
            1,
            f"{large[name]} against {small[name]}",
        )
        for name in large
    ]


def _with_a_full_page(workload: Workload, page: int) -> list[tuple[str, str]]:
    """Users, each with a permission that fills a page in both worlds."""
    facts = workload.facts
    return [
        (user, next(iter(facts.roles[grant.role or ""].permissions)))
        for user in workload.users
        for grant in list(facts.principals[user].grants.values())[:1]
        if len(workload.beneath[grant.scope]) >= page
    ]


def _compare(service: Service, name: str, events: list[Event], rounds: int) -> list[Row]:
    def on(table: str, event: Event) -> None:
        with service.using(table):
            handle(event)

    def peak(table: str, event: Event) -> int:
        tracemalloc.start()
        try:
            on(table, event)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    def items_read(table: str, event: Event) -> int:
        with metered() as meter:
            on(table, event)
        return meter.items_read

    tables = LARGE, service.table
    times = in_turn(*([partial(on, t, event) for event in events] for t in tables), rounds=rounds)
    peaks = [median(peak(table, event) for event in events[:10]) / 1024 for table in tables]
    reads = [median(items_read(table, event) for event in events) for table in tables]
    timed = " against ".join(map(milliseconds, times))
    return [
        at_most(
            f"{name}: time",
            times[0] / times[1],
            1.2,
            f"{timed}; {reads[0]:.0f} items read against {reads[1]:.0f}; no Scan",
        ),
        at_most(
            f"{name}: memory",
            peaks[0] / peaks[1],
            1.2,
            f"{peaks[0]:,.0f} KB against {peaks[1]:,.0f} KB",
        ),
    ]
