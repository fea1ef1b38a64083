"""A two-basis model as the effects of its errors on each basis.

A Y error flips what an X error and a Z error flip together. Its column closes short cycles with
theirs, which mislead belief propagation. So we call it a *joint* error, and take it out of the
graph. The errors that are left are the *effects*, and a joint error is one way to cause two of
them at once. This is the rewiring of GARI (arXiv:2510.14060).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbs_stim.decoding.bases import Keys, Mask, fingerprints, split_bases
from bbs_stim.decoding.problem import Problem


class Effects(NamedTuple):
    """A problem's detectors and errors, sorted into two bases. The first basis may be empty.

    Attributes:
        second: Which detectors are of the second basis. If one basis determines the observables,
            it is this one.
        observed: The detectors that must be explained: those of that basis, or else all.
        halves: A row for each error, with its effect in each basis. An error that is not the sum
            of two others, observables included, has -1 for both: it is an effect itself.
    """

    second: Mask
    observed: Mask
    halves: NDArray[np.intp]


def one_basis(problem: Problem) -> Effects:
    """Take every error for an effect."""
    everything = np.ones(problem.checks.shape[0], dtype=np.bool_)
    return Effects(everything, everything, np.full((len(problem.priors), 2), -1))


def two_bases(problem: Problem) -> Effects:
    """Find the bases and the joint errors, if there are any."""
    second = split_bases(problem.checks)
    if second is None:
        return one_basis(problem)
    flips = flip_keys(problem)
    if not _determines(fingerprints(problem.checks, second), flips):
        second = ~second
    keys = np.stack([fingerprints(problem.checks, basis) for basis in (~second, second)], axis=1)
    whole = keys.sum(axis=1)
    order = np.lexsort((-problem.priors, whole))
    halves = order[np.searchsorted(whole[order], keys) % len(order)]
    found = (whole[halves] == keys).all(axis=1)
    halves[~found | (flips[halves[:, 0]] ^ flips[halves[:, 1]] != flips)] = -1
    return Effects(second, second | (not _determines(keys[:, 1], flips)), halves)


def flip_keys(problem: Problem) -> Keys:
    """A random number for each error's observables. XOR gives the number of a set of errors."""
    flips, keys = problem.observables.tocoo(), np.zeros(len(problem.priors), np.uint64)
    np.bitwise_xor.at(keys, flips.col, np.random.PCG64(1).random_raw(flips.shape[0])[flips.row])
    return keys


def _determines(keys: Keys, flips: Keys) -> bool:
    """Whether errors that look alike in a basis flip the same observables, and unseen ones none."""
    _, first, alike = np.unique(keys, return_index=True, return_inverse=True)
    return bool((flips == flips[first][alike]).all() and not flips[keys == 0].any())
