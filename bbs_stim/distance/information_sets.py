"""Compiled Gaussian elimination on the columns of a binary problem, taken in a chosen order.

Columns that are independent of those before them form an information set. Every other column,
with the information columns that it depends on, is a codeword, and a light logical operator shows
up among these as soon as an order puts all but one or two of its columns in the set.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from bbs_stim.compiled import compiled
from bbs_stim.distance.bits import bit_count, highest_bit, inlined
from bbs_stim.distance.clusters import Flag
from bbs_stim.distance.tanner import Indices, Supports, Tanner, Words

_ZERO, _ONE = np.uint64(0), np.uint64(1)  # a signed literal would make numba use float64


class Codewords(NamedTuple):
    """The codewords of one elimination.

    Attributes:
        information: The independent columns.
        dependent: The dependent columns, one for each codeword.
        coefficients: For each codeword, which of `information` it holds, as bits.
        flips: For each codeword, the logical rows that it flips, as bits.
    """

    information: Indices
    dependent: Indices
    coefficients: Words
    flips: Words


@compiled()
def eliminate(graph: Tanner, order: Indices, stop: Flag) -> Codewords:
    """The codewords within the columns `order`; only some, if another thread sets `stop[0]`."""
    places = np.full(len(graph.check_starts), -1)  # checks are numbered as they are met
    height = 0
    for column in order:
        for entry in range(graph.column_starts[column], graph.column_starts[column + 1]):
            if places[graph.column_checks[entry]] < 0:
                places[graph.column_checks[entry]] = height
                height += 1
    labels = graph.labels.shape[1]
    kept = labels + min(height, len(order)) // 64 + 1  # a vector is: flips, coefficients, checks
    vectors = np.zeros((height + 1, kept + height // 64 + 1), np.uint64)
    pivot_rows = np.full(height, -1)  # the stored vector whose highest check this is
    information, dependent = order.copy(), order.copy()
    codewords = np.empty((len(order), kept), np.uint64)
    rank = count = int64(0)
    for column in order:
        if stop[0]:
            break
        for word in range(vectors.shape[1]):
            vectors[rank, word] = graph.labels[column, word] if word < labels else _ZERO
        for entry in range(graph.column_starts[column], graph.column_starts[column + 1]):
            place = places[graph.column_checks[entry]]
            vectors[rank, kept + place // 64] ^= _ONE << np.uint64(place % 64)
        pivot = _reduce(vectors, rank, kept, pivot_rows)
        if pivot >= 0:
            vectors[rank, labels + rank // 64] ^= _ONE << np.uint64(rank % 64)
            pivot_rows[pivot], information[rank] = rank, column
            rank += 1
        else:
            for word in range(kept):
                codewords[count, word] = vectors[rank, word]
            dependent[count] = column
            count += 1
    coefficients, flips = codewords[:count, labels:].copy(), codewords[:count, :labels].copy()
    return Codewords(information[:rank], dependent[:count], coefficients, flips)


@compiled()
def logical_cut(codewords: Codewords) -> Indices:
    """Columns that every logical operator meets, latest first: the rest hold stabilizers only."""
    dependent = np.empty(len(codewords.dependent), np.uint32)
    count = 0
    for index in range(len(dependent) - 1, -1, -1):
        dependent[count] = codewords.dependent[index]
        count += _differing_bits(codewords.flips, index, int64(-1)) > 0
    return dependent[:count]


@compiled()
def light_sums(codewords: Codewords, found: Supports, pairs: bool, improving: bool) -> int:
    """Fill `found` with the logicals that fit in it, and return how many there are.

    They are the codewords and, if `pairs`, the sums of two. If `improving`, only the lightest
    is kept, in the first row.
    """
    information, dependent, coefficients, flips = codewords
    weight, filled = found.shape[1], 0
    for first in range(len(dependent)):
        for second in range(-1, first if pairs else 0):
            size = _differing_bits(coefficients, first, second) + 1 + (second >= 0)
            if size > weight or _differing_bits(flips, first, second) == 0:
                continue
            if improving:
                weight, filled = size - 1, 0
            elif filled == len(found):
                return filled
            found[filled, :] = -1
            found[filled, 0], size = dependent[first], 1
            if second >= 0:
                found[filled, 1], size = dependent[second], 2
            for word in range(coefficients.shape[1]):
                other = coefficients[second, word] if second >= 0 else _ZERO
                bits = coefficients[first, word] ^ other
                while bits:
                    found[filled, size] = information[64 * word + highest_bit(bits)]
                    bits ^= _ONE << np.uint64(highest_bit(bits))
                    size += 1
            filled += 1
    return filled


@inlined
def _reduce(vectors: Words, row: int, kept: int, pivot_rows: Supports) -> int:
    """Subtract stored vectors until the highest check is no pivot; return it, or -1 for none."""
    for top in range(vectors.shape[1] - 1, kept - 1, -1):
        while vectors[row, top]:
            pivot: int = 64 * (top - kept) + highest_bit(vectors[row, top])
            pivot_row = pivot_rows[pivot]
            if pivot_row < 0:
                return pivot
            for word in range(top + 1):
                vectors[row, word] ^= vectors[pivot_row, word]
    return -1


@inlined
def _differing_bits(words: Words, first: int, second: int) -> int:
    """The Hamming distance between two rows, where row -1 stands for zero."""
    total = 0
    for word in range(words.shape[1]):
        total += bit_count(words[first, word] ^ (words[second, word] if second >= 0 else _ZERO))
    return total
