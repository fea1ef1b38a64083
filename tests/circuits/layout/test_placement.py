from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import bbs_stim as bbs
from bbs_stim.circuits.layout.embeddings import embeddings, longest_coupler
from bbs_stim.circuits.layout.placement import coupler_ends, lattice_sites, place
from bbs_stim.codes.catalog import catalog_entries

TABLE = catalog_entries()[:68]
HAMMING = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]
SAMPLES = {
    "planar": lambda: bbs.load_code("78,8,6"),
    "weight 8": lambda: bbs.load_code("288,8,14"),
    "repaired": lambda: bbs.load_code("292,12,14"),
    "grafted": lambda: bbs.graft_code(bbs.load_code("72,6,5"), attempts=30),
    "periodic": lambda: bbs.load_code("144,12,12"),
    "twisted": lambda: bbs.build_code("1+x+y^2", "1+y+x^2", bbs.Torus(6, 6, 3)),
    "ring": lambda: bbs.build_code("1+x+x^3", "1+x^2+x^3+x^4", bbs.Torus(21, 1)),
    "no lattice": lambda: bbs.Code(HAMMING, HAMMING),
    "no X checks": lambda: bbs.Code(np.zeros((0, 3), int), [[1, 1, 0], [0, 1, 1]]),
}


def sites_of(code, objective):
    placement = place(code, objective)
    return np.array(placement.qubits + placement.x_checks + placement.z_checks)


def squared_lengths(code, sites):
    ancillas, qubits = coupler_ends(code)
    return ((sites[ancillas] - sites[qubits]) ** 2).sum(axis=1)


def supports(recipe):
    return tuple(recipe.a.support), tuple(recipe.b.support)


@pytest.mark.parametrize("objective", ["neighbours", "reach"])
@pytest.mark.parametrize("sample", SAMPLES)
def test_every_qubit_has_its_own_site_of_the_right_kind(sample, objective):
    code = SAMPLES[sample]()
    placement = place(code, objective)
    assert {(x + y) % 2 for x, y in placement.qubits} == {1}
    assert {(x % 2, y % 2) for x, y in placement.x_checks} <= {(0, 0)}
    assert {(x % 2, y % 2) for x, y in placement.z_checks} == {(1, 1)}
    sites = {*placement.qubits, *placement.x_checks, *placement.z_checks}
    assert len(sites) == code.n + code.hx.shape[0] + code.hz.shape[0]


def test_55_of_the_68_table_codes_have_four_nearest_neighbours():
    best = [embeddings(*supports(entry.recipe), "neighbours")[0] for entry in TABLE]
    assert Counter(embedding.neighbours for embedding in best) == {4: 55, 3: 13}


@pytest.mark.parametrize("entry", TABLE[::9], ids=lambda entry: entry.name)
def test_no_small_basis_and_shift_beats_the_embedding(entry):
    matrices = np.array(list(product(range(-5, 6), repeat=4))).reshape(-1, 2, 2)
    bases = matrices[abs(np.linalg.det(matrices)).round() == 1]
    shifts = 2 * np.array(list(product(range(-12, 13), repeat=2)))
    reaches, neighbourly = [], []
    for tile, parity in zip(supports(entry.recipe), [(1, 0), (0, 1)], strict=True):
        terms = 2 * np.array(tile) @ bases.transpose(0, 2, 1)
        squares = (((shifts + parity)[:, None] - terms[:, None]) ** 2).sum(axis=3)
        reaches.append(squares.max(axis=2).min(axis=1))
        neighbourly.append(divmod((squares.max(2) - 10**6 * (squares == 1).sum(2)).min(1), 10**6))
    assert longest_coupler(*supports(entry.recipe)) == np.sqrt(np.maximum(*reaches).min())
    (a_count, a_reach), (b_count, b_reach) = neighbourly
    found = embeddings(*supports(entry.recipe), "neighbours")[0]
    brute = min(zip(a_count + b_count, np.maximum(a_reach, b_reach), strict=True))
    assert (-found.neighbours, found.reach) == brute


@pytest.mark.parametrize("objective", ["neighbours", "reach"])
@pytest.mark.parametrize("name", ["42,6,4", "72,6,6", "166,7,9", "288,8,12-tile"])
def test_a_whole_check_costs_what_its_embedding_says(name, objective):
    code = bbs.load_code(name)
    squares = squared_lengths(code, sites_of(code, objective))
    best = embeddings(*supports(code.recipe), objective)[0]
    ancillas = coupler_ends(code)[0]
    for ancilla in np.flatnonzero(np.bincount(ancillas) == 6):
        own = squares[ancillas == ancilla]
        assert ((own == 1).sum(), own.max()) == (best.neighbours, best.reach)
    assert squares.max() == best.reach


def test_a_shear_of_the_surface_code_is_undone():
    assert longest_coupler([(0, 0), (41, 40)], [(0, 0), (42, 41)]) == 1
    code = bbs.build_code("1+x", "1+x^3y", bbs.Region(5, 5, rough=(1, -3)))
    assert set(squared_lengths(code, sites_of(code, "neighbours"))) == {1}


def test_a_torus_is_cut_for_neighbours_and_folded_for_reach():
    toric = bbs.build_code("1+x", "1+y", bbs.Torus(10, 10))
    cut = squared_lengths(toric, sites_of(toric, "neighbours"))
    assert Counter(cut.tolist()) == {1: 760, 19**2: 40}
    assert squared_lengths(toric, sites_of(toric, "reach")).max() <= 5**2


def test_a_repaired_check_moves_only_to_shorten_its_couplers():
    code = SAMPLES["repaired"]()
    as_bulk = replace(code.lattice, x_kinds=("bulk",) * code.hx.shape[0])
    as_bulk = replace(as_bulk, z_kinds=("bulk",) * code.hz.shape[0])
    unmoved = squared_lengths(code, sites_of(replace(code, lattice=as_bulk), "reach"))
    assert squared_lengths(code, sites_of(code, "reach")).max() <= unmoved.max()


def test_a_lattice_without_polynomials_is_kept():
    code = replace(bbs.load_code("42,6,4"), recipe=None)
    shifts = sites_of(code, "reach") - lattice_sites(code.lattice)
    assert len(np.unique(shifts, axis=0)) == 1


def test_packing_beats_a_random_placement():
    planar = bbs.load_code("288,8,12")
    order = np.random.default_rng(0).permutation(planar.n)
    code = bbs.Code(planar.hx[:, order], planar.hz[:, order])
    sites = sites_of(code, "neighbours")
    shuffled = np.random.default_rng(0).permutation(sites)
    assert squared_lengths(code, sites).mean() < squared_lengths(code, shuffled).mean() / 5


def test_placements_stay_as_stored_circuits_have_them():
    placement = place(bbs.load_code("78,8,6"))
    assert (placement.qubits[0], placement.x_checks[0], placement.z_checks[0]) == (
        (5, 0),
        (6, 0),
        (3, 1),
    )


def test_an_unknown_objective_is_refused():
    with pytest.raises(bbs.InputError, match="neighbours, reach, not 'short'"):
        place(bbs.load_code("9,1,3"), "short")
