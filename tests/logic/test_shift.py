"""A shift's action, against multiplication in the quotient ring as sympy computes it."""

from functools import reduce

import numpy as np
import pytest
import sympy
from ldpc import mod2

import bbs_stim as bbs


def multiplication_matrices(code):
    """Multiplication by x and by y on F2[x, y, t]/(a, b, xyt - 1), in a basis of monomials."""
    x, y, t = variables = sympy.symbols("x y t")

    def cleared(polynomial):
        least = np.min(list(polynomial.support), axis=0)
        return sum(x ** int(i) * y ** int(j) for i, j in np.array(list(polynomial.support)) - least)

    ideal = [cleared(code.recipe.a), cleared(code.recipe.b), x * y * t - 1]
    groebner = sympy.groebner(ideal, *variables, modulus=2, order="grevlex")
    basis, images = [sympy.Integer(1)], {}
    for monomial in basis:
        for variable in variables:
            terms = sympy.Add.make_args(groebner.reduce(monomial * variable)[1])
            images[monomial, variable] = terms
            basis += [term for term in terms if term not in basis]
    return [np.array([[c in images[r, v] for c in basis] for r in basis], int) for v in (x, y)]


def is_same_module(ours, theirs):
    """Whether one invertible P has A P = P B for both pairs of matrices."""
    k = len(ours[0])
    equations = [
        np.kron(a, np.eye(k)) + np.kron(np.eye(k), b.T) for a, b in zip(ours, theirs, strict=True)
    ]
    solutions = mod2.nullspace((np.vstack(equations) % 2).astype(np.uint8)).toarray()
    mixtures = np.random.default_rng(0).integers(2, size=(60, len(solutions))) @ solutions % 2
    return any(mod2.rank(p.reshape(k, k).astype(np.uint8)) == k for p in mixtures)


def action(code, *shifts):
    return reduce(
        lambda m, shift: m @ bbs.lattice_shift(code, shift).action % 2,
        shifts,
        np.eye(code.k, dtype=int),
    )


@pytest.mark.parametrize("name", ["42,6,4", "72,6,6", "78,8,6", "81,7,5"])
def test_a_shift_multiplies_by_x_or_y(name):
    code = bbs.load_code(name)
    ring, ours = multiplication_matrices(code), [action(code, (1, 0)), action(code, (0, 1))]
    assert len(ring[0]) == code.k
    assert is_same_module(ours, ring)
    assert not is_same_module([ours[0] @ ours[1] % 2, ours[1]], ring)
    assert (action(code, (-1, 2)) == action(code, (0, 1), (-1, 0), (0, 1))).all()
    assert (action(code, (1, 0), (-1, 0)) == np.eye(code.k)).all()


def test_the_published_order_is_217():
    code = bbs.build_code("x+x^2+y^2", "1+x^2y+x^2y^2", bbs.Region(5, 5))
    for shift in (1, 0), (0, 1):
        powers = [matrix := action(code, shift)]
        while (powers[-1] != np.eye(8)).any():
            powers.append(powers[-1] @ matrix % 2)
        assert len(powers) == 217


def test_the_distance_is_that_of_the_grown_patch():
    """A longer patch of this code has room for a lighter logical operator."""
    code = bbs.load_code("58,6,5")
    assert [bbs.lattice_shift(code, shift).distance for shift in [(1, 0), (0, 1)]] == [4, 5]


@pytest.mark.parametrize("shift", [(0, 0), (1,), (0.5, 0), (1000, 0), "x"])
def test_a_bad_shift_is_refused(shift):
    with pytest.raises(bbs.InputError, match="shift"):
        bbs.lattice_shift(bbs.load_code("42,6,4"), shift)
