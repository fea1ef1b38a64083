"""Checking again the distances in version 1 code files of binary codes with k > 53.

The solver that wrote them rounded the words that say which logicals a qubit flips to 53 bits
whenever it ran an elimination. So it could take a stabilizer for a witness, and could seed its
cluster search with a set of qubits that some logical avoids, which makes a lower bound false. Its
searches of graphs and of larger fields, and the cluster search itself, were sound.

Work is counted and never timed, so a file gives the same code on every machine.
"""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np

from bbs_stim.algebra.echelon import Row
from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.matrices import Matrix
from bbs_stim.circuits.schedules.hook_failures import Memory
from bbs_stim.circuits.schedules.order_scores import FailureFinder
from bbs_stim.circuits.schedules.validity import Gates, layers_of
from bbs_stim.codes.code import Code
from bbs_stim.codes.code_distance import lightest_row, stored_witnesses
from bbs_stim.codes.schedule import Schedule
from bbs_stim.distance.bounds import Bounds, CodeDistance, Distance
from bbs_stim.distance.budget import Budget
from bbs_stim.distance.clusters import Flag, grow_clusters, step_cost
from bbs_stim.distance.information_sets import eliminate, logical_cut
from bbs_stim.distance.light_logicals import central_order
from bbs_stim.distance.solver import require_witness, witnessed
from bbs_stim.distance.tanner import Indices, Tanner, tanner_graph
from bbs_stim.errors import CodeWarning

_STEPS = 30_000_000  # for each weight: about a second
_WORK = 10**10  # the same, in entries read, for dense checks
_LARGEST_CUT = 10**9  # checks x qubits, beyond which that solver took its seeds from the logicals
_LARGEST_OPTIMISED = 2_000


def rechecked(code: Code) -> Code:
    """The code with the stored bounds that can be shown right, and proved ones for the others."""
    claims = _claims(code)
    if old := code.distance:
        new = rechecked_distance(code, old)
        name = code.name
        if name == f"{code.n},{code.k},{old.lower}" and new.lower != old.lower:
            name = f"{code.n},{code.k}" + f",{new.lower}" * (new.lower == new.upper)
        code = replace(code, distance=new, name=name)
    if code.schedule:
        code = replace(code, schedule=_rechecked_schedule(code, code.schedule))
    changes = [
        f"{noun} was stored as {claims[noun]} and is {bounds}"
        for noun, bounds in _claims(code).items()
        if bounds != claims[noun]
    ]
    if changes:
        warn_of_false_distances(code, changes, "Save it again to keep these values.")
    return code


def rechecked_distance(code: Code, stored: CodeDistance) -> CodeDistance:
    """Each of the stored distances if it can be shown right, or else bounds that are proved."""
    x, z = stored_witnesses(replace(code, distance=stored))
    return CodeDistance(
        _rechecked_side(code.hz, code.lz, stored.x, x, lightest_row(code.lx)),
        _rechecked_side(code.hx, code.lx, stored.z, z, lightest_row(code.lz)),
    )


def warn_of_false_distances(code: Code, changes: list[str], advice: str) -> None:
    """Tell the caller of `load_code` what was wrong with a file, or could not be confirmed."""
    warnings.warn(
        f"The file of code {code.name} is from a bbs_stim whose distances could be wrong for "
        f"k > 53, and they were checked again: {'; '.join(changes)}. {advice}",
        CodeWarning,
        stacklevel=5,
    )


def _claims(code: Code) -> dict[str, Bounds]:
    claims = {}
    if code.distance:
        for noun, side in ("dX", code.distance.x), ("dZ", code.distance.z):
            claims[noun] = Bounds(side.lower, side.upper)
    if code.schedule:
        for basis, pair in ("X", code.schedule.x_memory), ("Z", code.schedule.z_memory):
            if pair:
                claims[f"the {basis} memory's circuit distance"] = Bounds(*pair)
    return claims


def _rechecked_side(
    checks: Matrix, logicals: Matrix, stored: Distance, witness: Row | None, spare: Row
) -> Distance:
    """`witness` is the stored one if that holds, and `spare` is any logical operator."""
    field, graph = finite_field(2), tanner_graph(checks, logicals)
    if checks.shape[0] * checks.shape[1] > _LARGEST_CUT:
        return stored if witness else witnessed(1, spare, field)
    goal = stored.lower if witness else len(spare)
    lower, found = Budget().run(partial(_search_below, graph, goal))
    if found:
        require_witness(checks, logicals, found, field, lower)
        return witnessed(lower, found, field)
    graphlike = checks.getnnz(axis=0).max() <= 2
    if witness and (lower == goal or graphlike or Budget().run(partial(_was_sound, graph))):
        return stored
    return witnessed(lower, witness or spare, field)


def _search_below(graph: Tanner, goal: int, stop: Flag) -> tuple[int, Row]:
    """A lower bound of at most `goal`, and a logical of that weight if the search met one."""
    seeds = _cut(graph, central_order(graph), stop)
    for weight in range(1, goal):
        found = np.empty((1, weight), np.int32)
        max_steps = min(_STEPS, _WORK // step_cost(graph, weight))
        searched, count, _ = grow_clusters(graph, seeds, 0, found, max_steps, stop)
        if count or searched < len(seeds):
            return weight, dict.fromkeys(found[:count][found[:count] >= 0].tolist(), 1)
    return goal, {}


def _was_sound(graph: Tanner, stop: Flag) -> bool:
    """Whether that solver's lower bounds hold here: whether every logical meets its seeds.

    This repeats its choice of seeds, so it needs `central_order` and `code.lx` to stay as they are.
    """
    rounded, order = graph.labels.astype(np.float64), central_order(graph)
    if rounded.max() >= 2.0**64:  # what became of these depends on the processor
        return False
    seeds = _cut(graph._replace(labels=rounded.astype(np.uint64)), order, stop)
    return not len(_cut(graph, order[~np.isin(order, seeds)], stop))


def _cut(graph: Tanner, order: Indices, stop: Flag) -> Indices:
    return logical_cut(eliminate(graph, order, stop))


def _rechecked_schedule(code: Code, schedule: Schedule) -> Schedule:
    """Circuit distances are stored without witnesses, so both of their bounds need a new proof."""
    cycle = np.array([layers_of(order) for order in schedule.orders])
    mirrored = len(cycle) == 2 and np.ptp(cycle.sum(axis=0)) == 0
    if code.n > _LARGEST_OPTIMISED or not (len(cycle) == 1 or mirrored):
        return schedule  # the optimiser, which alone stores bounds, did not make this one
    gates = Gates(code)

    def recheck(basis: str, stored: tuple[int, int] | None) -> tuple[int, int] | None:
        if stored is None:
            return None
        memory = Memory(gates, cycle, basis)
        finder = FailureFinder(gates, _STEPS, np.random.default_rng(0))
        lower, upper = finder.bounds(memory, np.empty((0, 1), np.int32))
        graph = tanner_graph(memory.hooked.checks, memory.hooked.logicals)
        if lower < stored[0] <= upper and Budget().run(partial(_was_sound, graph)):
            lower = stored[0]
        return stored if stored[0] <= lower and upper <= stored[1] else (lower, upper)

    x, z = recheck("X", schedule.x_memory), recheck("Z", schedule.z_memory)
    return replace(schedule, x_memory=x, z_memory=z)
