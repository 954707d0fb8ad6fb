"""What each common operation asks of DynamoDB, from its real calls, and what a month costs."""

from benchmarks import costs
from benchmarks.checks import batches
from benchmarks.company import Company
from benchmarks.history import live_through
from benchmarks.metering import Meter, traced
from benchmarks.report import Findings, table
from benchmarks.service import ROOT, Event, Service, handle
from benchmarks.setting import Setting
from benchmarks.workload import Workload
from chalicelib import process
from chalicelib.store.hints import hints

# Calls in series, read units and write units that no design could do without: one read of the
# caller's rights and of each thing asked about, and a transaction of a change and its audit entry.
_LEAST = {
    "Check, warm": (1, 2, 0),
    "Check, cold": (1, 2, 0),
    "Batch of 100 checks": (1, 101, 0),
    "Effective permissions": (1, 2, 0),
    "First page of a device listing": (2, 5, 0),
    "Read a device's latest data": (1, 3, 0),
    "Grid of 5 people": (1, 2, 0),
    "Change a grant": (2, 2, 4),
    "Create a device": (2, 2, 4),
    "Send a command": (3, 2, 4),
    "One reading": (2, 1, 2),
    "100 readings from 100 devices": (2, 100, 200),
}


def _warm(event: Event) -> Meter:
    handle(event)
    return traced(lambda: handle(event))


def _middle(meters: list[Meter]) -> Meter:
    return sorted(meters, key=lambda meter: meter.read_units.total())[len(meters) // 2]


def _questions(service: Service, workload: Workload) -> dict[str, Meter]:
    """The median of several, in the workload."""
    questions = workload.questions(min(21, workload.size.requests))

    def cold(event: Event) -> Meter:
        process.forget(hints)
        return traced(lambda: handle(event))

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


def _administration(company: Company) -> dict[str, Meter]:
    service = company.service
    members = [
        service.send(ROOT, "POST", f"{company.path}/users", {"email": f"m{n}@example.com"})
        for n in range(5)
    ]
    admin, member = (each["principal"] for each in members[:2])
    grants, device = f"{company.path}/grants", f"/v1/devices/{company.ids[0]}"
    service.send(ROOT, "PUT", f"{grants}/{admin}", {"role": "company-admin"})

    def change(method: str, path: str, body: object) -> Meter:
        return traced(lambda: service.send(admin, method, path, body))

    new = {"tenant_id": company.tenant, "blueprint": "meter", "name": "Meter"}
    return {
        "Read a device's latest data": _warm(service.event(admin, "GET", f"{device}/data")),
        "Grid of 5 people": _warm(service.event(admin, "GET", f"{company.path}/grid")),
        "Change a grant": change("PUT", f"{grants}/{member}", {"role": "member"}),
        "Create a device": change("POST", "/v1/devices", new),
        "Send a command": change("POST", f"{device}/commands", {"kind": "reset"}),
    }


def _row(name: str, meter: Meter) -> list[str]:
    reads, writes = meter.read_units, meter.write_units
    figures = meter.in_series, reads.total(), writes.total()
    busiest = f"{max(reads.values(), default=0)} read, {max(writes.values(), default=0)} write"
    return [
        name,
        *(f"{n} ({least})" for n, least in zip(figures, _LEAST[name], strict=True)),
        busiest,
    ]


def measure(setting: Setting) -> Findings:
    company = setting.company
    batch = company.report()
    meters = _questions(setting.service, setting.workload) | _administration(company)
    meters |= {"One reading": company.report(1), "100 readings from 100 devices": batch}
    heading = ["Operation", "Calls in series", "Read units", "Write units", "Most on one partition"]
    units = table(heading, (_row(name, meter) for name, meter in meters.items()))
    past = live_through(company, min(3, setting.size.days), costs.REPORTS_EVERY, in_a_message=1)
    month = costs.month(past, batch, meters["Check, warm"], meters["Change a grant"])
    return Findings(month.rows, [units, *month.tables])
