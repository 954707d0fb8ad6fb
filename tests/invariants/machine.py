"""Random administration through the routes, with every oracle consulted after every step."""

from collections import Counter
from random import Random

from hypothesis import note
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule

from chalicelib import clock
from chalicelib.store import outbox
from fleetward.operations.invariants import faults
from tests.invariants import beginning
from tests.invariants.operations import OPERATIONS, NoTarget, Picker
from tests.invariants.oracles import ORACLES, Step
from tests.invariants.state import State, is_client
from tests.support import approvals
from tests.support.checkpoint import Checkpoint
from tests.support.clients import ask_for_token
from tests.support.tokens import id_token
from tests.support.world import Caller, ok

WORKFLOW, TIME = "run_workflow", "let_time_pass"
EVERYTHING = (*OPERATIONS, "set_tenant_grant", "set_own_grant", "approve", WORKFLOW, TIME)


class Breach(AssertionError):
    def __init__(self, found):
        super().__init__("\n".join(f"{name}: {what}" for name, what in found.items()))
        self.oracles = set(found)


class Stage:
    """The world that all runs share, its clock, and a tally of how their steps ended."""

    def __init__(self, world, monkeypatch):
        self.began = self.now = clock.now() // clock.DAY * clock.DAY + clock.HOUR
        monkeypatch.setattr(clock, "now", lambda: self.now)
        self.clients = beginning.build(world)
        self.items = {item.key(): item for item in world.items()}
        self.checkpoint = Checkpoint()
        self.tally = Counter()


def machine_for(stage):
    class Administration(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.run, self.deck, self.seeds = Run(stage), [], []

        # Operations feed on each other, so they are dealt evenly from a deck. As rules of their
        # own, Hypothesis would switch some off in each run. It draws seeds rather than details
        # because the ids to choose from are new each time, and bytes of an odd length because it
        # would mix the source's own constants into integers, so that any edit changed the runs.
        @rule(seed=st.binary(min_size=11, max_size=11))
        def administer(self, seed):
            self.seeds.append(seed)
            random = Random(str(self.seeds))
            self.deck = self.deck or random.sample(EVERYTHING, len(EVERYTHING))
            self.run.perform(self.deck.pop(), random)

        def teardown(self):
            note("\n".join(self.run.log))
            assert faults(self.run.items.values(), stage.now) == []

    return Administration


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

    def perform(self, operation, random):
        if operation in (WORKFLOW, TIME):
            self._run_workflow()
        if operation == TIME:
            self._let_time_pass(random.choice((clock.HOUR, clock.DAY, clock.DAY, 4 * clock.DAY)))
        elif operation != WORKFLOW:
            try:
                attempt = OPERATIONS[operation](Picker(self.state, random))
            except NoTarget:
                return
            self._call(operation, attempt)

    def _call(self, operation, attempt):
        actor, method, path, body, invitation = attempt
        caller, checkpoint = Caller(self._token(actor)), Checkpoint()
        response = caller.request(method, path, json=body)
        status, reply = response.status_code, response.json() if response.content else {}
        self.log.append(
            f"{actor}: {method} {path} {body or ''} -> {status} {reply.get('code', '')}"
        )
        if "client_secret" in reply:
            client = reply["principal"]
            self.secrets[client] = reply
            self.shown[client] = self.state.behind(client) - {client} | self.state.behind(actor)
            self.tokens.pop(client, None)
        step = self._judge(
            operation, checkpoint, actor=actor, status=status, reply=reply, invitation=invitation
        )
        if status >= 400 or step.changes:
            self.stage.tally[operation, "refused" if status >= 400 else "done"] += 1
        if "rule" in reply:
            self.stage.tally["rule", reply["rule"]] += 1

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
                token = id_token(profile.id, profile.email, iat=self.stage.now // clock.SECOND)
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
        step = Step(operation, before, self.state, writes, **what)
        found = {oracle.__name__: what for oracle in ORACLES if (what := next(oracle(step), None))}
        if found:
            raise Breach(found)
        return step
