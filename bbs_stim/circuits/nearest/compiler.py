"""Syndrome extraction with gates between nearest neighbours only.

The ancillas walk past their data, swapping with them as they go, and walk back in the next round.
`walks` says what a walk must do, `search` finds shallow ones, `routing` turns each into the gates
that the code's boundary leaves, and `hooks` picks the one whose faults spread least.
"""

from functools import lru_cache

from bbs_stim.circuits.extraction import Extraction
from bbs_stim.circuits.nearest.beam_search import shallow_walks
from bbs_stim.circuits.nearest.fallback_route import walk_in_turns
from bbs_stim.circuits.nearest.route_choice import safest
from bbs_stim.circuits.nearest.route_gates import routed
from bbs_stim.circuits.nearest.routes import Walk, errands_of
from bbs_stim.codes.build import stand_in
from bbs_stim.codes.code import Code, Lattice
from bbs_stim.codes.regions import Torus
from bbs_stim.errors import InputError

_MOST_MOVES = 2000
_MOST_EXCHANGES = 5_000_000
_MOST_WALKS = 32
_COMPARED_QUBITS = 5000
_LARGE_CODE = 600
_STAND_IN_CELLS = 160


@lru_cache(maxsize=16)
def nearest_extraction(code: Code) -> Extraction:
    """The best round found for a planar code, followed by its reverse if it moves anything."""
    lattice = _planar_lattice(code)
    errands = errands_of(code, lattice)
    if walks := shallow_walks(errands):
        sample = code if code.n <= _LARGE_CODE else stand_in(code, _STAND_IN_CELLS)
        return routed(code, lattice, _chosen_walk(sample, walks))
    most_moves = min(_MOST_MOVES, _MOST_EXCHANGES // code.n)
    if walk := walk_in_turns(errands, most_moves):
        return routed(code, lattice, walk)
    raise _refusal(code, f"its checks are so wide that a round would take over {most_moves} moves")


def _planar_lattice(code: Code) -> Lattice:
    if code.lattice is None:
        raise _refusal(code, "it is two matrices, with no lattice for its ancillas to walk on")
    if code.recipe is not None and isinstance(code.recipe.shape, Torus):
        raise _refusal(code, "it is periodic, so its ancillas would walk off the chip's edges")
    return code.lattice


def _refusal(code: Code, reason: str) -> InputError:
    return InputError(
        f"Code {code.name} cannot run on nearest neighbours: {reason}. Use long couplers, or a "
        "planar code built from polynomials of low weight and degree."
    )


def _chosen_walk(code: Code, walks: tuple[Walk, ...]) -> Walk:
    """The safest of as many of the first walks as can be compared in a second or two."""
    if len(walks) == 1 or code.n > _LARGE_CODE or code.k == 0:
        return walks[0]
    lattice, first = _planar_lattice(code), walks[: min(_MOST_WALKS, _COMPARED_QUBITS // code.n)]
    return first[safest(code, [routed(code, lattice, walk) for walk in first])]
