"""Gate orders for the codes of a logical operation, keyed by lattice sites so that they move."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from statistics import mode

import numpy as np

from bbs_stim.algebra.frames import Vector
from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.default_schedule import schedule_of
from bbs_stim.circuits.schedules.hooks import StageCode
from bbs_stim.circuits.schedules.irregular_checks import complete_schedule
from bbs_stim.circuits.schedules.optimizer import search_orders
from bbs_stim.circuits.schedules.order_search import reduce_depth
from bbs_stim.circuits.schedules.validity import Gates, layers_of
from bbs_stim.codes.code import Code, Lattice, Site
from bbs_stim.codes.schedule import Schedule
from bbs_stim.codes.tiles import numbered
from bbs_stim.logic.patches import Patch, moved_site
from bbs_stim.logic.protection import Protection
from bbs_stim.logic.steps import Step
from bbs_stim.status import status_line

_ATTEMPTS = 2

SiteOrder = Mapping[tuple[Site, Site], int]
"""The layer of the gate between each ancilla and each of its data qubits."""


def idle_order(code: Code) -> SiteOrder:
    """The first gate order of the code's own schedule."""
    return _by_site(Gates(code), layers_of(schedule_of(code).orders[0]))


@lru_cache(maxsize=64)
def merged_order(step: Step, effort: int, progress: bool = False) -> SiteOrder:
    """An order for the step's merged code, optimised against its hook errors unless `effort` is 0.

    The search is that of `optimize_schedule`. It starts from the patch's own order, and runs again
    from its result if that loses distance.
    """
    codes = [_stage_code(step, protected) for protected in step.protections()]
    if not effort:
        return idle_order(codes[0])
    gates, found = Gates(codes[0]), []
    layers = reduce_depth(gates, _inherited_layers(step, gates), effort)
    with status_line(progress) as show:
        for seed in range(_ATTEMPTS):
            start = Schedule((gates.order(layers),))
            uses = [Gates(replace(code, schedule=start)) for code in codes]
            _, best = search_orders(uses, effort, lambda s: show(f"{step.name}: {s}"), seed=seed)
            found.append(best)
            if best.lightest >= step.distance:
                break
            layers = best.layers
    return _by_site(gates, min(found).layers)


def restricted_order(order: SiteOrder, merged: Patch, patch: Patch) -> SiteOrder | None:
    """The part of a merged code's order that measures a patch within it, if there is a valid one.

    Running that beside the step brings in no hook error that the order was not optimised against.
    """
    checks = {site: check for own in patch.checks.values() for site, check in own.items()}
    grown = {site: check for own in merged.checks.values() for site, check in own.items()}
    if any(grown.get(site, frozenset()) & patch.qubits != checks[site] for site in checks):
        return None
    part = {(site, qubit): order[site, qubit] for site in checks for qubit in checks[site]}
    for x, x_check in patch.checks["X"].items():
        for z, z_check in patch.checks["Z"].items():
            if sum(part[x, qubit] < part[z, qubit] for qubit in x_check & z_check) % 2:
                return None
    return part


def moved_order(order: SiteOrder, cells: Vector) -> SiteOrder:
    """The order for a code that has moved by so many cells."""
    return {(moved_site(a, cells), moved_site(q, cells)): layer for (a, q), layer in order.items()}


def _inherited_layers(step: Step, gates: Gates) -> Integers:
    """A valid order close to the patch's own, with each new gate where its like usually is."""
    own = idle_order(step.code)
    own = {**own, **moved_order(own, step.neighbour or (0, 0))}
    by_offset = defaultdict(list)
    for gate, layer in own.items():
        by_offset[_offset(*gate)].append(layer)
    usual = {offset: mode(layers) for offset, layers in by_offset.items()}
    sites = _by_site(gates, gates.check)
    layers = [own.get(gate, usual.get(_offset(*gate), 0)) for gate in sites]
    return complete_schedule(gates, np.array(layers))


def _offset(ancilla: Site, qubit: Site) -> tuple[int, int, int]:
    """Which gate of which tile this is."""
    return ancilla[0] % 2, qubit[0] - ancilla[0], qubit[1] - ancilla[1]


def _stage_code(step: Step, protected: Mapping[str, Protection]) -> StageCode:
    merged = step.merged
    x, z = merged.checks["X"], merged.checks["Z"]
    kinds = [("trimmed",) * len(checks) for checks in (x, z)]
    return StageCode(
        merged.matrix(x.values()),
        merged.matrix(z.values()),
        lattice=Lattice(tuple(numbered(merged.qubits)), tuple(x), tuple(z), *kinds),  # type: ignore[arg-type]
        recipe=step.code.recipe,
        protected=protected,
    )


def _by_site(gates: Gates, layers: Integers) -> SiteOrder:
    lattice = gates.code.lattice
    assert lattice is not None
    ancillas = lattice.x_checks + lattice.z_checks
    each = zip(gates.check.tolist(), gates.qubit.tolist(), layers.tolist(), strict=True)
    return {(ancillas[check], lattice.qubits[qubit]): layer for check, qubit, layer in each}
