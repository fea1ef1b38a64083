import numba
import numpy as np

from bbs_stim.decoding import simd
from bbs_stim.decoding.simd import LANES, load, store, zero_rows


@numba.njit
def every_operation(left, right, out):
    for row in range(len(left)):
        a, b = load(left, row), load(right, row)
        results = (
            a + b,
            a - b,
            a * b,
            a ^ b,
            a == b,
            simd.high_product(a, b),
            simd.weaker(simd.absolute(a), simd.absolute(b)),
            simd.stronger(simd.absolute(a), simd.absolute(b)),
            simd.minimum(a, b),
            simd.maximum(a, b),
            a < b,
            simd.negated(a, b),
            simd.where_negative(a, b, simd.broadcast(-7)),
            simd.from_bits(simd.sign_bits(a) >> 1),
        )
        for index in range(len(results)):
            store(out, index * len(left) + row, results[index])


def test_operations_agree_with_numpy():
    left, right = np.random.default_rng(0).integers(-(2**15), 2**15, (2, 4, LANES), dtype=np.int16)
    extremes = [-(2**15), -1, 0, 1, 2**15 - 1]
    left[0, :25], right[0, :25] = np.repeat(extremes, 5), np.tile(extremes, 5)
    a, b = left.astype(int), right.astype(int)
    expected = [
        (a + b).clip(-(2**15), 2**15 - 1),
        (a - b).clip(-(2**15), 2**15 - 1),
        a * b,
        a ^ b,
        np.where(a == b, -1, 0),
        a * b // 65536,
        np.minimum(abs(a), abs(b)),
        np.maximum(abs(a), abs(b)),
        np.minimum(a, b),
        np.maximum(a, b),
        np.where(a < b, -1, 0),
        np.where(b < 0, -a, a),
        np.where(a < 0, b, -7),
        np.pad(np.where(a < 0, -1, 0)[:, 1:], ((0, 0), (0, 1))),
    ]
    out = zero_rows(len(expected) * len(left))
    every_operation(left, right, out)
    assert np.array_equal(out, np.concatenate(expected).astype(np.int16))


def test_rows_start_on_cache_lines():
    assert all(zero_rows(count).ctypes.data % 64 == 0 for count in range(1, 20))
