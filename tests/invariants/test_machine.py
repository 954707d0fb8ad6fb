"""No sequence of administrative operations breaches an invariant, and each oracle can tell.

A longer search: INVARIANTS_SEED=7 INVARIANTS_RUNS=200 pytest --deep tests/invariants --timeout 0
"""

import os
from random import Random

import pytest

from chalicelib.authz import refs
from chalicelib.authz.rules import (
    ceiling,
    effects,
    keepers,
    moving,
    own_grant,
    portals,
    requests,
    temporary_access,
)
from chalicelib.authz.rules.grant_change import GrantChange
from chalicelib.errors import Conflict
from chalicelib.grants import drafts, strays, writing
from chalicelib.store import temporary
from chalicelib.store.effects import Effects
from chalicelib.store.items.audit import AuditEntry
from chalicelib.store.work import Work
from chalicelib.web.idempotency import Idempotency
from fleetward.operations.invariants import faults
from tests.invariants import oracles
from tests.invariants.machine import (
    DECKS,
    GROUP_DECK,
    LET_IN,
    ON_GROUPS,
    ON_TEMPORARY,
    REPLAY,
    TEMPORARY_DECK,
    WORKFLOW,
    Breach,
    Run,
    Stage,
)
from tests.invariants.operations import OPERATIONS

SEED = int(os.environ.get("INVARIANTS_SEED", "1"))
RUNS = int(os.environ.get("INVARIANTS_RUNS", "30"))
OFTEN = 3


@pytest.fixture
def stage(world, monkeypatch):
    return Stage(world, monkeypatch)


def administer(stage, seeds, cards=None):
    for seed in seeds:
        run = Run(stage)
        try:
            for step in run.steps(seed, cards):
                step()
            assert faults(run.items.values(), stage.now) == []
        except Exception as error:
            error.add_note("\n".join([f"Seed {seed}:", *run.log]))
            raise


def test_random_administration_breaches_no_invariant(stage, sample):
    administer(stage, sample(range(SEED, SEED + RUNS), 3))
    if not sample.whole:
        return

    wanted = [
        (name, end)
        for name in OPERATIONS
        if name not in (*ON_GROUPS, *ON_TEMPORARY)
        for end in ("done", "refused")
    ]
    wanted += [(WORKFLOW, "approved"), (REPLAY, "kept"), (REPLAY, "expired")]
    wanted += [("rule", name) for name in ("ceiling", "keepers", "linking", "moving")]
    assert {key: stage.tally[key] for key in wanted if stage.tally[key] < OFTEN} == {}


def test_random_administration_of_groups_breaches_no_invariant(stage, sample):
    administer(stage, sample(range(SEED, SEED + RUNS * 2 // 5), 1), GROUP_DECK)
    if sample.whole:
        wanted = [(name, end) for name in ON_GROUPS for end in ("done", "refused")]
        wanted += [(WORKFLOW, "approved"), ("rule", "ceiling"), ("rule", "portals")]
        assert {key: stage.tally[key] for key in wanted if stage.tally[key] < OFTEN} == {}


def test_random_administration_with_temporary_access_breaches_no_invariant(stage, sample):
    administer(stage, sample(range(SEED, SEED + RUNS // 3), 1), TEMPORARY_DECK)
    if sample.whole:
        tried = (*ON_TEMPORARY, "with temporary access")
        wanted = [
            (WORKFLOW, "approved"),
            *((name, end) for name in tried for end in ("done", "refused")),
        ]
        assert {key: stage.tally[key] for key in wanted if stage.tally[key] < OFTEN} == {}


def keeps_a_device_in_a_new_site(stage, breach):
    step, gain = breach.step, breach.found.get("nobody_raises_their_own_access", "")
    if step.operation != "move_device" or f"gave {step.actor} later" not in gain:
        return False
    site = step.after.tenants[f"tenant:{step.reply['tenant_id']}"]
    owns = step.actor in step.after.keepers(site.ref)
    return site.kind == "site" and owns and site.key() not in stage.items


def links_twice(stage, breach):
    return "nobody_gains_in_two_steps" in breach.found


@pytest.mark.deep
def test_without_rule_14_the_machine_finds_its_own_way_to_both_gains(stage, monkeypatch):
    monkeypatch.setattr(Effects, "judge", nothing)
    wanted = {keeps_a_device_in_a_new_site, links_twice}
    for seed in range(1, 300, len(DECKS)):  # those that deal the deck for devices
        for count, step in enumerate(Run(stage).steps(seed), 1):
            try:
                step()
            except Breach as breach:  # the run goes on
                for kind in [kind for kind in wanted if kind(stage, breach)]:
                    print(f"{kind.__name__}: seed {seed}, step {count}")
                    wanted.remove(kind)
            if not wanted:
                return
    pytest.fail(f"Never found: {[kind.__name__ for kind in wanted]}")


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
    (Effects, "judge", nothing, "rotate_secret", oracles.nobody_raises_their_own_access),
    (Effects, "judge", nothing, "link", oracles.nobody_raises_their_own_access),
    (effects, "gain_by_placing_again", nothing, "link", oracles.nobody_gains_in_two_steps),
    (
        own_grant,
        "needs_approval",
        nothing,
        "set_own_grant",
        oracles.what_needs_approval_waits_for_it,
    ),
    (
        Idempotency,
        "earlier_reply",
        nothing,
        "create_device replay",
        oracles.a_replay_changes_nothing,
    ),
    (
        GrantChange,
        "touched",
        lambda *_: frozenset(),
        "set_tenant_grant",
        oracles.a_grant_is_written_whole_or_not_at_all,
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
    (
        drafts,
        "check_drawing",
        nothing,
        "add_group_member",
        oracles.nothing_is_handed_out_above_the_ceiling,
    ),
    (
        drafts,
        "check_drawing",
        nothing,
        "remove_group_member",
        oracles.nothing_is_handed_out_above_the_ceiling,
    ),
    (
        own_grant,
        "widens_own_group",
        nothing,
        "set_own_group_grant",
        oracles.what_needs_approval_waits_for_it,
    ),
    (
        strays,
        "follow_move",
        nothing,
        "move_tenant",
        oracles.a_groups_grant_ends_when_its_scope_leaves,
    ),
    (
        temporary_access,
        "check_approver",
        nothing,
        LET_IN,
        oracles.temporary_access_is_handed_out_as_a_grant_would_be,
    ),
    (
        temporary,
        "end_for_those_taken_out",
        nothing,
        f"{LET_IN} take_out_its_holder",
        oracles.temporary_access_ends_when_it_should,
    ),
    # Two things each stop this alone: what it carries, and the commit. This blinds both.
    (
        refs.is_temporary,
        "__code__",
        nothing.__code__,
        f"{LET_IN} create_tenant suspend",
        oracles.no_administration_takes_temporary_access,
    ),
    (keepers, "remaining", nothing, "remove_member", oracles.keepers_remain),
    (moving, "check_no_cycle", nothing, "move_tenant", oracles.the_tree_has_no_cycle),
    (Work, "audit", unrecorded, "suspend", oracles.each_change_has_one_audit_entry),
    (Work, "audit", recorded_twice, "create_tenant", oracles.each_change_has_one_audit_entry),
    (writing, "apply", refused_too_late, "remove_member", oracles.a_refused_change_changes_nothing),
]


def notices(stage, operations, oracle):
    for attempt in range(200):
        run, random = Run(stage), Random(attempt)
        try:
            for operation in operations.split() * 5:
                run.perform(operation, random)
        except Breach as breach:
            if oracle.__name__ in breach.found:
                return True
    return False


def test_each_oracle_notices_when_its_rule_is_broken(stage, sample):
    assert {oracle for *_, oracle in SABOTAGE} == set(oracles.ORACLES)
    for owner, name, broken, operation, oracle in sample(SABOTAGE, 3):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(owner, name, broken)
            assert notices(stage, operation, oracle), f"{owner.__name__}.{name}"
