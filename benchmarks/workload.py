"""The seeded world that every measure uses, and the questions asked of it."""

import random
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from chalicelib.authz.catalogue import CATALOGUE
from chalicelib.authz.facts import Facts, Grant, Node
from chalicelib.authz.refs import PLATFORM
from chalicelib.authz.roles import custom_role

DEPTH = 6
ROLES = 10
PERMISSIONS_PER_ROLE = 10
GRANTS_PER_USER = 2
WITHIN_REACH = 0.7
PERMISSIONS = [
    n for n, entry in CATALOGUE.items() if entry.section == "device" and not entry.reserved
]


@dataclass(frozen=True)
class Size:
    tenants: int = 200
    devices: int = 10_000
    users: int = 1000
    questions: int = 5000  # asked in memory
    requests: int = 200  # sent to the handler
    rounds: int = 7
    days: int = 10  # of history
    arrivals: int = 10_000  # in the model of load


TINY = Size(
    tenants=8, devices=60, users=6, questions=60, requests=4, rounds=1, days=1, arrivals=200
)


class Question(NamedTuple):
    principal: str
    permission: str
    resource: str


class Workload:
    """Tenants, roles and users depend only on their own counts, whatever the number of devices."""

    def __init__(self, size: Size) -> None:
        self.size = size
        self.facts = Facts()
        rng = random.Random(1)
        self.tenants = [self._add_tenant(rng) for _ in range(size.tenants)]
        self.roles = [f"role-{n}" for n in range(ROLES)]
        for name in self.roles:
            self.facts.add_role(custom_role(name, rng.sample(PERMISSIONS, PERMISSIONS_PER_ROLE)))
        self.users = [_ref(rng, "user") for _ in range(size.users)]
        for user in self.users:
            for scope in rng.sample(self.tenants, GRANTS_PER_USER):
                self.facts.add_grant(Grant(user, scope, rng.choice(self.roles)))
        self.beneath: dict[str, list[str]] = defaultdict(list)
        self.devices = [self._add_device(rng, n) for n in range(size.devices)]

    def _add_tenant(self, rng: random.Random) -> str:
        facts = self.facts
        parent = rng.choice([ref for ref in facts.nodes if len(facts.path(ref)) <= DEPTH])
        ref = _ref(rng, "tenant")
        facts.add_node(Node(ref, parent, ref, kind="company"))
        return ref

    def _add_device(self, rng: random.Random, number: int) -> str:
        ref, tenant = _ref(rng, "device"), self.tenants[number % len(self.tenants)]
        self.facts.add_node(Node(ref, tenant, tenant, blueprint="sensor"))
        for above in self.facts.path(tenant):
            self.beneath[above.ref].append(ref)
        return ref

    def question(self, rng: random.Random, user: str) -> Question:
        scopes = list(self.facts.principals[user].grants)
        scope = rng.choice(scopes) if rng.random() < WITHIN_REACH else PLATFORM
        return Question(user, rng.choice(PERMISSIONS), rng.choice(self.beneath[scope]))

    def questions(self, count: int) -> list[Question]:
        rng = random.Random(2)
        return [self.question(rng, rng.choice(self.users)) for _ in range(count)]


def _ref(rng: random.Random, kind: str) -> str:
    return f"{kind}:{rng.getrandbits(104):026x}"
