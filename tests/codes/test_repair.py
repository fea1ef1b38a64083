"""Edge repair on random pairs that break an edge condition, at random tilts."""

from random import Random

import pytest

import bbs_stim as bbs
from bbs_stim.algebra.frames import cross, opposite
from bbs_stim.algebra.parser import as_polynomial
from bbs_stim.algebra.polygons import shared_normals
from bbs_stim.algebra.roots import common_factor, dimension, edge_root_count
from bbs_stim.distance.light_logicals import every_logical

NORMALS = [(0, 1), (1, 0), (1, 1), (1, -1), (2, 1), (-1, 2)]


def broken_case(seed, order=2, degree=2):
    """A coprime pair with kappa > 0, and two normals, at least one of which needs repair."""
    random = Random(seed)
    cells = [(i, j) for i in range(degree + 1) for j in range(degree + 1)]
    while True:
        a, b = (
            as_polynomial({c: random.randrange(1, order) for c in support}, order)
            for support in [random.sample(cells, random.randint(3, 5)) for _ in "ab"]
        )
        if len(common_factor(a, b).terms) > 1 or dimension(a, b) == 0:
            continue
        broken = [m for m in shared_normals(a.support, b.support) if edge_root_count(a, b, m)]
        if broken:
            first = random.choice(broken)
            second = random.choice([m for m in broken * 3 + NORMALS if cross(first, m)])
            normals = random.sample([first, random.choice([second, opposite(second)])], 2)
            return a, b, normals, random.randrange(6)


def code_of(case, tiles):
    """The code `tiles` tiles wide each way. Whole periods give every size the same corners."""
    a, b, normals, offset = case
    period = abs(cross(*normals))
    widths = [tiles * max(a.spread(m), b.spread(m), 1) // period * period + period for m in normals]
    return bbs.build_code(a, b, bbs.Region(*widths, *normals, offset), a.field.order)


def check_family(case):
    small, large = code_of(case, 4), code_of(case, 6)
    assert small.k == large.k == dimension(*case[:2])
    assert large.weight <= small.weight
    sites = large.lattice.x_checks + large.lattice.z_checks
    assert len(set(sites)) == len(sites) == large.n - large.k


def distance_up_to(limit, checks, logicals):
    for weight in range(1, limit):
        found, complete = every_logical(checks, logicals, weight, limit=1)
        if len(found):
            return weight
        assert complete
    return limit


def check_distances_grow(case):
    """Each distance of a larger code passes the smaller one's, or 8, where proofs grow slow."""
    small, large = code_of(case, 3), code_of(case, 7)
    for checks, logicals in ("hz", "lz"), ("hx", "lx"):
        before = distance_up_to(8, getattr(small, checks), getattr(small, logicals))
        assert distance_up_to(before + 1, getattr(large, checks), getattr(large, logicals)) > before


@pytest.mark.parametrize("seed", range(20))
def test_repaired_families_keep_k_and_weight_and_gain_distance(seed):
    check_family(broken_case(seed))
    check_distances_grow(broken_case(seed))


@pytest.mark.parametrize("order", [3, 4, 5])
def test_repair_works_over_any_field(order):
    check_family(broken_case(order, order))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20, 320))
def test_hundreds_of_repaired_families(seed):
    check_family(broken_case(seed, degree=2 + seed % 2))
    check_distances_grow(broken_case(seed))


def test_two_repairs_on_one_edge_stay_independent():
    a, b = "y+y^3+xy+xy^2+x^2", "x+xy^2+x^2+x^3y^2"  # the left edge holds (1+y)^2
    weights = {bbs.build_code(a, b, bbs.Region(size, 8)).weight for size in (8, 16, 24)}
    assert weights == {9}


def test_a_deep_corner_check_is_found_beside_a_repaired_edge():
    a, b = "1+xy+x^2y^3+x^3y^2+x^3y^3", "1+y^3+xy+x^3y^2+x^3y^3"
    assert bbs.build_code(a, b, bbs.Region(13, 13, (-1, 0), (0, -1))).k == 4


def test_an_unrepaired_code_says_what_is_wrong():
    with pytest.warns(bbs.CodeWarning) as caught:
        code = bbs.build_code("1+x+y", "1+x+y+y^2+xy^3", bbs.Region(8, 8), repair=False)
    assert code.flaws == tuple(str(warning.message) for warning in caught)
    assert "smooth edge with inward normal (0, 1)" in code.flaws[0]
    assert "k = 4, not kappa = 2" in code.flaws[1]
