"""A fabricated chip: its sites and couplers, and which of them are dead."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from bbs_stim.codes.code import Site
from bbs_stim.errors import InputError

Pair = tuple[Site, Site]
"""The ends of a coupler, the lesser first."""

_FARTHEST = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Device:
    """A chip, by its dead parts. Sites are pairs of integers, as in a circuit's QUBIT_COORDS.

    >>> Device(dead_couplers=[((1, 0), (0, 0))]).dead_couplers
    (((0, 0), (1, 0)),)

    Attributes:
        dead_qubits: The sites of the qubits that cannot be used.
        dead_couplers: The two sites of each coupler that cannot be used.
    """

    dead_qubits: Collection[Site] = ()
    dead_couplers: Collection[Pair] = ()

    def __post_init__(self) -> None:
        for name, read in (("dead_qubits", as_site), ("dead_couplers", as_pair)):
            parts = {read(part, name) for part in _listed(name, getattr(self, name))}
            object.__setattr__(self, name, tuple(sorted(parts)))


def as_site(value: Any, where: str) -> Site:
    """Two whole numbers as plain ints. They may be floats, as stim's coordinates are."""
    numbers = list(value) if isinstance(value, Iterable) else []
    if len(numbers) != 2 or not all(map(_is_coordinate, numbers)):
        raise InputError(f"{where}: a site is two whole numbers, such as (4, 5), not {value!r}.")
    return int(numbers[0]), int(numbers[1])


def as_pair(value: Any, where: str) -> Pair:
    """Two different sites, the lesser first."""
    ends = list(value) if isinstance(value, Iterable) else []
    if len(ends) != 2 or not all(isinstance(end, Iterable) for end in ends):
        raise InputError(
            f"{where}: a coupler is two sites, such as ((0, 0), (1, 0)), not {value!r}."
        )
    first, second = sorted(as_site(end, where) for end in ends)
    if first == second:
        raise InputError(f"{where}: a coupler cannot join the site {first} to itself.")
    return first, second


def _is_coordinate(number: Any) -> bool:
    is_number = isinstance(number, Real) and not isinstance(number, bool)
    return is_number and abs(number) <= _FARTHEST and number == int(number)


def _listed(name: str, parts: Any) -> list[Any]:
    if isinstance(parts, str) or not isinstance(parts, Iterable):
        raise InputError(f"{name} must be a list, not {parts!r}.")
    return list(parts)
