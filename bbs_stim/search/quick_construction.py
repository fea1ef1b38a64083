"""A compiled shortcut for Algorithm 1 that lays out a region in microseconds.

It lays trimmed tiles only. Where the true code needs any other generator, the result has too large
a k and the region is passed over. Whatever it accepts is built and proved again before it counts.

Cells are named by their levels (u, v) = (smooth.cell, rough.cell), of which those with
v = shear u (mod period) exist.
"""

import numpy as np
from numba import int64
from scipy.sparse import csr_matrix

from bbs_stim.algebra.matrices import Integers
from bbs_stim.codes.grafts import padded_rows
from bbs_stim.compiled import compiled
from bbs_stim.distance.bits import inlined
from bbs_stim.distance.tanner import Supports

Checks = tuple[Supports, Supports, int]  # of two types, and n


def with_hooks(checks: Supports, others: Supports, n: int) -> Checks:
    """A code with a further qubit for each hook error of `checks`, whose rows are in time order.

    Each check becomes a chain of weight-3 ones, linked by its hooks. So k is the same, and the
    distance of that type is the fewest data and hook errors that make a logical operator.
    """
    count, weight = checks.shape
    hooks = n + np.arange(count * (weight - 3), dtype=np.int32).reshape(count, weight - 3)
    links = np.hstack([checks[:, :1], hooks]), checks[:, 1:-1], np.hstack([hooks, checks[:, -1:]])
    incidence = np.zeros((len(others), n + 1), np.uint8)  # the last column serves the padding
    incidence[np.arange(len(others))[:, None], others] = others >= 0
    flipped = np.bitwise_xor.accumulate(incidence[:, checks], axis=2)[:, :, 1:-2]
    extended = np.hstack([incidence[:, :n], flipped.reshape(len(others), hooks.size)])
    chains = np.stack(links, axis=2).reshape(-1, 3)
    return chains, padded_rows(csr_matrix(extended)), n + hooks.size


@compiled()
def lay_tiles(terms: Integers, shear: int, period: int, size: tuple[int, int, int]) -> Checks:
    """The X checks, the Z checks and n, when only qubits with both kinds of check are kept.

    Args:
        terms: One row (u, v, block) for each term; block 0 is a and block 1 is b.
        shear: With `period`, which cells exist.
        period: The determinant of the normals.
        size: L1, L2 and the offset.
    """
    bounds = _strip_bounds(terms, size)
    x_checks, edges = _tiles(terms, shear, period, bounds, int64(0))
    z_checks, _ = _tiles(terms, shear, period, bounds, int64(1))
    numbers = np.zeros(edges + 1, np.int32)  # the last entry serves the padding
    for kind, checks in enumerate((x_checks, z_checks)):
        for used in checks.flat:
            numbers[used] |= 1 << kind
    n = 0
    for edge in range(edges + 1):
        kept = numbers[edge] == 3 and edge < edges
        numbers[edge] = n if kept else -1
        n += kept
    for checks in (x_checks, z_checks):
        for check, term in np.ndindex(checks.shape):
            checks[check, term] = numbers[checks[check, term]]
    return x_checks, z_checks, n


@inlined
def _tiles(
    terms: Integers, shear: int, period: int, bounds: Integers, is_z: int
) -> tuple[Supports, int]:
    """The tiles of one type on numbered edges, and a bound on those numbers.

    Only the smooth edges may trim an X tile, and only the rough edges a Z tile.
    """
    reach_u = reach_v = 0
    for term in range(len(terms)):
        reach_u, reach_v = max(reach_u, abs(terms[term, 0])), max(reach_v, abs(terms[term, 1]))
    low_u = min(bounds[0, 0, 0], bounds[0, 1, 0]) - reach_u
    low_v = min(bounds[1, 0, 0], bounds[1, 1, 0]) - reach_v
    high_u = max(bounds[0, 0, 1], bounds[0, 1, 1], low_u) + reach_u
    high_v = max(bounds[1, 0, 1], bounds[1, 1, 1], low_v) + reach_v
    stride, sign = (high_v - low_v) // period + 1, 1 if is_z else -1
    checks, count = np.empty(((high_u - low_u) * stride + 1, len(terms)), np.int32), 0
    for u in range(low_u, high_u):
        for v in range(low_v + (shear * u - low_v) % period, high_v, period):
            weight = 0
            for term in range(len(terms)):
                edge_u, edge_v = u + sign * terms[term, 0], v + sign * terms[term, 1]
                edge = terms[term, 2] ^ is_z
                in_smooth = bounds[0, edge, 0] <= edge_u < bounds[0, edge, 1]
                if in_smooth and bounds[1, edge, 0] <= edge_v < bounds[1, edge, 1]:
                    cell = (edge_u - low_u) * stride + (edge_v - low_v) // period
                    checks[count, term] = 2 * cell + edge
                    weight += 1
                elif in_smooth == is_z:
                    checks[count, term] = -1
                else:
                    weight = 0
                    break
            count += weight > 0
    return checks[:count], 2 * (high_u - low_u) * stride


@inlined
def _strip_bounds(terms: Integers, size: tuple[int, int, int]) -> Integers:
    """The paper's four inequalities, indexed by strip (smooth, rough), edge, and low or high."""
    least, greatest = np.full((2, 2), 1 << 40), np.full((2, 2), -(1 << 40))
    for term in range(len(terms)):
        for strip in range(2):
            level, block = terms[term, strip], terms[term, 2]
            least[strip, block] = min(least[strip, block], level)
            greatest[strip, block] = max(greatest[strip, block], level)
    bounds = np.empty((2, 2, 2), np.int64)
    for strip in range(2):
        start = strip * size[2]
        low, high = least[strip, 0] - least[strip, 1], greatest[strip, 0] - greatest[strip, 1]
        bounds[strip, 0, 0], bounds[strip, 0, 1] = start, start + size[strip]
        bounds[strip, 1, 0] = start + (high if strip else low)
        bounds[strip, 1, 1] = start + size[strip] + (low if strip else high)
    return bounds
