"""Splitting a binary problem into smaller ones with the same least distance.

Let the rows (checks and logicals alike) fall into groups such that each column, cut down to a
group, is zero or again a column. Cutting a logical down to a group that it flips then gives a
logical that is no heavier, so the groups can be solved apart. This is how a CSS circuit's X and Z
detectors separate although Y errors flip both: every Y error's two halves are errors too.
"""

from collections import defaultdict
from itertools import groupby, pairwise

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import vstack

from bbs_stim.algebra.matrices import Matrix
from bbs_stim.distance.solver import Part

Column = tuple[int, ...]


def independent_parts(checks: Matrix, logicals: Matrix) -> list[Part]:
    """The groups that hold a logical row, each with one copy of the columns that lie within it."""
    stacked = vstack([checks, logicals], format="csc")
    stacked.sort_indices()
    rows, height = stacked.indices.tolist(), checks.shape[0]
    numbers = {
        tuple(rows[start:end]): number
        for number, (start, end) in enumerate(pairwise(stacked.indptr.tolist()))
        if end > start
    }
    groups = DisjointSet(range(stacked.shape[0]))
    straddling = _join_inseparable_rows(groups, set(numbers))
    members = defaultdict(list)
    for column, number in numbers.items():
        if column not in straddling:
            members[groups[column[0]]].append(number)
    parts = []
    for root, columns in members.items():
        own = np.array(sorted(groups.subset(root)))
        if own[-1] >= height:
            own_checks = checks[own[own < height]]
            own_logicals = logicals[own[own >= height] - height]
            parts.append(Part(own_checks[:, columns], own_logicals[:, columns], columns))
    return parts


def _join_inseparable_rows(groups: DisjointSet, columns: set[Column]) -> set[Column]:
    """Merge groups until the condition holds, and return the columns that still span several.

    Light columns go first, and again after any merger, so that a Y error is judged only once
    each of its halves has settled.
    """
    classes = [list(same) for _, same in groupby(sorted(sorted(columns), key=len), key=len)]
    level = 0
    while level < len(classes):
        before, straddling = groups.n_subsets, []
        roots = [groups[row] for row in range(len(groups))]
        for column in classes[level]:
            pieces = defaultdict(list)
            for row in column:
                pieces[roots[row]].append(row)
            if len(pieces) > 1 and all(tuple(piece) in columns for piece in pieces.values()):
                straddling.append(column)
            else:
                for root in pieces:
                    groups.merge(column[0], root)
        classes[level] = straddling
        level = level + 1 if groups.n_subsets == before else 0
    return {column for same in classes for column in same}
