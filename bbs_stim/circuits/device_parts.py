"""The qubits and couplers of a device, and the values that a calibration gives them."""

from collections.abc import Iterable, Mapping
from math import inf
from numbers import Real
from typing import Any, TypeGuard

from bbs_stim.circuits.noise import MAX_RATE
from bbs_stim.codes.code import Site
from bbs_stim.errors import InputError, require_number

Pair = tuple[Site, Site]
"""The ends of a coupler, the lesser first."""
Part = Site | Pair
Values = Mapping[str, float]

RATES = ("one_qubit", "reset", "measure", "idle", "two_qubit")
LIFETIMES = ("t1", "t2")
DURATIONS = ("one_qubit_time", "reset_time", "measure_time", "two_qubit_time")
VALUES = (*RATES, *LIFETIMES, *DURATIONS)
COUPLER_VALUES = ("two_qubit", "two_qubit_time")
QUBIT_VALUES = tuple(name for name in VALUES if name not in COUPLER_VALUES)

_FARTHEST = 1_000_000


def is_pair(part: Part) -> TypeGuard[Pair]:
    """Whether a part is a coupler."""
    return isinstance(part[0], tuple)


def pair_of(first: Site, second: Site) -> Pair:
    """The coupler between two sites."""
    return (first, second) if first < second else (second, first)


def part_name(part: Part) -> str:
    """A part, as messages call it.

    >>> part_name((4, 5)), part_name(((0, 0), (1, 0)))
    ('qubit at (4, 5)', 'coupler between (0, 0) and (1, 0)')
    """
    return f"coupler between {part[0]} and {part[1]}" if is_pair(part) else f"qubit at {part}"


def as_site(value: Any, where: str) -> Site:
    """Two whole numbers as plain ints. They may be floats, as stim's coordinates are."""
    numbers = _items(value)
    if len(numbers) != 2 or not all(map(_is_coordinate, numbers)):
        raise InputError(f"{where}: a site is two whole numbers, as in (4, 5), not {value!r:.60}.")
    return int(numbers[0]), int(numbers[1])


def as_pair(value: Any, where: str) -> Pair:
    """Two different sites, the lesser first."""
    ends = _items(value)
    if len(ends) != 2 or not all(map(_items, ends)):
        raise InputError(
            f"{where}: a coupler is two sites, as in ((0, 0), (1, 0)), not {value!r:.60}."
        )
    first, second = (as_site(end, where) for end in ends)
    if first == second:
        raise InputError(f"{where}: a coupler cannot join the site {first} to itself.")
    return pair_of(first, second)


def as_part(value: Any, where: str) -> Part:
    """A site, or a pair of them."""
    return as_pair(value, where) if any(map(_items, _items(value))) else as_site(value, where)


def as_values(given: Any, names: tuple[str, ...], where: str) -> Values:
    """Rates and times as plain floats, in the order of `names`. A None is left out."""
    if not isinstance(given, Mapping):
        raise InputError(
            f"{where}: expected values such as {{'measure': 0.01}}, not {given!r:.60}."
        )
    for name in given:
        if name not in names:
            raise InputError(f"{where}: {name!r:.30} is not one of its values: {', '.join(names)}.")
    return {name: _value(name, given[name], where) for name in names if given.get(name) is not None}


def require_possible_lifetimes(values: Values, where: str) -> None:
    """Relaxation alone gives T2 = 2 T1, and nothing can make it longer."""
    if values.get("t2", 0) > 2 * values.get("t1", inf) * (1 + 1e-9):
        raise InputError(
            f"{where}: t2 = {values['t2']:g} cannot be more than twice t1 = {values['t1']:g}. "
            "If they were measured at different times, lower t2 to that."
        )


def _value(name: str, value: Any, where: str) -> float:
    if name in RATES:
        try:
            return abs(require_number(f"{where}: {name}", value, 0, MAX_RATE))
        except InputError as error:
            if isinstance(value, Real) and MAX_RATE < float(value) <= 1:
                advice = "Give an error rate, not a fidelity, or mark the part as dead."
                raise InputError(f"{error} {advice}") from None
            raise
    time = require_number(f"{where}: {name}", value, 0)
    if time == inf or (name in LIFETIMES and not time):
        raise InputError(
            f"{where}: {name} cannot be {time:g}. Leave it out, or mark the part dead."
        )
    return abs(time)


def _items(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else []


def _is_coordinate(number: Any) -> bool:
    is_number: bool = isinstance(number, Real) and not isinstance(number, bool)
    return is_number and bool(-_FARTHEST <= number <= _FARTHEST and number == int(number))
