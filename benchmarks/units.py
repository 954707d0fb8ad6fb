"""What each common operation asks of DynamoDB, from its real calls, and what a month costs."""

from collections.abc import Callable

from benchmarks import costs
from benchmarks.checks import batches
from benchmarks.ingest import Sensors
from benchmarks.metering import Meter, metered
from benchmarks.report import Findings, table
from benchmarks.service import ROOT, Event, Service, handle
from benchmarks.setting import Setting
from benchmarks.workload import Workload
from chalicelib import process
from chalicelib.store.hints import hints

_DEPTH = 3


def _once(job: Callable[[], object]) -> Meter:
    with metered() as meter:
        job()
    return meter


def _warm(event: Event) -> Meter:
    handle(event)
    return _once(lambda: handle(event))


def _middle(meters: list[Meter]) -> Meter:
    return sorted(meters, key=lambda meter: meter.read_units.total())[len(meters) // 2]


def _questions(service: Service, workload: Workload) -> dict[str, Meter]:
    """The median of several, in the workload."""
    questions = workload.questions(min(21, workload.size.requests))

    def cold(event: Event) -> Meter:
        process.forget(hints)
        return _once(lambda: handle(event))

    def listing(user: str) -> Event:
        grant = next(iter(workload.facts.principals[user].grants.values()))
        permission = next(iter(workload.facts.roles[grant.role or ""].permissions))
        return service.event(user, "GET", "/v1/access/devices", permission=permission)

    def effective(user: str, resource: str) -> Event:
        return service.event(user, "GET", "/v1/access/permissions", resource=resource)

    return {
        "Check, warm": _middle([_warm(service.check(each)) for each in questions]),
        "Check, cold": _middle([cold(service.check(each)) for each in questions]),
        "Batch of 100 checks": _middle([_warm(service.batch(b)) for b in batches(workload, 3)]),
        "Effective permissions": _middle([_warm(effective(who, ref)) for who, _, ref in questions]),
        "First page of a device listing": _middle(
            [_warm(listing(q.principal)) for q in questions[:5]]
        ),
    }


def _administration(service: Service, tenant: str, sensors: Sensors) -> dict[str, Meter]:
    members = [
        service.send(ROOT, "POST", f"/v1/tenants/{tenant}/users", {"email": f"m{n}@example.com"})
        for n in range(5)
    ]
    admin, member = (each["principal"] for each in members[:2])
    grants = f"/v1/tenants/{tenant}/grants"
    service.send(ROOT, "PUT", f"{grants}/{admin}", {"role": "company-admin"})
    data = f"/v1/devices/{sensors.ids[0]}/data"
    return {
        "Read a device's latest data": _warm(service.event(admin, "GET", data)),
        "Grid of 5 people": _warm(service.event(admin, "GET", f"/v1/tenants/{tenant}/grid")),
        "Change a grant": _once(
            lambda: service.send(admin, "PUT", f"{grants}/{member}", {"role": "member"})
        ),
        "Create a device": _once(lambda: service.send(admin, "POST", "/v1/devices", sensors.body)),
    }


def _row(name: str, meter: Meter) -> list[str]:
    reads, writes = meter.read_units, meter.write_units
    busiest = f"{max(reads.values(), default=0)} read, {max(writes.values(), default=0)} write"
    return [name, str(len(meter.calls)), str(reads.total()), str(writes.total()), busiest]


def measure(setting: Setting) -> Findings:
    service = setting.service
    tenant = service.new_tenant(_DEPTH)
    sensors = Sensors(service, tenant, min(10, setting.size.requests))
    meters = _questions(service, setting.workload) | _administration(service, tenant, sensors)
    meters["One reading"] = sensors.report(1)
    meters[f"100 readings from {len(sensors.ids)} devices"] = sensors.report(100)
    heading = ["Operation", "Round trips", "Read units", "Write units", "Most on one partition key"]
    units = table(heading, (_row(name, meter) for name, meter in meters.items()))
    month = costs.month(meters["One reading"], meters["Check, warm"], meters["Change a grant"])
    return Findings(tables=[units, month])
