"""Where each data qubit and ancilla sits on a chip that has long couplers.

Sites are points of the square lattice, and nearest neighbours are 1 apart. X ancillas take
(even, even) sites, Z ancillas (odd, odd) sites and data qubits the rest.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product, takewhile

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.layout.embeddings import OBJECTIVES, Embedding, cost, embeddings
from bbs_stim.circuits.layout.packing import packed_sites
from bbs_stim.circuits.schedules.validity import Gates
from bbs_stim.codes.code import Code, Lattice, Site
from bbs_stim.codes.recipe import Recipe
from bbs_stim.codes.regions import Torus
from bbs_stim.errors import require_choice

_TORUS_EMBEDDINGS = 16
_NEARBY = 2 * np.array(list(product(range(-5, 6), repeat=2)), dtype=np.int64)


@dataclass(frozen=True)
class Placement:
    """The chip site of each data qubit, and of each X and Z check's ancilla."""

    qubits: tuple[Site, ...]
    x_checks: tuple[Site, ...]
    z_checks: tuple[Site, ...]


def place(code: Code, objective: str = "neighbours") -> Placement:
    """Place a code for the most nearest-neighbour couplers, or for the shortest "reach".

    A planar code takes the best embedding of its tiles, and of equally good ones the most
    compact. A periodic code is also cut open or folded, whichever suits the objective. A code
    with sites but no polynomials keeps them, and one with neither is packed heuristically.
    """
    objective = require_choice("layout", objective, OBJECTIVES)
    ends = coupler_ends(code)
    if code.lattice is None:
        layouts = list(packed_sites(code.n, code.hx.shape[0], code.hz.shape[0], ends))
    else:
        layouts = list(_lattice_layouts(code, code.lattice, objective))
    sites = min(layouts, key=lambda s: (_cost(objective, s[ends[0]] - s[ends[1]]), _area(s)))
    if code.lattice is not None and code.recipe is not None:
        _move_irregular_ancillas(sites, code.lattice, ends, objective)
    listed = tuple((x, y) for x, y in (sites - sites.min(axis=0) // 2 * 2).tolist())
    first_z = code.n + code.hx.shape[0]
    return Placement(listed[: code.n], listed[code.n : first_z], listed[first_z:])


def planar_embedding(recipe: Recipe, lattice: Lattice, objective: str) -> Embedding:
    """The best embedding of a planar code's tiles, and of equally good ones the most compact."""
    ranked = embeddings(tuple(sorted(recipe.a.support)), tuple(sorted(recipe.b.support)), objective)
    best, sites = (ranked[0].neighbours, ranked[0].reach, ranked[0].wiring), lattice_sites(lattice)
    tied = takewhile(lambda e: (e.neighbours, e.reach, e.wiring) == best, ranked)
    return min(tied, key=lambda embedding: _area(embedding.sites(sites)))


def coupler_ends(code: Code) -> Integers:
    """Each coupler's ancilla (row 0) and data qubit (row 1), counting data, then X, then Z."""
    gates = Gates(code)
    return np.array([code.n + gates.check, gates.qubit])


def lattice_sites(lattice: Lattice) -> Integers:
    """The sites of the data qubits, the X checks and the Z checks, one a row."""
    return np.array([*lattice.qubits, *lattice.x_checks, *lattice.z_checks], dtype=np.int64)


def _cost(objective: str, couplers: Integers) -> tuple[int, int, int]:
    squares = (couplers**2).sum(axis=1)
    return cost(objective, int((squares == 1).sum()), squares.max(initial=0), squares.sum())


def _area(sites: Integers) -> int:
    return int(np.prod(np.ptp(sites, axis=0) + 1))


def _lattice_layouts(code: Code, lattice: Lattice, objective: str) -> Iterator[Integers]:
    sites = lattice_sites(lattice)
    if code.recipe is None:
        yield sites
        return
    a, b, shape = code.recipe.a, code.recipe.b, code.recipe.shape
    if isinstance(shape, Torus):
        ranked = embeddings(tuple(sorted(a.support)), tuple(sorted(b.support)), objective)
        plain = [embedding for embedding in ranked if embedding.basis == ((1, 0), (0, 1))]
        for embedding in (*plain, *ranked[:_TORUS_EMBEDDINGS]):
            yield from _torus_layouts(embedding, sites, shape)
        return
    yield planar_embedding(code.recipe, lattice, objective).sites(sites)


def _torus_layouts(embedding: Embedding, sites: Integers, torus: Torus) -> Iterator[Integers]:
    """The embedded torus as a rectangle: cut open, and folded along either or both axes.

    Cutting leaves a few couplers as long as the chip. Folding interleaves the two halves of
    each ring of cells, which doubles every length but leaves no coupler to cross the chip.
    """
    basis = np.array(embedding.basis)
    flat, slanted = basis @ (torus.l1, 0), basis @ (-torus.twist, torus.l2)
    while flat[1]:  # Euclid's algorithm on the torus's two periods, until one is horizontal
        flat, slanted = slanted - slanted[1] // flat[1] * flat, flat
    size = np.abs([flat[0], slanted[1]])
    cells, parities = np.divmod(embedding.sites(sites), 2)
    cells = (cells - cells[:, 1:] // size[1] * np.sign(slanted[1]) * slanted) % size
    folded = np.minimum(2 * cells, 2 * (size - cells) - 1)
    for folds in product([False, True], repeat=2):
        yield 2 * np.where(folds, folded, cells) + parities


def _move_irregular_ancillas(
    sites: Integers, lattice: Lattice, ends: Integers, objective: str
) -> None:
    """Give each repaired or grafted check the best free site of its kind near its qubits."""
    taken = set(map(tuple, sites.tolist()))
    for ancilla, kind in enumerate(lattice.x_kinds + lattice.z_kinds, len(lattice.qubits)):
        if kind in ("bulk", "trimmed"):
            continue
        support = sites[ends[1, ends[0] == ancilla]]
        middle = (support.min(axis=0) + support.max(axis=0)) // 4 * 2 + sites[ancilla] % 2
        own = tuple(sites[ancilla].tolist())
        free = [site for site in map(tuple, (middle + _NEARBY).tolist()) if site not in taken]
        costs = {site: _cost(objective, support - site) for site in [own, *free]}
        sites[ancilla] = best = min(costs, key=costs.__getitem__)
        taken.remove(own)
        taken.add(best)
