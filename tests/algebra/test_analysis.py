import json
from functools import reduce
from operator import mul

import flint
import numpy as np
import pytest

from bbs_stim import InputError, Region, Torus, analyze
from bbs_stim.algebra.analysis import report_record
from bbs_stim.algebra.parser import as_polynomial
from tests.algebra.sample_pairs import NORMALS, analyses, groebner_count

EXAMPLE_5 = "y^2+xy^2+x^2+x^2y^5", "1+y^4+xy+xy^2"


def check_against_groebner(sample):
    for analysis in sample:
        assert analysis.dimension == groebner_count(analysis.a, analysis.b), repr(analysis)


@pytest.mark.parametrize("field", [2, 3, 4, 5])
@pytest.mark.parametrize("tangent", [False, True])
def test_kappa_is_the_groebner_count(field, tangent):
    check_against_groebner(analyses(20 if field == 2 else 4, field, tangent=tangent))


@pytest.mark.slow
@pytest.mark.parametrize("field", [2, 3, 4, 7, 9])
def test_kappa_is_the_groebner_count_where_edge_conditions_fail(field):
    count = 100 if field == 2 else 15
    check_against_groebner(analyses(count, field, where=lambda analysis: analysis.repairs))
    check_against_groebner(analyses(count, field, tangent=True))


@pytest.mark.parametrize("field", [2, 3, 4, 9])
@pytest.mark.parametrize("tangent", [False, True])
def test_the_roots_add_up_to_kappa(field, tangent):
    for analysis in analyses(30, field, degree=3, tangent=tangent):
        assert sum(g.count * g.multiplicity for g in analysis.roots) == analysis.dimension


def test_multiplicities_are_local_groebner_counts():
    def mixed(analysis):
        return len({group.multiplicity for group in analysis.roots}) > 1

    for analysis in analyses(6, where=mixed):
        for group in analysis.roots:
            powers = [reduce(mul, [p] * group.multiplicity) for p in (group.x, group.relation)]
            local = groebner_count(analysis.a, analysis.b, *powers)
            assert local == group.count * group.multiplicity


def test_the_groups_are_the_roots_found_by_trying_every_point_of_gf16():
    units = [flint.fq_default_ctx(2, 4).gen() ** i for i in range(15)]

    def zeros(*polynomials):
        return {
            (s, t)
            for s in range(15)
            for t in range(15)
            if all(sum(units[(i * s + j * t) % 15] for i, j in p.support) == 0 for p in polynomials)
        }

    found = 0
    for analysis in analyses(25, degree=3):
        grouped = [zeros(group.x, group.relation) for group in analysis.roots]
        assert sorted(root for roots in grouped for root in roots) == sorted(
            zeros(analysis.a, analysis.b)
        )
        for group, roots in zip(analysis.roots, grouped, strict=True):
            assert len(roots) in (0, group.count)
            assert roots <= zeros(group.y)
            found += len(roots)
    assert found > 20


def test_roots_with_the_same_minimal_polynomials_are_split_by_multiplicity():
    groups = analyze("x^3+y+y^2", "y^3+x+x^2").roots
    assert {(str(g.x), str(g.y)) for g in groups} == {("1+x+x^2", "1+y+y^2")}
    assert {(str(g.relation), g.count, g.multiplicity) for g in groups} == {
        ("y+x", 2, 1),
        ("1+y+x", 2, 3),
    }


def test_both_resultants():
    analysis = analyze("1+x+x^3", "1+y^2")
    assert analysis.resultant_y == as_polynomial("(1+x+x^3)^2")
    assert analysis.resultant_x == as_polynomial("(1+y^2)^3")


def test_repairs_are_exactly_the_normals_that_break_the_edge_condition():
    normals = [(i, j) for i in range(-4, 5) for j in range(-4, 5) if np.gcd(i, j) == 1]
    for analysis in analyses(25, where=lambda analysis: analysis.repairs):
        broken = [n for n in normals if str(analysis.direction(n).lower.gcd) != "1"]
        assert broken == [edge.normal for edge in analysis.repairs]


@pytest.mark.parametrize("normal", NORMALS)
def test_a_direction_is_the_horizontal_view_of_the_transformed_pair(normal):
    for analysis in analyses(15, 3):
        view = analysis.direction(normal)
        flat = analyze(view.a, view.b, 3)
        assert flat.dimension == analysis.dimension
        twin = flat.direction((0, 1))
        assert (twin.delta_min, twin.delta_max) == (view.delta_min, view.delta_max)
        assert (twin.lower.roots, twin.upper.roots) == (view.lower.roots, view.upper.roots)
        assert twin.needs_repair == view.needs_repair


def test_a_common_factor_is_an_answer_and_not_an_error():
    analysis = analyze("(1+x+y)(1+x)", "(1+x+y)y^-1")
    assert analysis.dimension is None
    assert analysis.common_factor == as_polynomial("1+x+y")
    assert "share the factor 1+y+x" in str(analysis)
    assert not analysis.resultant_y
    for question in (lambda: analysis.roots, lambda: analysis.repairs, analysis.minimum_size):
        with pytest.raises(InputError, match="share the factor"):
            question()


@pytest.mark.parametrize(("a", "b"), [("1", "1"), ("x", "1+x+y"), ("1+x", "1+x+x^2")])
def test_pairs_without_roots(a, b):
    analysis = analyze(a, b)
    assert (analysis.dimension, analysis.roots) == (0, ())
    assert "no region protects a qubit" in str(analysis)
    with pytest.raises(InputError, match="kappa = 0"):
        analysis.minimum_size()


def test_every_record_is_json_with_the_same_keys():
    pairs = [EXAMPLE_5, ("1+x", "1+x^2"), ("1", "1+y"), ("1+x^32", "1+y^32")]
    records = [report_record(analyze(*pair)) for pair in pairs]
    assert json.loads(json.dumps(records)) == records
    assert len({tuple(record) for record in records}) == 1
    assert "Not listed" in str(analyze(*pairs[-1]))


def test_nothing_is_promised_below_the_minimum_size():
    analysis = analyze(*EXAMPLE_5)
    assert analysis.minimum_size() == (9, 4)
    assert analysis.distance_bounds(Region(9, 4)) == (2, 2)
    assert analysis.distance_bounds(Region(8, 40)) == (1, 1)


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        (lambda analysis: analysis.direction((2, 2)), "coprime"),
        (lambda analysis: analysis.strip(0), "width must be"),
        (lambda analysis: analysis.strip(3), "at least 4"),
        (lambda analysis: analysis.strip(9, edges="wavy"), "smooth, rough, mixed"),
        (lambda analysis: analysis.strip(9, normal=(1, 99), edges="mixed"), "shorter normal"),
        (lambda analysis: analysis.minimum_size(smooth=(-1, 0)), "collinear"),
        (lambda analysis: analysis.distance_bounds(Torus(6, 6)), "takes a Region"),
    ],
)
def test_bad_questions_are_explained(question, cause):
    with pytest.raises(InputError, match=cause):
        question(analyze(*EXAMPLE_5))
