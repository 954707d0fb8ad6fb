"""Random happenings, revocations, moves and sales, with deliveries caught in between.

After each message of the queue, all that left is held to `/v1/check`, and so is all that did not.
"""

import re
from collections import Counter
from random import Random

import pytest

from chalicelib import clock
from chalicelib.endpoints import telling
from chalicelib.endpoints.transport import Answer
from chalicelib.store import table
from chalicelib.store.items.endpoints import DELIVERY, Delivery, deliveries_of
from tests.support import approvals, groups, people, temporary
from tests.support.endpoints import mailing, webhook
from tests.support.fleet import Fleet, claim, move
from tests.support.world import Caller, ok

TENANTS = ("acme", "north", "south", "other")
NEEDS = {"alert.raised": "device:readEvents", "readings": "device:readHistory"}
TOPICS = list(NEEDS)
PERMISSIONS = ("device:read", *NEEDS.values())


class Story:
    def __init__(self, world, post, seed):
        self.world, self.post, self.root, self.random = world, post, world.root, Random(seed)
        self.seen, self.marks, self.visits = Counter(), {}, []
        for name, parent in zip(TENANTS, ("platform", "acme", "acme", "platform"), strict=True):
            world.tenant(name, parent)
            world.user(f"keeper-{name}", name, "company-admin")
        fleet = Fleet(world)
        fleet.blueprint("platform", "sensor", {"mark": {"type": "string"}})
        self.devices = [
            ok(claim(self.root, tenant, fleet.register("platform", "sensor"), name="Named"))["id"]
            for tenant in ("north", "north", "south")
        ]
        self.users = [world.user(name, "acme", permissions=PERMISSIONS) for name in ("ann", "bob")]
        self.users.append(world.user("cy", "north", "member"))
        self.group = groups.create(self.root, "north")
        ok(groups.grant(self.root, self.group, "north", permissions=list(PERMISSIONS)))
        ok(groups.add(self.root, self.group, self.users[-1]))
        self.endpoints = [webhook(self.root, t, topics=TOPICS) for t in ("acme", "north", "other")]
        self.endpoints.append(mailing(self.root, self.users, "acme", topics=TOPICS))
        self.holders = [(Caller(ref=e["principal"]), e["tenant_id"]) for e in self.endpoints[:2]]
        self.holders += [(user, "acme") for user in self.users[:2]]
        post.answer = lambda request: Answer(self.random.choice((200, 200, 503)))

    def pick(self, values):
        return self.random.choice(values)

    def happen(self):
        device, mark = self.pick(self.devices), f"mark{len(self.marks)}x"
        if self.random.random() < 0.6:
            topic = "alert.raised"
            reply = self.root.post(f"/v1/devices/{device}/events", json={"title": mark})
        else:
            topic = "readings"
            reply = self.root.patch(f"/v1/devices/{device}/data", json={"data": {"mark": mark}})
        if reply.is_success:
            self.marks[mark] = topic, f"device:{device}"
            self.deliver()  # only as far as its deliveries, so that they meet what comes next

    def regrant(self):
        holder, tenant = self.pick(self.holders)
        ends = {"expires_at": clock.now() + 20 * clock.SECOND} if self.random.random() < 0.2 else {}
        held = self.random.sample(PERMISSIONS, self.random.randint(0, 3))
        self.world.grant(holder, tenant, permissions=held, **ends)

    def grant_one_device(self):
        scope = f"device:{self.pick(self.devices)}"
        holder = self.pick([self.users[-1], self.holders[1][0]])
        groups.grant(self.root, holder, scope, permissions=["device:readEvents"])

    def visit(self):
        """Begins or ends it."""
        if self.visits:
            temporary.end(self.root, self.visits.pop())
            return
        asked = temporary.ask(self.users[-1], "north", permissions=list(PERMISSIONS))
        if asked.is_success:
            self.visits.append(asked.json())
            assert approvals.approve(self.root, asked.json()) == "approved"

    def regroup(self):
        self.pick((groups.add, groups.remove))(self.root, self.group, self.users[-1])

    def suspend(self):
        holder, tenant = self.pick(self.holders)
        self.pick((people.suspend, people.reinstate))(self.root, tenant, holder)

    def move_device(self):
        self.seen["moved"] += move(
            self.root, self.pick(self.devices), self.pick(TENANTS)
        ).is_success

    def move_tenant(self):
        ok(people.move(self.root, "north", self.pick(("acme", "south", "other"))))

    def sell(self):
        old = self.pick(self.devices)
        released = ok(self.root.post(f"/v1/devices/{old}/release"))
        bought = ok(claim(self.root, self.pick(TENANTS), released, name="Named"))
        self.devices[self.devices.index(old)] = bought["id"]
        self.seen["sold"] += 1

    def play(self, steps):
        changes = (self.regrant, self.regrant, self.grant_one_device, self.regroup, self.suspend)
        changes += (self.move_device, self.move_tenant, self.sell, self.visit, self.visit)
        for _ in range(steps):
            self.happen()
            self.pick(changes)()
            while self.post.queue and self.random.random() < 0.75:
                self.deliver()
        self.post.answer = lambda request: Answer(200)
        while self.post.queue:
            self.deliver()
        assert "pending" not in {each.status for each in self.deliveries().values()}

    def deliveries(self):
        stored = (table.query(Delivery, deliveries_of(e["id"]), DELIVERY) for e in self.endpoints)
        return {each.id: each for of_one in stored for each in of_one}

    def may(self, who, permission, device):
        question = {"principal": who, "permission": permission, "resource": device}
        reply = self.root.post("/v1/check", json=question)
        return reply.status_code != 404 and ok(reply)["allowed"]

    def is_beneath(self, device, endpoint):
        reply = self.root.get(f"/v1/devices/{device.removeprefix('device:')}")
        if not reply.is_success:
            return False
        tenant = reply.json()["tenant_id"]
        above = self.root.all(f"/v1/tenants/{tenant}/ancestors")
        return endpoint["tenant_id"] in (tenant, *(each["id"] for each in above))

    def deliver(self):
        post, before = self.post, self.deliveries()
        # Announcements first, so that each meets the tree in which it was made.
        announced = [each for each in post.queue if "announced" in each[1]]
        post.requests.clear()
        post.mails.clear()
        post.step(*announced[:1])
        after = self.deliveries()
        if announced:
            _, device = list(self.marks.values())[-1]
            made = sorted(after[each].endpoint_id for each in after.keys() - before.keys())
            assert made == sorted(e["id"] for e in self.endpoints if self.is_beneath(device, e))
        tried = [
            new for id, new in after.items() if id in before and new.revision != before[id].revision
        ]
        for endpoint in self.endpoints:
            self.judge(endpoint, [each for each in tried if each.endpoint_id == endpoint["id"]])

    def judge(self, endpoint, tried):
        if endpoint["kind"] == "mail":
            sent = {user.ref: [text for _, text in self.post.mail_to(user)] for user in self.users}
        else:
            sent = {endpoint["principal"]: list(map(str, self.post.to(endpoint)))}
        news = [each for delivery in tried for each in delivery.news]
        inside = [(t, d) for t, d, *_ in news if self.is_beneath(d, endpoint)]
        self.seen["left"] += len(news) - len(inside)
        for who, texts in sent.items():
            due = [(t, d) for t, d in inside if self.may(who, NEEDS[t], d)]
            marks = re.findall(r"mark\d+x", " ".join(texts))
            assert sorted(self.marks[each] for each in marks) == sorted(due), who
            named = sum(self.may(who, "device:read", device) for _, device in due)
            assert " ".join(texts).count("Named") == named, who
            self.seen += Counter(sent=len(due), withheld=len(inside) - len(due))


@pytest.mark.parametrize(
    ("seed", "steps"), [(1, 8), *(pytest.param(n, 25, marks=pytest.mark.deep) for n in (2, 3))]
)
def test_all_that_is_sent_and_all_that_is_withheld_agrees_with_the_check(world, post, seed, steps):
    story = Story(world, post, seed)
    story.play(steps)
    assert all(story.seen[each] for each in ("sent", "withheld", "left")), story.seen


@pytest.mark.deep
def test_it_notices_a_deliverer_that_does_not_ask(world, post, monkeypatch):
    monkeypatch.setattr(telling.Teller, "may_read", lambda *_: True)
    with pytest.raises(AssertionError, match=r"(user|client):"):
        Story(world, post, 2).play(25)
