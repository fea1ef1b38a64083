import random
from itertools import combinations, product

import pytest

from bbs_stim import InputError
from bbs_stim.algebra.polygons import mixed_area
from bbs_stim.search.polynomial_pairs import canonical_pair, pair_classes


def disguised(pair, source):
    a, b = source.sample(pair, 2)
    for _ in range(5):
        t = source.randint(-2, 2)
        a, b = ([(j, i + t * j) for i, j in support] for support in (a, b))
    return tuple((i + 3, j - 7) for i, j in a), tuple(b)


def test_every_disguise_of_a_pair_has_the_same_canonical_form():
    source = random.Random(1)
    for weights in (3, 3), (2, 4), (4, 4):
        pairs = pair_classes(weights, 2, range(1, 9), tilts=True, seed=1)
        for _, pair in zip(range(150), pairs, strict=False):
            assert canonical_pair(*disguised(pair, source)) == pair


def test_the_list_has_each_class_once():
    monomials = [p for p in product((-1, 0, 1), repeat=2) if any(p)]
    supports = [((0, 0), *rest) for rest in combinations(monomials, 2)]
    classes = {canonical_pair(a, b) for a in supports for b in supports if mixed_area(a, b) >= 3}
    listed = list(pair_classes((3, 3), 1, range(3, 99), tilts=True, seed=None))
    assert sorted(listed) == sorted(classes)


def test_a_space_too_large_to_list_asks_for_samples():
    with pytest.raises(InputError, match="samples"):
        pair_classes((6, 6), 5, range(1, 9), tilts=True, seed=None)
