"""One shot's bits, from a qiskit counts string or a list."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bbs_stim.errors import InputError

Bits = NDArray[np.bool_]
Result = str | Sequence[int] | NDArray[Any]


def is_bit_list(value: object) -> bool:
    """Whether this is a list, tuple or flat array of zeros and ones."""
    items = value.tolist() if isinstance(value, np.ndarray) else value
    return isinstance(items, list | tuple) and all(
        isinstance(item, int | float | np.number | np.bool_) and item in (0, 1) for item in items
    )


def measurements_of(result: Result, width: int) -> Bits:
    """The classical bits in order. A string has bit 0 last, and a list has it first.

    >>> measurements_of("0 01", 3).tolist() == measurements_of([1, 0, 0], 3).tolist()
    True
    """
    if isinstance(result, str):
        digits = result.replace(" ", "")
        if len(digits) == width and not digits.strip("01"):
            return np.asarray(np.frombuffer(digits[::-1].encode(), np.uint8) == ord("1"))
        size = f" (which has {len(digits)} characters)"
    elif is_bit_list(result):
        if len(result) == width:
            return np.array(result, dtype=bool)
        size = f" (which has {len(result)} bits)"
    else:
        size = ""
    raise InputError(
        f"A result of this circuit is a string of {width} zeros and ones, as from get_counts(), "
        f"or a list of as many numbers with bit 0 first; not {result!r:.40}{size}."
    )
