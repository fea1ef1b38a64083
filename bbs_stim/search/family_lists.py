"""The families that a search by cost tries, in an order that is always the same."""

from collections.abc import Iterable, Iterator
from itertools import product

from bbs_stim.circuits.nearest.useful_routes import STARTS, useful_routes
from bbs_stim.search.candidates import Family, Goal
from bbs_stim.search.polynomial_pairs import pair_classes

_PLAIN_STEPS_AND_WAITS = (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (3, 0), (2, 1)


def families(goal: Goal, degree: int, seed: int) -> Iterator[Family | None]:
    """A family of each weight in turn. A None comes often, so that callers can stop.

    For long couplers they are random pairs of that `degree`. For nearest neighbours they are all
    the useful routes, beginning with those that swap in every step.
    """
    if goal.couplers == "nearest":
        return _in_turn(map(_routed_families, goal.weights))
    classes = [
        pair_classes(
            (w // 2, w - w // 2), degree, goal.dimensions, tilts=True, seed=seed, pauses=True
        )
        for w in goal.weights
    ]
    return _in_turn((pair and Family(pair, None) for pair in pairs) for pairs in classes)


def _routed_families(weight: int) -> Iterator[Family | None]:
    for (plain, waits), start in product(_PLAIN_STEPS_AND_WAITS, range(len(STARTS))):
        for routed in useful_routes(weight, plain, waits, start):
            yield Family(*routed) if routed else None


def _in_turn(lists: Iterable[Iterator[Family | None]]) -> Iterator[Family | None]:
    left = list(lists)
    while left:
        for listing in list(left):
            for family in listing:
                yield family
                if family:
                    break
            else:
                left.remove(listing)
