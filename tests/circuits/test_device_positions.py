from itertools import product

import numpy as np
import pytest

import bbs_stim as bbs
from bbs_stim.circuits.fitting_codes import codes_that_fit
from bbs_stim.circuits.grid_sites import grid_sites
from tests.circuits.inspection import assert_sound, surface_code


def grid(width, height):
    sites = list(product(range(width), range(height)))
    couplers = [((x, y), end) for x, y in sites for end in ((x + 1, y), (x, y + 1)) if end in sites]
    return {"sites": sites, "couplers": couplers}


def pairs_of(chip, sites=None):
    sites = sites or chip.sites
    return [tuple(sorted((sites[first], sites[second]))) for first, second, *_ in chip.couplers]


def every_position(chip, span):
    for swap, a, b, dx, dy in product((1, -1), (1, -1), (1, -1), span, span):
        yield [(a * x + dx, b * y + dy)[::swap] for x, y in chip.sites]


@pytest.mark.parametrize("seed", range(3))
def test_the_position_is_the_best_of_all_by_brute_force(seed):
    random, code, parts = np.random.default_rng(seed), surface_code(2, 3), grid(7, 6)
    own = bbs.chip_layout(code)
    rates = {pair: {"two_qubit": random.uniform(0, 0.01)} for pair in parts["couplers"]}
    rates |= {site: {"measure": random.uniform(0, 0.02)} for site in parts["sites"]}
    dead = [parts["sites"][random.integers(42)]]

    def cost(sites):
        gates = sum(rates[pair]["two_qubit"] for pair in pairs_of(own, sites))
        return dead[0] in sites, gates + sum(rates[site]["measure"] for site in sites[code.n :])

    possible = [s for s in every_position(own, range(-6, 13)) if set(s) <= set(parts["sites"])]
    chip = bbs.chip_layout(code, device=bbs.Device(**parts, dead_qubits=dead, calibration=rates))
    assert cost(chip.sites) == pytest.approx(min(map(cost, possible)))


def test_a_reflected_chip_with_long_couplers_is_matched():
    code = bbs.load_code("42,6,4")
    own = bbs.chip_layout(code)
    moved = tuple((y - 7, 100 - x) for x, y in own.sites)
    device = bbs.Device(couplers=pairs_of(own, moved))
    circuit = bbs.memory_circuit(code, device=device, noise=bbs.Noise.uniform(0.001))
    assert tuple(map(tuple, circuit.get_final_qubit_coordinates().values())) == moved
    assert_sound(circuit, code)


def test_a_code_stays_where_it_lies_unless_another_position_is_better():
    code, sites = bbs.load_code("9,1,3"), list(product(range(-3, 9), repeat=2))
    own = bbs.chip_layout(code)
    assert bbs.chip_layout(code, device=bbs.Device(sites=sites)).sites == own.sites
    for dead in {"dead_qubits": [own.sites[2]]}, {"dead_couplers": pairs_of(own)}:
        chip = bbs.chip_layout(code, device=bbs.Device(sites=sites, **dead))
        assert (chip.dead_qubits, chip.dead_couplers, chip.qubits) == ((), (), 17)


def test_short_lifetimes_repel_the_data():
    code, parts = bbs.load_code("9,1,3"), grid(6, 5)
    short = bbs.chip_layout(code).sites[2]
    times = {"t1": 1000, "measure_time": 1, "reset_time": 1, "two_qubit_time": 1}
    device = bbs.Device(**parts, defaults=times, calibration={short: {"t1": 10}})
    assert short not in bbs.chip_layout(code, device=device).sites[: code.n]


def test_a_routed_code_needs_only_neighbours():
    code, device = bbs.load_code("42,6,4"), bbs.Device(**grid(24, 24))
    chip = bbs.chip_layout(code, couplers="nearest", device=device)
    assert set(pairs_of(chip)) <= set(device.couplers)
    with pytest.raises(bbs.InputError, match=r"lacks \d+ of its couplers.*catalog --device"):
        bbs.chip_layout(code, device=device)


@pytest.mark.parametrize("sites", [[], grid(4, 9)["sites"], grid(3, 3)["sites"]])
def test_a_chip_that_is_too_small_is_refused(sites):
    with pytest.raises(bbs.InputError, match="needs 17 qubits within 5 x 5 sites"):
        bbs.chip_layout(bbs.load_code("9,1,3"), device=bbs.Device(sites=sites))


def test_the_codes_that_fit_are_listed_with_the_dead_parts_that_they_meet():
    device = bbs.Device(**grid(9, 9), dead_qubits=[(4, 4)])
    assert codes_that_fit(device) == {"9,1,3": 0, "25,1,5": 1}
    with pytest.raises(bbs.InputError, match="lists its sites"):
        codes_that_fit(bbs.Device(dead_qubits=[(4, 4)]))


@pytest.mark.parametrize("seed", range(5))
def test_sites_are_found_for_a_shuffled_lattice_with_couplers_missing(seed):
    random, parts = np.random.default_rng(seed), grid(11, 9)
    number = dict(zip(parts["sites"], random.permutation(99).tolist(), strict=True))
    edges = [(number[a], number[b]) for a, b in parts["couplers"] if random.random() > 0.1]
    sites = grid_sites(edges)
    assert len(set(sites.values())) == len(sites) > 90
    assert {np.abs(np.subtract(sites[a], sites[b])).sum() for a, b in edges if a in sites} == {1}


def test_a_graph_that_is_no_square_lattice_needs_its_sites():
    with pytest.raises(bbs.InputError, match="sites="):
        grid_sites([(0, 1), (1, 2), (2, 0)])
