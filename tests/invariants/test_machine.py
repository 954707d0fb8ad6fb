"""No sequence of administrative operations breaches an invariant, and each oracle can tell.

For a longer search: INVARIANTS_SEED=7 INVARIANTS_RUNS=200 pytest tests/invariants --timeout 0
"""

import os
from random import Random

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from chalicelib.authz.rules import ceiling, clients, keepers, moving, own_grant, portals, requests
from chalicelib.errors import Conflict
from chalicelib.grants import writing
from chalicelib.store.items.audit import AuditEntry
from chalicelib.store.work import Work
from tests.invariants import oracles
from tests.invariants.machine import WORKFLOW, Breach, Run, Stage, machine_for
from tests.invariants.operations import OPERATIONS

SEED = int(os.environ.get("INVARIANTS_SEED", "1"))
RUNS = int(os.environ.get("INVARIANTS_RUNS", "14"))
OFTEN = 3


@pytest.fixture
def stage(world, monkeypatch):
    return Stage(world, monkeypatch)


def test_random_administration_breaches_no_invariant(stage):
    chosen = settings(
        max_examples=RUNS,
        stateful_step_count=60,
        phases=[Phase.generate],  # shrinking a seed says nothing: the failure lists each call
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(SEED)(machine_for(stage)), settings=chosen)

    wanted = [(name, end) for name in OPERATIONS for end in ("done", "refused")]
    wanted += [(WORKFLOW, "approved"), ("rule", "ceiling"), ("rule", "keepers")]
    assert {key: stage.tally[key] for key in wanted if stage.tally[key] < OFTEN} == {}


def nothing(*arguments, **options):
    return None


def unrecorded(work, *arguments, **options):
    work.entry = AuditEntry(id="never-stored")


def recorded_twice(work, *arguments, audit=Work.audit, **options):
    for _ in range(2):
        work.entry = None
        audit(work, *arguments, **options)


def refused_too_late(work, proposed, apply=writing.apply):
    apply(work, proposed)
    work.commit()
    raise Conflict("Refused after all.")


SABOTAGE = [
    (own_grant, "needs_approval", nothing, "set_own_grant", oracles.nobody_raises_their_own_access),
    (
        clients,
        "check_within_holdings",
        nothing,
        "rotate_secret",
        oracles.nobody_raises_their_own_access,
    ),
    (
        requests,
        "role_change_waits",
        nothing,
        "write_role",
        oracles.what_needs_approval_waits_for_it,
    ),
    (
        ceiling,
        "check",
        nothing,
        "set_tenant_grant",
        oracles.nothing_is_handed_out_above_the_ceiling,
    ),
    (
        portals,
        "check",
        nothing,
        "set_tenant_grant",
        oracles.nothing_is_handed_out_above_the_ceiling,
    ),
    (keepers, "remaining", nothing, "remove_member", oracles.keepers_remain),
    (moving, "check_no_cycle", nothing, "move_tenant", oracles.the_tree_has_no_cycle),
    (Work, "audit", unrecorded, "suspend", oracles.each_change_has_one_audit_entry),
    (Work, "audit", recorded_twice, "create_tenant", oracles.each_change_has_one_audit_entry),
    (writing, "apply", refused_too_late, "remove_member", oracles.a_refused_change_changes_nothing),
]


def notices(stage, operation, oracle):
    for attempt in range(60):
        run, random = Run(stage), Random(attempt)
        try:
            for _ in range(5):
                run.perform(operation, random)
        except Breach as breach:
            if oracle.__name__ in breach.oracles:
                return True
    return False


def test_each_oracle_notices_when_its_rule_is_broken(stage):
    assert {oracle for *_, oracle in SABOTAGE} == set(oracles.ORACLES)
    for owner, name, broken, operation, oracle in SABOTAGE:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(owner, name, broken)
            assert notices(stage, operation, oracle), f"{owner.__name__}.{name}"
