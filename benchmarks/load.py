"""One busy API client, and many companies at once, in the model of DynamoDB under load."""

from collections import Counter
from functools import partial
from typing import Any

from benchmarks import model
from benchmarks.company import Company
from benchmarks.metering import Meter, traced
from benchmarks.report import Findings, Row, table
from benchmarks.service import ROOT
from benchmarks.setting import Setting
from benchmarks.timing import milliseconds
from chalicelib.store import lanes

_FEW = 20  # recordings are enough where each request names the same busy item


def _by_the_client(company: Company) -> dict[str, tuple[list[Meter], int | None]]:
    """Each kind of request, with the rate that it should bear."""
    service, ids = company.service, company.ids

    def each(devices: list[str], method: str, path: str, body: Any) -> list[Meter]:
        send = partial(service.send, company.client, method)
        return [traced(partial(send, path.format(device), body)) for device in devices]

    member = service.send(ROOT, "POST", f"{company.path}/users", {"email": "asked@example.com"})

    def check(device: str) -> None:
        asked = {"permission": "device:read", "resource": f"device:{device}"}
        service.send(
            company.client, "POST", "/v1/check", asked | {"principal": member["principal"]}
        )

    check(ids[0])
    barn = company.new_device("Barn")
    for _ in range(lanes.ARRIVALS_FOR_LANES + 1):  # the model repeats what it is given
        company.new_device("Part", barn)
    return {
        "Commands": (each(ids, "POST", "/v1/devices/{}/commands", {"kind": "reset"}), 500),
        "New devices in one tenant": (company.creations, 100),
        "New devices beneath one device": (
            [traced(partial(company.new_device, "Part", barn)) for _ in ids],
            100,
        ),
        "Other changes, such as renaming": (
            each(ids[:_FEW], "PATCH", "/v1/devices/{}", {"description": "Serviced"}),
            None,
        ),
        "Checks for a user": ([traced(partial(check, device)) for device in ids], None),
    }


def _busiest_share(setting: Setting) -> Row:
    service, changes = setting.service, Counter[str]()
    each = max(1, setting.size.requests // 10)  # companies, and changes by each one's admin
    for number in range(each):
        path = f"/v1/tenants/{service.new_tenant(depth=1)}"
        person = {"email": f"admin{number}@example.com", "role": "company-admin"}
        admin = service.send(ROOT, "POST", f"{path}/users", person)["principal"]
        for change in range(each):
            meter = traced(partial(service.send, admin, "PATCH", path, {"name": f"Name {change}"}))
            changes.update(set(meter.write_units))
    made = each * each
    share = max(changes.values()) / made
    name = "The share of unrelated companies' changes that one partition takes"
    return Row(
        name,
        f"{share:.1%}",
        f"of {made} changes in {each} companies",
        "at most 12.5%",
        share <= 1 / 8,
    )


def measure(setting: Setting) -> Findings:
    arrivals, findings, ceilings = setting.size.arrivals, Findings(), []
    for name, (recorded, wanted) in _by_the_client(setting.company).items():
        if wanted:
            outcome = model.play(recorded, wanted, arrivals)
            findings.rows.append(
                Row(
                    f"503s for one API client's {name.lower()}, at {wanted} a second",
                    f"{outcome.refused:.2%}",
                    f"of {arrivals:,}; 99 in 100 end within {milliseconds(outcome.slowest_in_100)}",
                    f"under {model.TOLERATED:.1%}",
                    outcome.refused < model.TOLERATED,
                    least="0",
                )
            )
        rate, cause = model.ceiling(recorded, arrivals)
        ceilings.append([name, f"{float(f'{rate:.2g}'):,g}", cause.capitalize()])
    findings.rows.append(_busiest_share(setting))
    findings.tables.append(table(["By one API client", "Most a second", "Stopped by"], ceilings))
    return findings
