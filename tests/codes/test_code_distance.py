from dataclasses import replace

import numpy as np
import pytest

from bbs_stim import Code, InputError, Region, Torus, build_code, code_distance
from bbs_stim.algebra.fields import finite_field
from bbs_stim.codes.catalog import catalog_code, catalog_entries
from bbs_stim.codes.code_distance import counted_distance
from bbs_stim.distance import budget
from bbs_stim.distance.bounds import CodeDistance, Distance
from bbs_stim.distance.solver import is_logical


def assert_witnesses_hold(code, distance):
    for side, checks, duals in (distance.x, code.hz, code.lz), (distance.z, code.hx, code.lx):
        operator = dict(zip(side.witness, side.coefficients or [1] * side.upper, strict=True))
        assert is_logical(checks, duals, operator, finite_field(code.field))


@pytest.mark.parametrize(
    ("name", "dx", "dz"),
    [
        ("72,8,5", 6, 5),
        ("112,6,7", 7, 8),
        ("72,12,6", 6, 6),
        ("90,8,10", 10, 10),
        ("131,7,7", 7, 7),
    ],
)
def test_published_distances(name, dx, dz):
    code = replace(catalog_code(name), distance=None)
    found = code_distance(code)
    assert (found.x.lower, found.z.lower, found.exact) == (dx, dz, True)
    assert_witnesses_hold(code, found)


def test_six_disjoint_gross_codes_have_its_distance():
    code = build_code("x^6+y^3+y^6", "y^9+x^2+x^4", Torus(24, 18))
    found = code_distance(code)
    assert (code.k, found.x.lower, found.z.lower, found.exact) == (72, 12, 12, True)
    assert_witnesses_hold(code, found)


def test_a_large_surface_code_takes_the_polynomial_path():
    found = code_distance(build_code("1+x", "1+y", Region(31, 17)))
    assert (found.x.lower, found.z.lower, found.exact) == (31, 17, True)


@pytest.mark.parametrize("field", [3, 4, 257])
def test_qudit_surface_codes(field):
    code = build_code("1-x", "1-y", Region(5, 4), field)
    found = code_distance(code)
    assert (found.x.lower, found.z.lower, found.exact) == (5, 4, True)
    assert_witnesses_hold(code, found)


def test_a_binary_code_keeps_its_distance_over_gf4():
    code = catalog_code("78,8,6")
    found = code_distance(Code(code.hx, code.hz, field=4))
    assert (found.x.lower, found.z.lower, found.exact) == (6, 6, True)


def test_distances_on_record_are_not_trusted():
    boastful = replace(catalog_code("42,6,4"), distance=catalog_code("78,8,6").distance)
    assert code_distance(boastful).upper == 4


def test_a_timed_bound_is_no_worse_than_the_stored_witness():
    code = catalog_code("512,18,19")
    found = code_distance(code, timeout=0)
    assert code_distance(replace(code, distance=None), timeout=0).upper > code.distance.upper
    assert (found.x.upper, found.z.upper) == (code.distance.x.upper, code.distance.z.upper)
    assert found.lower == 1
    assert_witnesses_hold(code, found)


def test_a_false_stored_witness_is_passed_over():
    code = catalog_code("128,6,8")
    check = tuple(code.hx[0].indices.tolist())
    for witness in check, (0, 1), (code.n,), ():
        false = Distance(1, len(witness), witness)
        found = code_distance(replace(code, distance=CodeDistance(false, false)))
        assert str(found) == "dX = 9, dZ = 8"


@pytest.mark.parametrize("quick", [0, 10**18], ids=["some logicals", "all logicals"])
@pytest.mark.parametrize(
    ("a", "b", "shape", "field", "d"),
    [
        ("x^3+y+y^2", "y^3+x+x^2", Torus(12, 6), 2, 12),
        ("1+x", "1+y", Torus(5, 5), 2, 5),
        ("1-x", "1-y", Torus(4, 4), 3, 4),
    ],
)
def test_no_time_even_to_set_up_gives_true_bounds(a, b, shape, field, d, quick, monkeypatch):
    code = build_code(a, b, shape, field)
    monkeypatch.setattr(budget, "_SET_UP_SECONDS", 0)
    monkeypatch.setattr("bbs_stim.codes.code_distance._QUICK_LOGICALS", quick)
    found = code_distance(code, timeout=0)
    assert found.lower == 1 < d <= found.upper
    assert_witnesses_hold(code, found)
    patient = code_distance(code, timeout=600)
    assert (patient.lower, patient.exact) == (d, True)


def test_a_false_counted_witness_is_a_loud_error(monkeypatch):
    monkeypatch.setattr(
        "bbs_stim.codes.code_distance.every_logical", lambda *_, **__: (np.array([[0]]), False)
    )
    with pytest.raises(RuntimeError, match="not a logical"):
        counted_distance(catalog_code("42,6,4"))


def test_a_code_with_checks_of_one_type():
    found = code_distance(Code(np.zeros((0, 3)), [[1, 1, 0], [0, 1, 1]]))
    assert str(found) == "dX = 3, dZ = 1"


def test_what_has_no_distance_is_refused():
    with pytest.raises(InputError, match="k = 0"):
        code_distance(Code([[1, 1]], [[1, 1]]))
    with pytest.raises(InputError, match="load_code"):
        code_distance("78,8,6")


@pytest.mark.slow
@pytest.mark.parametrize("entry", catalog_entries(), ids=lambda entry: entry.name)
def test_the_whole_catalog_is_rebuilt_and_proved_again(entry):
    code = catalog_code(entry.name)
    assert (code.n, code.k, code.weight) == (entry.n, entry.k, entry.weight)
    assert entry.name.split("-")[0] == f"{code.n},{code.k},{entry.distance.upper}"
    assert_witnesses_hold(code, entry.distance)
    found = code_distance(replace(code, distance=None), timeout=None if entry.distance.exact else 5)
    for fresh, stored in (found.x, entry.distance.x), (found.z, entry.distance.z):
        assert max(fresh.lower, stored.lower) <= min(fresh.upper, stored.upper)


@pytest.mark.parametrize("name", ["9,1,3", "42,6,4", "128,6,8", "72,12,6", "227,10,10"])
def test_a_counted_proof_gives_the_same_distance_with_true_witnesses(name):
    code = catalog_code(name)
    counted = counted_distance(code)
    assert counted.lower == counted.upper == code.distance.lower
    assert_witnesses_hold(code, counted)
