"""Schemathesis, from the OpenAPI description, with real ids so that it gets past the 404s.

For a longer run: FUZZ_EXAMPLES=100 FUZZ_SEED=1 scripts/test --deep tests/security/test_fuzzing.py
"""

import os
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from chalicelib import exact_json
from tests.security.description import check, check_reply, operation_of
from tests.support.sampling import Sample
from tests.support.specimens import SPECIMENS, filled, places_in
from tests.support.world import ok

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "4"))
SEED = int(os.environ.get("FUZZ_SEED", "0"))
# One for each route that takes more than a path, and than the paging that all listings share.
FUZZED = {
    each.route.name: each
    for each in reversed(SPECIMENS.values())
    if each.route.body
    or each.route.form
    or (each.route.query and each.route.query.model_fields.keys() - {"limit", "cursor"})
}


def real_values(specimens, specimen):
    return filled(specimen, [specimens.company[name] for name in places_in(specimen)])


def blend(random, real, generated):
    """Mostly what is known to pass, or the first bad field would hide all that lies behind it."""
    if not isinstance(generated, dict):
        return generated
    chosen = random.sample(sorted(generated), min(len(generated), random.choice((1, 1, 2, 9))))
    return real | {name: generated[name] for name in chosen}


@pytest.mark.parametrize("name", sorted(FUZZED))
@pytest.mark.deep
def test_no_input_gets_a_server_error_or_an_undescribed_reply(specimens, name):
    fuzz_route(specimens, name)


def test_nor_does_any_for_a_sample_of_the_routes(specimens):
    for name in Sample(SEED, whole=False)(sorted(FUZZED), 8):
        fuzz_route(specimens, name)


def fuzz_route(specimens, name):
    specimen = FUZZED[name]
    route, operation = specimen.route, operation_of(specimen)
    path, query, body = real_values(specimens, specimen)
    caller = specimens.company.callers[specimen.by]
    cases = st.one_of(
        operation.as_strategy(generation_mode=mode, path_parameters=path, headers={})
        for mode in GenerationMode
    )

    @seed(f"{SEED} {name}")
    @settings(
        max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    @given(cases, st.randoms(use_true_random=True))
    def fuzz(case, random):
        specimens.reset()
        case.query = blend(random, query, case.query or {})
        sent = {}
        if body is not None:
            case.body = blend(random, body, case.body)
            if isinstance(case.body, bytes):
                sent = {"content": case.body}
            elif route.form:
                sent = {"data": case.body if isinstance(case.body, dict) else {}}
            elif isinstance(case.body, dict | list | str | int | float):
                sent = {"content": exact_json.dumps(case.body)}
        reply = caller.request(route.method, route.path.format(**path), params=case.query, **sent)
        check(case, reply)

    fuzz()


def test_a_conflict_in_a_dry_run_or_a_read_is_described(specimens):
    update = SPECIMENS["preview_role_change"]
    create = replace(update, body=update.body | {"action": "create"})
    ok(specimens.send(SPECIMENS["withdraw_request"]))
    for specimen in (create, SPECIMENS["preview_request"]):
        reply = specimens.send(specimen)
        assert reply.status_code == 409
        check_reply(specimen, reply)
