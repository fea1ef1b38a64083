import numpy as np
import pytest

from bbs_stim import (
    Code,
    InputError,
    Noise,
    Region,
    build_code,
    circuit_distance,
    code_distance,
    graft_code,
    load_code,
    memory_circuit,
    save_code,
)
from bbs_stim.codes.build import rebuild
from bbs_stim.codes.grafts import apply_grafts, apply_moves, check_spread
from bbs_stim.codes.recipe import Graft


@pytest.fixture(scope="module")
def grafted():
    return graft_code(load_code("126,7,7"), attempts=1000)


def test_one_graft_by_its_definition():
    code = Code([[1, 1, 0, 0, 0], [0, 1, 1, 1, 0]], [[1, 1, 1, 0, 1]])
    after = apply_moves(code, [(0, 1)])
    assert after.hx.toarray().tolist() == [[1, 1, 1, 0]]
    assert after.hz.toarray().tolist() == [[1, 1, 0, 1]]


def test_any_graft_keeps_k_and_costs_only_the_other_type_one():
    code, random = load_code("42,6,4"), np.random.default_rng(1)
    for check in random.integers(code.hx.shape[0], size=10):
        after = apply_moves(code, [(check, random.choice(code.hx[check].indices))])
        distance = code_distance(after)
        assert (after.n, after.k) == (41, 6)
        assert distance.x.lower >= 4
        assert distance.z.lower >= 3


def test_it_matches_the_published_grafted_code(grafted):
    """Liang, Eberhardt and Chen's [[107,7,7]], as reported in the paper."""
    assert grafted.n <= 107
    assert (grafted.k, grafted.weight, code_distance(grafted).lower) == (7, 6, 7)
    assert grafted.name == f"{grafted.n},7,7"
    assert "grafted" in grafted.lattice.x_kinds + grafted.lattice.z_kinds


def test_the_recipe_and_the_file_give_the_same_code(grafted, tmp_path):
    assert len(grafted.recipe.grafts) == 126 - grafted.n
    assert rebuild(grafted.recipe).digest == grafted.digest
    save_code(grafted, tmp_path / "code.json")
    assert load_code(tmp_path / "code.json").lattice == grafted.lattice


def test_a_grafted_code_can_be_grafted_down_to_a_lower_distance(grafted):
    again = graft_code(grafted, distance=6, attempts=200)
    assert again.n < grafted.n
    assert again.distance.lower == 6
    assert rebuild(again.recipe).digest == again.digest


def test_the_spread_is_limited():
    code = load_code("137,8,7")
    compact = graft_code(code, max_spread=check_spread(code), attempts=300)
    assert compact.n < code.n
    assert check_spread(compact) <= check_spread(code)


def test_a_seed_fixes_the_result():
    assert len({graft_code(load_code("52,7,4"), attempts=100, seed=3).digest for _ in "ab"}) == 1


def test_a_code_with_no_lattice_and_a_redundant_check():
    code = load_code("42,6,4")
    after = graft_code(Code(code.hx[[*range(code.hx.shape[0]), 0]], code.hz), attempts=200)
    assert (after.n < 42, after.k, after.distance.lower, after.recipe) == (True, 6, 4, None)


def test_the_rotated_surface_code_is_as_short_as_it_gets():
    assert graft_code(load_code("25,1,5"), attempts=100).n == 25


@pytest.mark.parametrize("basis", ["X", "Z"])
def test_grafted_codes_get_working_circuits(basis):
    code = graft_code(load_code("42,6,4"), attempts=200)
    circuit = memory_circuit(
        code, basis=basis, rounds=2, noise=Noise.uniform(1e-3), detectors="both"
    )
    assert circuit.num_observables == 6
    assert circuit_distance(circuit).lower >= 2


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"distance": 5}, "from 1 to 4"),
        ({"attempts": 0}, "attempts"),
        ({"max_spread": -1}, "max_spread"),
        ({"max_spread": 0}, "max_spread"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_named(options, complaint):
    with pytest.raises(InputError, match=complaint):
        graft_code(load_code("42,6,4"), **options)


def test_impossible_grafts_are_refused():
    code = load_code("42,6,4")
    with pytest.raises(InputError, match="lacks"):
        apply_grafts(code, [Graft((999, 0), code.lattice.qubits[0])])
    graft = Graft(code.lattice.x_checks[0], code.lattice.qubits[code.hx.indices[0]])
    with pytest.raises(InputError, match="Graft 2"):
        apply_grafts(code, [graft, graft])
    with pytest.raises(InputError, match="binary"):
        graft_code(build_code("1-x", "1-y", Region(3, 3), 3))
