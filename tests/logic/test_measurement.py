"""The merged codes of logical measurements, checked with dense linear algebra and by ldpc."""

from dataclasses import replace

import numpy as np
import pytest
from ldpc import mod2

import bbs_stim as bbs
from bbs_stim.distance.solver import lightest_logical
from bbs_stim.logic.patches import patch_of, together

CODE = bbs.load_code("42,6,4")


def dense(patch, supports):
    return patch.matrix(supports).toarray().astype(np.uint8)


def rank(*blocks):
    return mod2.rank(np.vstack(blocks).astype(np.uint8))


def tile(code, site):
    """The qubits of an ancilla's whole tile, from the paper's definition."""
    a, b, (x, y) = code.recipe.a.support, code.recipe.b.support, site
    if x % 2 == 0:
        return {(x - 2 * i + 1, y - 2 * j) for i, j in a} | {
            (x - 2 * i, y - 2 * j + 1) for i, j in b
        }
    return {(x + 2 * i, y + 2 * j - 1) for i, j in b} | {(x + 2 * i - 1, y + 2 * j) for i, j in a}


def check_step(code, count, operator):
    step = bbs.logical_measurement([code] * count, operator)
    merged, basis, other = step.merged, operator[0], "XZ".replace(operator[0], "")
    patch = patch_of(code)
    apart = together([patch, patch.moved(step.neighbour)] if step.neighbour else [patch])
    assert all(c <= tile(code, site) for own in merged.checks.values() for site, c in own.items())
    own, opposing = (dense(merged, merged.checks[b].values()) for b in (basis, other))
    assert not (own @ opposing.T % 2).any()

    logicals = dense(merged, apart.logicals[basis])
    wanted = (
        logicals[[int(term[1:]) % len(logicals) for term in operator.split("*")]].sum(axis=0) % 2
    )
    assert rank(own, [wanted]) == rank(own)
    assert rank(own, logicals) == rank(own) + len(logicals) - 1

    if len(logicals) > 1:  # the lightest error that no known parity sees, by another route
        known = mod2.nullspace(np.vstack([own, logicals])).toarray()
        assert rank(known) == rank(opposing, dense(merged, step.gauges))
        commuting = mod2.nullspace(own).toarray()
        checks = np.vstack([opposing, dense(merged, step.gauges)])
        assert lightest_logical(checks, commuting).lower >= step.distance == code.distance.lower
    return step


@pytest.mark.parametrize("operator", ["X0", "X5", "Z2", "X0*X3", "Z0*Z1*Z2*Z3*Z4*Z5"])
def test_one_patch(operator):
    assert check_step(CODE, 1, operator).extra_qubits <= 2 * CODE.n - CODE.k


@pytest.mark.parametrize("operator", ["X0*X6", "Z1*Z3*Z10", "Z7"])
def test_two_patches(operator):
    check_step(CODE, 2, operator)


@pytest.mark.parametrize(
    ("a", "b", "region"),
    [
        ("1+x", "1+y", bbs.Region(3, 4)),
        ("1+x", "1+y", bbs.Region(5, 5, (1, 1), (1, -1), offset=1)),
        ("1+xy^-1+x^2y", "1+xy^-2+x^2y^-1", bbs.Region(5, 11, (0, 1), (2, 1), offset=1)),
        ("1+y+y^2+x^2", "1+y^2+xy+x^2y^2", bbs.Region(5, 5)),
    ],
)
def test_other_shapes_and_weights(a, b, region):
    code = bbs.build_code(a, b, region)
    code = replace(code, distance=bbs.code_distance(code))
    for count, operator in (1, "X0"), (1, "Z0"), (2, f"Z0*Z{code.k}"):
        check_step(code, count, operator)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["72,6,6", "78,8,6", "81,7,5", "128,6,8"])
def test_every_single_operator(name):
    code = bbs.load_code(name)
    for operator in (f"{basis}{i}" for basis in "XZ" for i in range(code.k)):
        assert check_step(code, 1, operator).extra_qubits <= 2 * code.n - code.k


def test_the_report_counts_qubits_and_rounds():
    step = bbs.logical_measurement(CODE, "x3 x0", rounds=9)
    used = len(step.merged.qubits) + sum(map(len, step.merged.checks.values()))
    assert (step.name, step.rounds, step.extra_qubits) == ("X0*X3", 9, used - 78)
    assert str(step).split()[-5:] == ["X0*X3", str(used - 78), str(len(step.joining)), "9", "4"]


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        ("", "such as"),
        ("X", "such as"),
        ("X0*", "such as"),
        (3, "such as"),
        ("X0*Z1", "Only a product"),
        ("Y0", "Only a product"),
        ("X6", "from 0 to 5"),
        ("Z1*Z1", "twice"),
    ],
)
def test_a_bad_operator_is_refused(operator, message):
    with pytest.raises(bbs.InputError, match=message):
        bbs.logical_measurement(CODE, operator)


@pytest.mark.parametrize(
    ("patches", "message"),
    [
        (lambda: bbs.load_code("72,12,6"), "periodic"),
        (lambda: bbs.load_code("292,12,14"), "repaired"),
        (lambda: bbs.load_code("52,6,5"), "grafted"),
        (lambda: bbs.Code(CODE.hx, CODE.hz), "only a pair of matrices"),
        (lambda: bbs.build_code("1+x", "1+y", bbs.Region(3, 3), field=3), "GF\\(3\\)"),
        (lambda: "42,6,4", "load_code"),
        (lambda: [CODE] * 3, "list of 3"),
        (lambda: [CODE, bbs.load_code("50,8,4")], "same code"),
    ],
)
def test_other_codes_are_refused(patches, message):
    patches = patches()
    with pytest.raises(bbs.InputError, match=message):
        bbs.logical_measurement(patches, "X0")
    with pytest.raises(bbs.InputError, match=message):
        bbs.lattice_shift(patches, (1, 0))


@pytest.mark.parametrize(("qubits", "message"), [((0, 1, 1), "differ"), ((0, 1, 6), "0 to 5")])
def test_a_cnot_needs_three_logical_qubits(qubits, message):
    with pytest.raises(bbs.InputError, match=message):
        bbs.logical_cnot(CODE, *qubits)
