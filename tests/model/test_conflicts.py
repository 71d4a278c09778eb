"""The array form of the rules, against the naive checker."""

from itertools import combinations

import pytest

import bhl
from bhl.model.conflicts import Conflicts
from tests.reference import random_toy


@pytest.mark.parametrize("seed", range(40))
def test_the_patterns_of_some_beams_in_any_order(seed):
    toy, beams = random_toy(seed, 11, 9), [9, 2, 5, 0, 7, 3, 10, 4, 1]
    conflicts = Conflicts(bhl.loads(toy.text), beams)
    subsets = [subset for size in range(1, 10) for subset in combinations(sorted(beams), size)]
    allowed = [subset for subset in subsets if not toy.pattern_faults(tuple(beam + 1 for beam in subset))]

    found = [tuple(sorted(conflicts.beams_of(flags))) for flags in conflicts.patterns()]
    assert sorted(found) == sorted(allowed)
    assert (len(conflicts.patterns(most=len(allowed))), len(conflicts.patterns(most=len(allowed) - 1))) == (
        len(allowed),
        0,
    )
