"""How much distance a tree's hook errors can cost, beside those of the check's own ancilla.

Suppose that f faults in the tree leave an error which would have taken f + s faults in the healthy
circuit. If s is the most that is ever saved so, the hook-extended code of `schedules.hooks` loses
at most s of its distance. That needs no search for logical operators.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import xor

from bbs_stim.circuits.damage.timetable import Measurement
from bbs_stim.circuits.parities import Support

_MOST_FAULTS = 3  # in one tree, which covers every case for checks of weight up to 10
_NEW_HOOK_COST = 2  # in skipped checks
_SECOND_FAULT_SAVED_COST = 20


def hook_cost(measurement: Measurement, order: Sequence[int]) -> float:
    """A cost in skipped checks, given the `order` in which the healthy ancilla meets the data."""
    saved = {hook: fewest_faults(hook, order) - 1 for hook in hooks_of(measurement)}
    new = [hook for hook, saving in saved.items() if saving > 0]
    most_saved = max(
        (
            fewest_faults(reduce(xor, hooks), order) - faults
            for faults in range(1, _MOST_FAULTS + 1)
            for hooks in combinations(new, faults)
        ),
        default=0,
    )
    return _NEW_HOOK_COST * len(new) + _SECOND_FAULT_SAVED_COST * max(most_saved - 1, 0)


def hooks_of(measurement: Measurement) -> set[Support]:
    """The errors on two or more data qubits that one fault can leave, up to the check itself.

    They are all of the check's basis. An error of the other basis reaches at most one data qubit.
    """
    effects: dict[int, Support] = defaultdict(frozenset)
    effects.update({qubit: frozenset([qubit]) for qubit in measurement.uses})
    errors = set()
    for _, ancilla, qubit, flips in reversed(measurement.cnots):
        spreading = ancilla if flips else qubit
        effects[spreading] = effects[ancilla] ^ effects[qubit]
        errors.add(effects[spreading])
    check = effects[measurement.ancillas[0]]
    least = {error ^ check if min(check) in error else error for error in errors}
    return {error for error in least if min(len(error), len(error ^ check)) > 1}


def fewest_faults(error: Support, order: Sequence[int]) -> int:
    """The fewest faults that leave this error when one ancilla flips the qubits in `order`.

    >>> [fewest_faults(frozenset(error), range(6)) for error in ([0, 1], [0, 2], [0, 2, 4])]
    [1, 2, 3]
    """
    clean = faulty = 0  # the fewest so far, by whether the ancilla now carries an error
    for qubit in order:
        clean, faulty = min(clean, faulty + 1), min(faulty, clean + 1)
        clean, faulty = clean + (qubit in error), faulty + (qubit not in error)
    return min(clean, faulty) + len(error.difference(order))
