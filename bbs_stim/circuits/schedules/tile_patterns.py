"""Translation-invariant schedules, in which every check follows the same pattern.

A tile has one gate for each term of a and of b, numbered with a's first. The X tile meets
horizontal edges through a and vertical ones through b, and the Z tile does the reverse. For each
term i of a and j of b, some X tile and Z tile share two qubits: the X tile's i is the Z tile's j,
and the X tile's j is the Z tile's i. The X tile must be first on both or on neither.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, islice, permutations

import numpy as np
from numpy.typing import NDArray

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.validity import Gates
from bbs_stim.codes.regions import Torus

_EXHAUSTIVE_WEIGHT = 6
_SPLITS = 6
_SHUFFLES = 60


@dataclass(frozen=True, eq=False)
class TilePatterns:
    """Patterns for the X tile and for the Z tile, and the pairs of them that are valid.

    Row i of `x` holds the layer of each term in one X pattern, and likewise for `z`. Each row of
    `pairs` names an X pattern and a Z pattern.
    """

    x: Integers
    z: Integers
    pairs: Integers


@cache
def tile_patterns(a_terms: int, b_terms: int) -> TilePatterns:
    """The shallowest patterns: all of them up to weight 6, and a fixed sample above that.

    They have as many layers as a tile has gates, unless a and b both have an odd number of terms.
    Then there is one more, with the X tile idle in the first layer and the Z tile in the last.

    >>> len(tile_patterns(3, 3).pairs)
    936
    """
    weight = a_terms + b_terms
    if weight <= _EXHAUSTIVE_WEIGHT:
        x = z = np.array(list(permutations(range(weight))))
    else:
        x, z = _split_patterns(a_terms, b_terms)
    x = x + a_terms * b_terms % 2
    valid = np.ones((len(x), len(z)), dtype=bool)
    for i in range(a_terms):
        for j in range(a_terms, weight):
            valid &= _precedence(x[:, i], z[:, j]) * _precedence(x[:, j], z[:, i]) == 1
    return TilePatterns(x, z, np.argwhere(valid))


def _precedence(x: Integers, z: Integers) -> NDArray[np.int8]:
    """For every X layer and Z layer: 1 if the X gate is first, -1 if second, 0 if they collide."""
    return (x[:, None] < z).view(np.int8) - (x[:, None] > z).view(np.int8)


def _split_patterns(a_terms: int, b_terms: int) -> tuple[Integers, Integers]:
    """Patterns that run half of one polynomial's terms, then the other's, then the rest.

    The Z tile swaps the two halves. Terms may then be shuffled freely within each of the parts.
    """
    random = np.random.RandomState(0)
    a, b = range(a_terms), range(a_terms, a_terms + b_terms)
    x, z = [], []
    for outer, inner in ((a, b), (b, a)):
        if len(outer) % 2 > len(inner) % 2:
            continue
        for early in islice(combinations(outer, len(outer) // 2), _SPLITS):
            parts = [list(early), list(inner), [term for term in outer if term not in early]]
            for _ in range(_SHUFFLES):
                shuffled = [random.permutation(part) for part in parts]
                x.append(np.argsort(np.concatenate(shuffled)))
                z.append(np.argsort(np.concatenate(shuffled[::-1])))
    return np.unique(x, axis=0), np.unique(z, axis=0)


def tile_terms(gates: Gates) -> Integers:
    """The term that each gate stands for in its check's tile, or -1 if it lies outside the tile."""
    lattice, recipe = gates.code.lattice, gates.code.recipe
    terms = np.full(len(gates.check), -1)
    if lattice is None or recipe is None:
        return terms
    checks = np.array([*lattice.x_checks, *lattice.z_checks]).reshape(-1, 2)[gates.check]
    qubits = np.array(lattice.qubits)[gates.qubit]
    is_x = gates.check < gates.x_checks
    through_a = (qubits[:, 0] % 2 == 1) == is_x
    reach = np.where(is_x, -1, 1)[:, None] * (qubits // 2 - checks // 2)
    a, b = sorted(recipe.a.support), sorted(recipe.b.support)
    for term, exponent in enumerate(a + b):
        i, j = (reach - exponent).T
        if isinstance(recipe.shape, Torus):
            i, j = recipe.shape.wrap((i, j))
        terms[(i == 0) & (j == 0) & (through_a == (term < len(a)))] = term
    return terms


def patterned_layers(gates: Gates, terms: Integers, x: Integers, z: Integers) -> Integers:
    """The layer that the two patterns give each gate, or -1 to all of a check that they miss."""
    layers = np.where(gates.check < gates.x_checks, x[terms], z[terms])
    return np.where(np.isin(gates.check, gates.check[terms < 0]), -1, layers)
