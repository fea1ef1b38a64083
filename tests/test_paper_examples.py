"""Every example and figure of the paper, and the published codes that it compares itself with."""

from collections import Counter

import pytest

from bbs_stim import (
    Code,
    CodeWarning,
    Region,
    analyze,
    build_code,
    code_distance,
    lec_code,
    load_code,
    tile_code,
)
from bbs_stim.algebra.matrices import from_rows, rows_of
from bbs_stim.algebra.saturation import edge_generators
from bbs_stim.codes.catalog import catalog_entries
from bbs_stim.distance.light_logicals import every_logical
from bbs_stim.distance.solver import is_logical, lightest_logical
from tests.codes.comparisons import GF2, distances, parameters, same_groups

EXAMPLE_3 = "1+x^2+xy^2", "1+y^2+x^2y"
EXAMPLE_4 = "y^2+xy+x^2y^2", "1+x^2+y^2"
EXAMPLE_5 = "y^2+xy^2+x^2+x^2y^5", "1+y^4+xy+xy^2"
EXAMPLE_6 = "x^2+yx^2+y^2+y^2x^5", "1+x^4+xy+yx^2"
TILES_18 = "1+y^3+x^2y^2+x^3", "y+x+xy+x^3y^3"
PUBLISHED_TILES = [
    ("288,8,12-tile", "1+x^2y+x^2y^2", "y^2+xy^2+x^2", 12),
    ("288,8,14", "1+x^2+y+y^2", "1+y^2+xy+x^2y^2", 12),
    ("288,18,13", *TILES_18, 12),
    ("512,18,19", *TILES_18, 16),
]
PUBLISHED_LEC = [
    ("88,6,6", "1+x+x^-1y^-2", "1+y+xy^-1", Region(8, 6)),
    ("131,7,7", "1+x+x^-1y", "1+y+xy^3", Region(11, 7)),
    ("188,8,9", "1+x+x^-1y^2", "1+y+xy^3", Region(13, 8)),
    ("288,8,12-lec", "1+x+x^-1y^2", "1+y+x^-2y^-1", Region(12, 12)),
]


def rotated(l1, l2):
    return Region(l1, l2, smooth=(1, 1), rough=(1, -1))


def unrepaired(a, b, region):
    with pytest.warns(CodeWarning):
        return build_code(a, b, region, repair=False)


def named(name):
    return tuple(map(int, name.partition("-")[0].split(",")))


def with_z_check(code, support):
    rows = [*rows_of(code.hz), dict.fromkeys(support, 1)]
    return Code(code.hx, from_rows(rows, code.n, GF2))


@pytest.mark.parametrize("a", ["1+x+x^3", "1+x+x^3y"])
def test_the_planar_layout_figure(a):
    code = build_code(a, "1+y", Region(5, 9))
    assert (code.k, code.weight) == (3, 5)


def test_example_1_the_surface_code():
    view = analyze("1+x", "1+y").direction((0, 1))
    assert (view.delta_min, view.delta_max) == (0, -1)
    assert parameters(build_code("1+x", "1+y", Region(5, 5))) == (41, 1, 5)
    assert parameters(build_code("1+x", "1+y", rotated(5, 5))) == (25, 1, 5)


def test_example_2_a_logical_operator_of_weight_3_on_the_lower_edge():
    analysis = analyze("1+x", "1+x^2+y")
    assert analysis.dimension == 0
    assert [(edge.normal, str(edge.gcd)) for edge in analysis.repairs] == [((0, 1), "1+x")]
    (blocks,) = edge_generators(analysis.a, analysis.b, (0, 1))
    assert [str(block.cornered()) for block in blocks] == ["1", "1+x"]
    for size in 6, 9:
        code = unrepaired("1+x", "1+x^2+y", Region(size, size))
        assert (code.k, distances(code)[0]) == (1, 3)


def test_the_rotated_hypergraph_product_figure():
    assert parameters(build_code("1+x+x^3", "1+y+y^3", rotated(11, 11))) == (121, 9, 5)


def test_hypergraph_product_counts_have_k1_along_x():
    (k1, k2), (lx, ly) = (3, 2), (8, 6)
    code = build_code("1+x+x^3", "1+y+y^2", Region(ly, lx))
    assert code.k == k1 * k2
    assert code.n - lx * ly == (lx - k1) * (ly - k2) != (lx - k2) * (ly - k1)
    assert (code.hx.shape[0], code.hz.shape[0]) == ((lx - k1) * ly, lx * (ly - k2))


def test_example_3_a_missing_corner():
    analysis = analyze(*EXAMPLE_3)
    assert analysis.dimension == 7
    assert analysis.tile_faults == ("neither polynomial has the corner monomial x^2y^2",)
    for size in 7, 5:
        with pytest.warns(CodeWarning):
            tiled = tile_code(*EXAMPLE_3, Region(size, size))
        assert parameters(tiled) == (2 * size**2, 8, 2)
    assert tiled.hx.shape[0] == tiled.hz.shape[0] == 21
    amended = with_z_check(tiled, code_distance(tiled, workers=1).z.witness)
    assert parameters(amended) == (50, 7, 3)
    direct = build_code(*EXAMPLE_3, Region(5, 5))
    assert (direct.hx.shape[0], direct.hz.shape[0]) == (22, 21)  # It adds an X check instead.


@pytest.mark.parametrize("construct", [build_code, lec_code])
@pytest.mark.parametrize(("size", "n", "d"), [(5, 50, 3), (6, 72, 4), (7, 98, 5), (8, 128, 6)])
def test_example_3s_family(construct, size, n, d):
    assert parameters(construct(*EXAMPLE_3, Region(size, size))) == (n, 7, d)


def test_example_4_a_polynomial_that_does_not_span_its_box():
    assert analyze(*EXAMPLE_4).tile_faults == ("the y-degrees of a do not run from 0 to 2",)
    with pytest.warns(CodeWarning, match="not valid tiles"):
        tiled = tile_code(*EXAMPLE_4, Region(5, 5))
    assert parameters(tiled) == (45, 6, 3)
    assert (tiled.hx.shape[0], tiled.hz.shape[0]) == (18, 21)
    assert same_groups(tiled, build_code(*EXAMPLE_4, Region(5, 5)))
    assert same_groups(tiled, lec_code(*EXAMPLE_4, Region(5, 5)))


def test_example_5_a_heavy_check_along_a_rough_edge():
    assert str(analyze(*EXAMPLE_5).direction((1, 0)).upper.gcd) == "1+y"
    code = unrepaired(*EXAMPLE_5, Region(19, 8))
    assert (code.n, code.k) == (292, 12)
    assert 19 < code.weight <= 38  # The paper's ladder has weight 38; ours is a lighter equivalent.
    assert Counter(code.lattice.z_kinds) == {"bulk": 75, "trimmed": 60}
    assert Counter(code.lattice.x_kinds) == {"bulk": 84, "trimmed": 60, "repaired": 1}

    tiles = [row for row in rows_of(code.hx) if len(row) <= 8]
    lighter = Code(from_rows(tiles, code.n, GF2), code.hz)
    light, _ = every_logical(lighter.hx, lighter.lx, 6)
    assert (lighter.k, len(light)) == (13, 16)
    assert (light >= 0).all()  # None is padded, so each has weight 6.

    promoted = with_z_check(lighter, light[0].tolist())
    for repaired in (build_code(*EXAMPLE_5, Region(19, 8)), lec_code(*EXAMPLE_5, Region(19, 8))):
        assert same_groups(promoted, repaired)
    assert same_groups(promoted, load_code("292,12,14"))


def test_example_6_a_light_logical_operator_on_a_smooth_edge():
    assert str(analyze(*EXAMPLE_6).direction((0, 1)).upper.gcd) == "1+x"
    code = unrepaired(*EXAMPLE_6, Region(8, 19))
    assert (code.n, code.k, *distances(code)) == (314, 13, 6, 12)
    assert len(every_logical(code.hz, code.lz, 6)[0]) == 15  # the text has 16
    repaired = build_code(*EXAMPLE_6, Region(8, 19))
    assert (repaired.n, repaired.k) == (314, 12)
    assert same_groups(repaired, lec_code(*EXAMPLE_6, Region(8, 19)))


@pytest.mark.slow
def test_the_distances_of_examples_5_and_6():
    assert distances(unrepaired(*EXAMPLE_5, Region(19, 8))) == (14, 16)
    assert distances(build_code(*EXAMPLE_5, Region(19, 8))) == (14, 14)  # the text has 14/16
    repaired = build_code(*EXAMPLE_6, Region(8, 19))
    assert lightest_logical(repaired.hx, repaired.lx).upper == 12  # the text has dZ = 14


@pytest.mark.parametrize(
    ("l1", "l2", "n", "d"),
    [
        (10, 7, 66, 4),
        (12, 9, 103, 5),
        (13, 10, 125, 6),
        (14, 11, 148, 7),
        (16, 12, 186, 8),
        (17, 12, 198, 9),
        (18, 13, 227, 10),
        (19, 15, 278, 11),
        (20, 15, 292, 12),
    ],
)
def test_the_family_of_the_last_figure(l1, l2, n, d):
    assert parameters(build_code("1+y^3+xy^2", "1+x^3+x^3y", rotated(l1, l2))) == (n, 10, d)


@pytest.mark.parametrize(
    ("a", "b", "kappa", "k"),
    [("1+x+y", "1+x+y+y^2+xy^3", 2, 4), ("1+x+y+x^2y^2", "1+x+y+xy^2+y^3", 0, 8)],
)
def test_tangent_roots_inflate_the_unrepaired_code(a, b, kappa, k):
    assert analyze(a, b).dimension == kappa
    assert unrepaired(a, b, Region(12, 12)).k == k


@pytest.mark.parametrize(("name", "a", "b", "size"), PUBLISHED_TILES)
def test_published_tile_codes_are_those_of_algorithm_1(name, a, b, size):
    code = tile_code(a, b, Region(size, size))
    assert (code.n, code.k) == named(name)[:2]
    assert same_groups(code, load_code(name))


@pytest.mark.parametrize(("name", "a", "b", "region"), PUBLISHED_LEC)
def test_published_lec_codes_are_those_of_algorithm_1(name, a, b, region):
    code = lec_code(a, b, region)
    assert parameters(code) == named(name)
    assert same_groups(code, load_code(name))
    assert "repaired" not in code.lattice.x_kinds + code.lattice.z_kinds


PUBLISHED = [entry for entry in catalog_entries() if entry.section == "published"]


@pytest.mark.parametrize("entry", PUBLISHED, ids=lambda entry: entry.name)
def test_published_entries_carry_credit_and_a_witness_of_the_published_weight(entry):
    code = load_code(entry.name)
    assert (code.n, code.k, code.distance.upper) == named(entry.name)
    assert "arXiv:" in code.origin
    assert ("not proved here" in code.origin) == (code.distance.lower < code.distance.upper)
    for own, checks, logicals in (
        (code.distance.x, code.hz, code.lz),
        (code.distance.z, code.hx, code.lx),
    ):
        assert len(own.witness) == own.upper
        assert is_logical(checks, logicals, dict.fromkeys(own.witness, 1), GF2)


@pytest.mark.slow
@pytest.mark.parametrize("name", [entry.name for entry in PUBLISHED if entry.distance.exact])
def test_published_distances_are_proved_again(name):
    code = load_code(name)
    assert distances(code) == (code.distance.x.upper, code.distance.z.upper)
