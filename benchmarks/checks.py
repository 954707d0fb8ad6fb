"""A check through the handler: its round trips, its overhead, and a hundred at once."""

import random
import time
from functools import partial
from statistics import median

from benchmarks.metering import Meter, metered, traced
from benchmarks.report import Findings, Row, at_most, counted, require
from benchmarks.service import ROOT, Event, answer, handle
from benchmarks.setting import Setting
from benchmarks.timing import in_turn, milliseconds
from benchmarks.workload import Question, Workload
from chalicelib import clock, limits, process
from chalicelib.authz.decision import decide
from chalicelib.authz.facts import Facts, Grant, Node
from chalicelib.authz.refs import PLATFORM
from chalicelib.authz.roles import custom_role
from chalicelib.store.hints import hints

_BATCHES = 10


def expected(workload: Workload, question: Question) -> bool:
    return decide(workload.facts, *question, clock.now()).allowed


def warmed(event: Event, allowed: list[bool]) -> Meter:
    """Ask twice, holding the answers to the core's. Gives the reads of the second time."""
    handle(event)
    with metered() as meter:
        reply = answer(event)
    found = [result["allowed"] for result in reply.get("results", [reply])]
    require(found == allowed, "The service disagrees with the core.")
    return meter


def _deepest() -> tuple[Facts, Question]:
    """The longest path that the limits allow, with a custom role at its top."""
    facts, above = Facts(), PLATFORM
    for level in range(limits.TENANT_DEPTH):
        facts.add_node(Node(f"tenant:t{level}", above, f"tenant:t{level}", kind="company"))
        above = tenant = f"tenant:t{level}"
    for level in range(limits.DEVICE_DEPTH):
        facts.add_node(Node(f"device:d{level}", above, tenant, blueprint="sensor"))
        above = f"device:d{level}"
    facts.add_role(custom_role("reader", ["device:read"]))
    facts.add_grant(Grant("user:deep", "tenant:t0", "reader"))
    return facts, Question("user:deep", "device:read", above)


def _in_groups(setting: Setting, groups: int) -> Meter:
    """A warm check by someone in this many groups, each with a grant on the device's tenant."""
    service, company = setting.service, setting.company
    user = service.send(ROOT, "POST", f"{company.path}/users", {"email": "crew@example.com"})
    for number in range(groups):
        group = service.send(ROOT, "POST", f"{company.path}/groups", {"name": f"Crew {number}"})
        terms = {"permissions": ["device:read"]}
        service.send(ROOT, "PUT", f"{company.path}/grants/group:{group['id']}", terms)
        service.send(ROOT, "PUT", f"/v1/groups/{group['id']}/members/{user['principal']}")
    question = Question(user["principal"], "device:read", f"device:{company.ids[0]}")
    return warmed(service.check(question), [True])


def round_trips(setting: Setting) -> Findings:
    service, workload = setting.service, setting.workload
    cold, unseen, warm = [], [], []

    def count(question: Question, allowed: bool) -> None:
        process.forget(hints)
        cold.append(traced(lambda: handle(service.check(question))).in_series)
        warm.append(warmed(service.check(question), [allowed]))

    rng = random.Random(4)
    for question in workload.questions(setting.size.requests):
        count(question, expected(workload, question))
        another = service.check(workload.question(rng, question.principal))
        unseen.append(traced(partial(handle, another)).in_series)
    units = sorted(meter.read_units.total() for meter in warm)
    on_caller = sorted(
        sum(n for key, n in meter.read_units.items() if key.startswith("user:")) for meter in warm
    )
    facts, question = _deepest()
    service.add_table("deepest", facts)
    with service.using("deepest"):
        count(question, True)
    depth = limits.TENANT_DEPTH + limits.DEVICE_DEPTH
    figures = f"the most in {len(cold)} checks, one of them {depth} levels deep"

    def spread(counts: list[int]) -> str:
        return f"the median of {len(counts)}; the most was {max(counts)}"

    name, grouped = "Round trips for a check", _in_groups(setting, 20)
    grouped_units = f"{grouped.read_units.total()} read units"
    return Findings(
        [
            counted(f"{name}, warm", max(len(meter.calls) for meter in warm), 1, 1, figures),
            counted("The same, for a user in 20 groups", len(grouped.calls), 1, 1, grouped_units),
            counted(f"{name} on a device new to the process", median(unseen), 4, 1, spread(unseen)),
            counted(f"{name} in a new process", max(cold), 4, 1, figures),
            counted("Read units for a warm check", median(units), 10, 2, spread(units)),
            counted(
                "The same, on the caller's partition", median(on_caller), 2, 1, spread(on_caller)
            ),
        ]
    )


def overhead(setting: Setting) -> Findings:
    service, workload, size = setting.service, setting.workload, setting.size
    ours, bare = [], []
    for question in workload.questions(size.requests):
        event = service.check(question)
        keys = warmed(event, [expected(workload, question)]).keys_read
        request = {service.table: {"Keys": keys, "ConsistentRead": True}}
        ours.append(partial(handle, event))
        bare.append(partial(service.dynamodb.batch_get_item, RequestItems=request))
    whole, read = in_turn(ours, bare, rounds=size.rounds)
    whole_cpu, read_cpu = in_turn(ours, bare, rounds=1, clock=time.process_time)
    name = "A warm `/v1/check`, against a bare BatchGetItem of its keys"
    return Findings(
        [
            at_most(name, whole / read, 1.5, f"{milliseconds(whole)} against {milliseconds(read)}"),
            Row(
                "The same, counting only the caller's CPU",
                f"{whole_cpu / read_cpu:.2f}×",
                f"{milliseconds(whole_cpu)} against {milliseconds(read_cpu)}",
            ),
        ]
    )


def batches(workload: Workload, count: int) -> list[list[Question]]:
    """Each is one user's, drawn as single questions are: about 100 different devices."""
    rng = random.Random(3)
    users = rng.choices(workload.users, k=count)
    return [
        [workload.question(rng, user) for _ in range(limits.CHECKS_PER_BATCH)] for user in users
    ]


def _screens(workload: Workload, count: int) -> list[list[Question]]:
    """What a page of an app asks: five permissions on each of twenty devices."""
    return [
        [each._replace(permission=other.permission) for each in batch[:20] for other in batch[:5]]
        for batch in batches(workload, count)
    ]


def batch(setting: Setting) -> Findings:
    service, workload, size = setting.service, setting.workload, setting.size
    findings = Findings()
    for shape, draw in (("the workload's mix", batches), ("5 permissions on 20 devices", _screens)):
        many, one, meters = [], [], []
        for questions in draw(workload, min(_BATCHES, size.requests)):
            allowed = [expected(workload, question) for question in questions]
            meters.append(warmed(event := service.batch(questions), allowed))
            many.append(partial(handle, event))
            warmed(event := service.check(questions[0]), allowed[:1])
            one.append(partial(handle, event))
        for meter in meters:
            keys = list(map(str, meter.keys_read))
            require(len(keys) == len(set(keys)), "A batch read a key twice.")
        together, alone = in_turn(many, one, rounds=size.rounds)
        keys_read = sum(len(meter.keys_read) for meter in meters) / len(meters)
        timed = f"{milliseconds(together)} against {milliseconds(alone)}"
        figures = f"{timed}; {keys_read:.0f} keys, none twice"
        name = f"100 checks in a batch, against one: {shape}"
        findings.rows.append(at_most(name, together / alone, 10, figures))
    return findings
