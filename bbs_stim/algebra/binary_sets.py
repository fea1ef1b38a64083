"""Linear algebra over GF(2), with each vector written as the set on which it is 1."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence, Set
from typing import TypeVar

Element = TypeVar("Element", bound=Hashable)


def dependencies(supports: Iterable[Set[Element]]) -> Iterator[list[int]]:
    """For each set that is the sum (mod 2) of earlier ones, their indices and then its own.

    >>> list(dependencies([{1, 2}, {3}, {2, 3}, {1}, set()]))
    [[0, 1, 2, 3], [4]]
    """
    singles: dict[Element, int] = {}  # sets of one element need no elimination
    columns: dict[Element, int] = {}  # each other element's bit, in elimination on integers
    pivots: dict[int, tuple[int, set[int]]] = {}  # by highest bit: a row, and the sets it sums
    for index, support in enumerate(supports):
        if not support:
            yield [index]
            continue
        only = next(iter(support))
        if len(support) == 1 and only not in singles and only not in columns:
            singles[only] = index
            continue
        bits, members = 0, {index}
        for element in support:
            if element in singles:
                members.add(singles[element])
            else:
                bits |= 1 << columns.setdefault(element, len(columns))
        while pivot := pivots.get(bits.bit_length()):
            bits, members = bits ^ pivot[0], members ^ pivot[1]
        if bits:
            pivots[bits.bit_length()] = bits, members
        else:
            yield sorted(members)


def total(supports: Iterable[Set[Element]]) -> frozenset[Element]:
    """The sum (mod 2): the elements that lie in an odd number of the sets."""
    odd: set[Element] = set()
    for support in supports:
        odd.symmetric_difference_update(support)
    return frozenset(odd)


def summands(target: Set[Element], supports: Sequence[Set[Element]]) -> list[int] | None:
    """The indices of some independent sets, the earliest possible, whose sum is `target`.

    >>> summands({1, 3}, [{1, 2}, {4}, {2, 3}]), summands({1}, [{1, 2}])
    ([0, 2], None)
    """
    for *members, last in dependencies([*supports, target]):
        if last == len(supports):
            return members
    return None


def syndromes(
    supports: Iterable[Set[Element]], checks: Iterable[Set[Element]]
) -> Iterator[frozenset[int]]:
    """For each set, the indices of the checks with which it shares an odd number of elements."""
    meeting: dict[Element, set[int]] = defaultdict(set)
    for index, check in enumerate(checks):
        for element in check:
            meeting[element].add(index)
    for support in supports:
        yield total([meeting[element] for element in support if element in meeting])
