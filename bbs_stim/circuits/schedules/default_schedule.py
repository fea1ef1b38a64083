"""The schedule that a code's circuits use."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.irregular_checks import complete_schedule
from bbs_stim.circuits.schedules.pattern_ranking import ranked_pairs
from bbs_stim.circuits.schedules.tile_patterns import patterned_layers, tile_patterns, tile_terms
from bbs_stim.circuits.schedules.validity import Gates, depth_of, require_valid
from bbs_stim.codes.code import Code
from bbs_stim.codes.schedule import Schedule

_HEAVIEST_TILE = 16
_QUICK_CANDIDATES = 4


@lru_cache(maxsize=16)
def schedule_of(code: Code) -> Schedule:
    """The code's own schedule, once checked, or else the shallowest of a few promising ones."""
    if code.schedule is not None:
        require_valid(code, code.schedule)
        return code.schedule
    gates, tried = Gates(code), []
    for layers in islice(candidates(gates), _QUICK_CANDIDATES):
        tried.append(layers)
        if depth_of(layers) <= gates.least_depth + 1:
            break
    return Schedule((gates.order(min(tried, key=depth_of)),))


def candidates(gates: Gates) -> Iterator[Integers]:
    """Valid layers for the gates, from the tile patterns if there are any, best first."""
    recipe, terms = gates.code.recipe, np.full(len(gates.check), -1)
    if recipe is not None and len(recipe.a.support) + len(recipe.b.support) <= _HEAVIEST_TILE:
        terms = tile_terms(gates)
    if recipe is None or (terms < 0).all():
        yield complete_schedule(gates, terms)
        return
    patterns = tile_patterns(len(recipe.a.support), len(recipe.b.support))
    for x, z in ranked_pairs(gates.code, patterns):
        yield complete_schedule(gates, patterned_layers(gates, terms, patterns.x[x], patterns.z[z]))
