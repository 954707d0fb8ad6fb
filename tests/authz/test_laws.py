"""What holds of the decision in every world."""

import random
from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from chalicelib.authz.decision import decide
from chalicelib.authz.facts import Facts, Tie
from chalicelib.authz.refs import PLATFORM
from chalicelib.store import table
from chalicelib.store.hints import hints
from chalicelib.store.items.tree import Device, Tenant
from chalicelib.store.reader import Reader
from fleetward.scenarios.seeding import items_of, write_world
from tests.support.random_worlds import random_grant, random_questions, random_world

seeds = st.integers(0, 2**32)


def allowed(facts, questions):
    return {question for question in questions if decide(facts, *question).allowed}


def shuffled(rng, mapping):
    return dict(rng.sample(list(mapping.items()), len(mapping)))


@given(seeds)
def test_the_default_is_no(seed):
    facts = random_world(seed)
    questions = list(random_questions(seed, facts, 100))
    assert not allowed(facts, [("user:stranger", *rest) for _, *rest in questions])
    assert not allowed(
        facts, [(who, what, "device:absent", *rest) for who, what, _, *rest in questions]
    )
    assert not allowed(facts, [(who, "device:unheardOf", *rest) for who, _, *rest in questions])
    for principal in facts.principals.values():
        principal.grants.clear()
    assert not allowed(facts, questions)


@given(seeds)
def test_a_missing_link_in_the_tree_allows_nothing_beneath_it(seed):
    facts = random_world(seed)
    lost = random.Random(seed).choice(list(facts.nodes))
    beneath = {ref for ref in facts.nodes if lost in (node.ref for node in facts.path(ref))}
    questions = [each for each in random_questions(seed, facts, 200) if each[2] in beneath]
    del facts.nodes[lost]
    assert not allowed(facts, questions)


@given(seeds)
def test_the_order_of_facts_changes_no_answer_and_no_explanation(seed):
    facts, rng = random_world(seed), random.Random(seed)
    principals = {
        ref: replace(principal, grants=shuffled(rng, principal.grants))
        for ref, principal in shuffled(rng, facts.principals).items()
    }
    other = Facts(shuffled(rng, facts.nodes), principals, shuffled(rng, facts.roles))
    for question in random_questions(seed, facts, 100):
        assert decide(facts, *question) == decide(other, *question)


@given(seeds)
def test_one_more_grant_never_removes_access(seed):
    facts, rng = random_world(seed), random.Random(seed)
    questions = list(random_questions(seed, facts, 300))
    before = allowed(facts, questions)
    for principal in facts.principals.values():
        scope = rng.choice([ref for ref in facts.nodes if ref not in principal.grants])
        grant = random_grant(rng, facts, principal.ref, scope)
        facts.add_grant(replace(grant, home=principal.home))
    assert before <= allowed(facts, questions)


@given(seeds)
def test_nothing_beside_or_beneath_a_resource_bears_on_it(seed):
    facts = random_world(seed)
    for question in random_questions(seed, facts, 100):
        who, _, resource, *_ = question
        path = {node.ref: node for node in facts.path(resource)}
        alone = Facts(path, {}, facts.roles)
        for ref in (who, *(tie.source for tie in facts.principals[who].ties)):
            held = facts.principals[ref]
            grants = {scope: grant for scope, grant in held.grants.items() if scope in path}
            suspended_at = held.suspended_at & set(path)
            alone.principals[ref] = replace(held, grants=grants, suspended_at=suspended_at)
        assert decide(facts, *question) == decide(alone, *question)


@given(seeds)
def test_super_admin_counts_only_on_the_platform(seed):
    facts = random_world(seed)
    for principal in facts.principals.values():
        principal.grants = {
            scope: replace(grant, role="super-admin")
            for scope, grant in principal.grants.items()
            if scope != PLATFORM
        }
    assert not allowed(facts, random_questions(seed, facts, 100))


def test_a_stale_hint_never_changes_an_answer(world):
    """Each world reuses the last one's names, so the process's hints are all of another world."""
    for seed in range(8):
        facts, rng = random_world(seed), random.Random(seed)
        world.stack.empty()
        write_world(facts)
        refs = [*facts.nodes, "tenant:absent"]
        table.write_many(
            item.but(above=rng.sample(refs, 3))
            for item in items_of(facts)
            if isinstance(item, Tenant | Device)
        )
        for question in random_questions(seed, facts, 40):
            who, _, resource, *_ = question
            hints().parents.note(rng.choice(refs), rng.choice(refs))
            hints().roles.note((who, rng.choice(refs)), rng.choice(["r0", "absent"]))
            hints().suspended.note(who, rng.choice([True, None]))
            guess = Tie(rng.choice(["group:g0", "group:g1", "group:absent"]), rng.choice(refs))
            hints().ties.note(who, rng.choice([(guess,), None]))
            reader = Reader()
            reader.load([(who, resource)])
            stored, pure = decide(reader.facts, *question), decide(facts, *question)
            assert stored._replace(grant=None) == pure._replace(grant=None), (seed, question)
