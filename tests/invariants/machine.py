"""Random administration through the routes, with every oracle consulted after every step."""

from collections import Counter
from functools import partial
from random import Random

from chalicelib import clock
from chalicelib.store import outbox, table
from chalicelib.store.items.tree import Device, Tenant
from chalicelib.web.idempotency import KEPT_FOR
from tests.invariants import beginning, device_operations, group_operations, temporary_operations
from tests.invariants.operations import OPERATIONS, NoTarget, Picker
from tests.invariants.oracles import ORACLES, Step
from tests.invariants.state import State, is_client
from tests.support import approvals
from tests.support.checkpoint import Checkpoint
from tests.support.clients import ask_for_token
from tests.support.tokens import id_token
from tests.support.world import Caller, ok

WORKFLOW, TIME, REPLAY = "run_workflow", "let_time_pass", "replay"
LET_IN = "ask_approve_and_start"
STEPS = 60

_ON_DEVICES = [name for name in OPERATIONS if hasattr(device_operations, name)]
ON_GROUPS = [name for name in OPERATIONS if hasattr(group_operations, name)]
ON_TEMPORARY = [name for name in OPERATIONS if hasattr(temporary_operations, name)]
_ON_PEOPLE = [name for name in OPERATIONS if name not in (*_ON_DEVICES, *ON_GROUPS, *ON_TEMPORARY)]
_ON_PLACES = ("create_tenant", "move_tenant", "set_device_grant", "create_client", "suspend")
# Operations feed on each other, so a run deals them evenly from a deck. Runs take these in turn.
DECKS = (
    (*_ON_PEOPLE, *_ON_DEVICES, "approve", WORKFLOW, TIME, REPLAY),
    (*_ON_DEVICES, *_ON_PLACES, "link", "link", "move_device", "create_tenant", TIME, REPLAY),
    (*_ON_PEOPLE, "set_tenant_grant", *["set_own_grant"] * 2, "approve", WORKFLOW, TIME, REPLAY),
)
# Groups, with all that switches or moves what they hold.
GROUP_DECK = (
    *(*ON_GROUPS, "add_group_member", "set_group_grant", "set_group_grant", "set_tenant_grant"),
    *("remove_member", "suspend", "reinstate", "delete_user", "restore_user", "move_tenant"),
    *("delete_tenant", "restore_tenant", "move_device", "link", "create_client", "write_role"),
    *("approve", "approve", WORKFLOW, TIME, REPLAY),
)
# Temporary access, with all that its holders might try and all that ends it.
TEMPORARY_DECK = (
    *(*ON_TEMPORARY, *[LET_IN] * 6, "set_tenant_grant", "set_device_grant", "add_member", "invite"),
    *("create_client", "rotate_secret", "create_tenant", "move_tenant", "delete_tenant", "link"),
    *("move_device", "suspend", "reinstate", "delete_user", "restore_user", "add_group_member"),
    *("set_group_grant", "reject_or_withdraw", WORKFLOW, TIME, REPLAY),
)


class Breach(AssertionError):
    def __init__(self, step, found):
        super().__init__("\n".join(f"{name}: {what}" for name, what in found.items()))
        self.step, self.found = step, found


class Stage:
    """The world that all runs share, its clock, and a tally of how their steps ended."""

    def __init__(self, world, monkeypatch):
        self.began = self.now = clock.now() // clock.DAY * clock.DAY + clock.HOUR
        monkeypatch.setattr(clock, "now", lambda: self.now)
        self.clients = beginning.build(world)
        # In the order of their writing, since users' ids differ each time and a seed must repeat.
        items = sorted(world.items(), key=lambda item: (item.revision or "", item.key()))
        self.items = {item.key(): item for item in items}
        self.checkpoint = Checkpoint()
        self.tally = Counter()


class Run:
    """One history, from the beginning."""

    def __init__(self, stage):
        stage.checkpoint.restore()
        stage.now = stage.began
        self.stage, self.items, self.log = stage, dict(stage.items), []
        self.secrets = {shown["principal"]: shown for _, shown in stage.clients}
        self.shown = {shown["principal"]: frozenset({maker}) for maker, shown in stage.clients}
        self.tokens = {}
        self.state = State(self.items.values(), self.shown, stage.now)
        self.last_change, self.sent, self.eager = None, [], False

    def steps(self, seed, cards=None):
        """Each is a function that makes the next step. A change is often followed by its like."""
        random, cards, deck = Random(seed), cards or DECKS[seed % len(DECKS)], []
        operation, seen, self.eager = None, None, cards is DECKS[1]
        for _ in range(STEPS):
            if self.last_change is seen or random.random() > (0.45 if self.eager else 0.25):
                deck = deck or random.sample(cards, len(cards))
                operation = deck.pop()
            seen = self.last_change
            yield partial(self.perform, operation, random)

    def _lately(self):
        if (step := self.last_change) is None:
            return set()
        return {step.actor} | {n.ref for _, n in step.changes if isinstance(n, Device | Tenant)}

    def perform(self, operation, random):
        if operation == LET_IN:
            for part in ("ask_for_access", "approve_access", WORKFLOW):
                self.perform(part, random)
            return
        if operation in (WORKFLOW, TIME):
            self._run_workflow()
        if operation == TIME:
            self._let_time_pass(random.choice((clock.HOUR, clock.DAY, clock.DAY, 4 * clock.DAY)))
        elif operation == REPLAY:
            if self.sent:
                self._replay(*random.choice(self.sent[-12:]))
        elif operation != WORKFLOW:
            try:
                attempt = OPERATIONS[operation](
                    Picker(self.state, random, self._lately(), self.eager)
                )
            except NoTarget:
                return
            key = f"call {len(self.log)}"
            if (step := self._call(operation, attempt, key)).status < 400:
                self.sent.append((attempt, key, step))

    def _replay(self, attempt, key, first):
        """Once its receipt has expired, it is a call like any other."""
        kept = self.stage.now < first.after.now + KEPT_FOR
        if not kept:
            self.sent.remove((attempt, key, first))
        self.stage.tally[REPLAY, "kept" if kept else "expired"] += 1
        self._call(first.operation, attempt, key, repeats=first if kept else None)

    def _call(self, operation, attempt, key, repeats=None):
        actor, method, path, body, invitation = attempt
        caller, checkpoint = Caller(self._token(actor)), Checkpoint()
        response = caller.request(method, path, json=body, headers={"Idempotency-Key": key})
        status, reply = response.status_code, response.json() if response.content else {}
        self.log.append(
            f"{actor}: {method} {path} {body or ''} -> {status} {reply.get('code', '')}"
        )
        if "client_secret" in reply:
            client = reply["principal"]
            self.secrets[client] = reply
            self.shown[client] = self.state.behind(client) - {client} | self.state.behind(actor)
            self.tokens.pop(client, None)
        what = {"actor": actor, "status": status, "reply": reply, "invitation": invitation}
        if self.state.lent_to(actor) and not repeats:
            self.stage.tally["with temporary access", "refused" if status >= 400 else "done"] += 1
            what["took_temporary"] = status < 400 and self._fails_without(attempt, checkpoint)
        step = self._judge(operation, checkpoint, repeats=repeats, **what)
        if status >= 400 or step.changes:
            self.stage.tally[operation, "refused" if status >= 400 else "done"] += 1
        if "rule" in reply:
            self.stage.tally["rule", reply["rule"]] += 1
        return step

    def _fails_without(self, attempt, before):
        """Whether the call that has just succeeded is refused without temporary access."""
        after, account = Checkpoint(), self.state.accounts[attempt.actor]
        before.restore()
        ties = {ref: tie for ref, tie in account.ties.items() if ref not in self.state.lent}
        table.write_many([account.but(ties=ties or None)])
        caller = Caller(self._token(attempt.actor))
        reply = caller.request(attempt.method, attempt.path, json=attempt.body)
        after.restore()
        return reply.status_code >= 400

    def _token(self, actor):
        """A deleted client goes on with the token that it had, or with none."""
        if actor not in self.tokens:
            if actor in self.state.clients:
                shown = self.secrets[actor]
                token = ok(ask_for_token(shown["id"], shown["client_secret"]))["access_token"]
            elif is_client(actor):
                return None
            else:
                profile = self.state.profiles[actor]
                token = id_token(profile.id, profile.email, iat=self.stage.now // clock.SECOND + 1)
            self.tokens[actor] = token
        return self.tokens[actor]

    def _run_workflow(self):
        for request_id in self.state.requests:
            if (request := self.state.requests[request_id]).status == "applying":
                checkpoint = Checkpoint()
                end = approvals.step("apply", {"id": request_id})
                self.log.append(f"the workflow: {request.action} {request.subject} -> {end}")
                self.stage.tally[WORKFLOW, end] += 1
                self._judge(WORKFLOW, checkpoint, request=request)

    def _let_time_pass(self, milliseconds):
        self.log.append(f"{milliseconds // clock.HOUR} hours pass")
        self.stage.now += milliseconds
        self.tokens.clear()
        checkpoint = Checkpoint()
        assert outbox.sweep(seconds=3600)["IntentsFailed"] == 0
        self._judge(TIME, checkpoint)

    def _judge(self, operation, checkpoint, **what):
        # Ids are random, but sort by age. Items that stay in this order make picks repeatable.
        writes = sorted(checkpoint.changes(), key=lambda pair: (pair[0] or pair[1]).key())
        for old, new in writes:
            if new is None:
                self.items.pop(old.key(), None)
            else:
                self.items[new.key()] = new
        before, self.state = self.state, State(self.items.values(), self.shown, self.stage.now)
        step = Step(operation, before, self.state, writes, previous=self.last_change, **what)
        if step.changes:
            self.last_change = step
        found = {oracle.__name__: what for oracle in ORACLES if (what := next(oracle(step), None))}
        if found:
            raise Breach(step, found)
        return step
