"""Periodic codes against the paper's formula for k, and against published parameters."""

from random import Random

import numpy as np
import pytest

from bbs_stim import InputError, Torus, build_code
from bbs_stim.algebra.parser import as_polynomial
from tests.algebra.sample_pairs import groebner_count, random_polynomial
from tests.codes.comparisons import parameters


@pytest.mark.parametrize("field", [2, 3, 4])
def test_k_is_twice_the_dimension_of_the_quotient_ring(field):
    random, ks = Random(field), []
    while sum(map(bool, ks)) < 6:
        a, b = (random_polynomial(random, field, weights=(2, 4)) for _ in "ab")
        torus = Torus(random.randint(2, 6), random.randint(1, 4), twist=random.randint(-2, 2))
        relations = f"x^{torus.l1} - 1", f"y^{torus.l2} - x^{torus.twist}"
        ks.append(2 * groebner_count(a, b, *(as_polynomial(r, field) for r in relations)))
        if ks[-1]:
            assert build_code(a, b, torus, field).k == ks[-1]
        else:
            with pytest.raises(InputError, match="encode nothing"):
                build_code(a, b, torus, field)


@pytest.mark.parametrize(
    ("a", "b", "torus", "expected"),
    [  # Bravyi, Cross, Gambetta, Maslov, Rall and Yoder, arXiv:2308.07915
        ("x^3+y+y^2", "y^3+x+x^2", Torus(6, 6), (72, 12, 6)),
        ("x^9+y+y^2", "1+x^2+x^7", Torus(15, 3), (90, 8, 10)),
        ("x^3+y+y^2", "y^3+x+x^2", Torus(9, 6), (108, 8, 10)),
        ("x^3+y+y^2", "y^3+x+x^2", Torus(12, 6), (144, 12, 12)),
    ],
)
def test_the_ibm_codes(a, b, torus, expected):
    assert parameters(build_code(a, b, torus)) == expected


@pytest.mark.parametrize(
    ("a", "b", "torus", "n", "k"),
    [
        ("x^9+y+y^2", "y^3+x^25+x^26", Torus(30, 6), 360, 12),  # the same authors
        ("x^3+y^10+y^17", "y^5+x^3+x^19", Torus(21, 18), 756, 16),
        # Panteleev and Kalachev's generalized-bicycle code A1, as reported by CodingTheory.jl
        ("1+x^15+x^20+x^28+x^66", "1+x^58+x^59+x^100+x^121", Torus(127, 1), 254, 28),
        # Twisted tori of arXiv:2503.03827, as reported by QuantumClifford.jl, with x and y swapped
        ("1+y+xy", "1+x+x^-1y", Torus(7, 3, twist=-2), 42, 6),
        ("1+y+x^-2", "1+x+y^-2", Torus(7, 4, twist=-3), 56, 6),
        ("1+y+xy^-1", "1+x+x^-1y^-1", Torus(31, 1, twist=-13), 62, 10),
    ],
)
def test_published_dimensions(a, b, torus, n, k):
    code = build_code(a, b, torus)
    assert (code.n, code.k) == (n, k)


def test_a_twist_turns_the_toric_code_into_the_rotated_one():
    assert parameters(build_code("1+x", "1+y", Torus(13, 1, twist=5))) == (26, 2, 5)


def test_the_matrices_are_the_two_blocks_with_the_papers_signs():
    x = np.kron(np.roll(np.eye(4, dtype=int), 1, axis=0), np.eye(3, dtype=int))
    y = np.kron(np.eye(4, dtype=int), np.roll(np.eye(3, dtype=int), 1, axis=0))
    a, b = 2 * x @ x + y, x @ y + 2 * y
    code = build_code("2x^2+y", "xy+2y", Torus(4, 3), 3)
    assert (code.hx.toarray() == np.hstack([a, b])).all()
    assert (code.hz.toarray() == np.hstack([b.T, -a.T]) % 3).all()
