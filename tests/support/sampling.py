"""A sweep runs twice: over a seeded sample by default, and whole as a deep test.

def test_each(sample):
    for case in sample(cases, 5):  # five of them, in their order; with --deep, all
        ...
    for _ in range(sample.size(3, deep=50)):
        ...
"""

from random import Random

import pytest


class Sample:
    def __init__(self, seed, *, whole):
        self._seed, self.whole = seed, whole

    def __call__(self, cases, most):
        cases = list(cases)
        if self.whole or len(cases) <= most:
            return cases
        return [cases[n] for n in sorted(Random(self._seed).sample(range(len(cases)), most))]

    def size(self, usual, *, deep):
        return deep if self.whole else usual


@pytest.fixture(params=["sample", pytest.param("whole", marks=pytest.mark.deep)])
def sample(request):
    return Sample(request.node.name, whole=request.param == "whole")


def some_deep(cases, most, id_of=str):
    """For `parametrize`: a seeded `most` of the cases run by default, and the rest are deep."""
    cases = list(cases)
    usual = Sample("cases", whole=False)(range(len(cases)), most)
    return [
        pytest.param(case, id=id_of(case), marks=() if n in usual else pytest.mark.deep)
        for n, case in enumerate(cases)
    ]
