"""A sequence of logical operations as stages on one chip.

The patches idle for a round, and then each step is a stage of its merged code and another idle
round. Every idle stage names the logical operators, which is how outcomes become observables.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from bbs_stim.algebra.frames import Vector
from bbs_stim.circuits.extraction import Extraction, Gate, Places, Round
from bbs_stim.circuits.layout.placement import lattice_sites, planar_embedding
from bbs_stim.circuits.schedules.step_orders import (
    SiteOrder,
    idle_order,
    merged_order,
    moved_order,
    restricted_order,
)
from bbs_stim.circuits.stages import Stage
from bbs_stim.codes.code import Code, Site
from bbs_stim.codes.tiles import numbered
from bbs_stim.logic.patches import OTHER_BASIS, Patch, planar_recipe, together
from bbs_stim.logic.sequences import PlacedStep


def logic_stages(
    steps: Sequence[PlacedStep], basis: str, layout: str, effort: int, progress: bool = False
) -> list[Stage]:
    """The stages, with the patches prepared and finally measured in `basis`."""
    first, last = steps[0], steps[-1]
    start, end = first.patches(first.before), last.patches(last.after)
    patches = [patch for placed in steps for patch in (*placed.parts, placed.patches(placed.after))]
    chip = _SharedChip(first.step.code, [start, *patches], layout)
    stages: list[Stage] = []
    for placed in steps:
        order = _order(placed, merged_order(placed.step, effort, progress))
        if placed is first:
            stages.append(_idle_stage(chip, placed, placed.before, order))
        stages += [
            _merged_stage(chip, placed, order),
            _idle_stage(chip, placed, placed.after, order),
        ]
    stages[0] = replace(stages[0], joining=dict.fromkeys(range(len(start.qubits)), basis))
    stages[-1] = replace(stages[-1], leaving=dict.fromkeys(range(len(end.qubits)), basis))
    return stages


class _SharedChip:
    """A qubit for each site that any patch uses, placed as in the code's own memory circuit.

    They are numbered patch by patch, in order of first use: the data, then X and Z ancillas.
    """

    def __init__(self, code: Code, patches: Sequence[Patch], layout: str) -> None:
        assert code.lattice is not None
        sites = dict.fromkeys(site for patch in patches for site in _sites_in_order(patch))
        self.qubits = {site: qubit for qubit, site in enumerate(sites)}
        embedding = planar_embedding(planar_recipe(code)[0], code.lattice, layout)
        corner = embedding.sites(lattice_sites(code.lattice)).min(axis=0) // 2 * 2
        coordinates = embedding.sites(np.array([*sites], dtype=np.int64)) - corner
        self.coordinates = tuple((x, y) for x, y in coordinates.tolist())

    def extraction(self, patch: Patch, order: SiteOrder) -> Extraction:
        """One round of the patch's checks, with a coupler from each ancilla to each of its data."""
        x, z = patch.checks["X"], patch.checks["Z"]
        places = Places(
            *(tuple(self.qubits[s] for s in each) for each in (numbered(patch.qubits), x, z))
        )
        layers: dict[int, list[Gate]] = defaultdict(list)
        for (ancilla, qubit), layer in sorted(order.items()):
            ends = (ancilla, qubit) if ancilla in x else (qubit, ancilla)
            layers[layer].append(Gate("CX", self.qubits[ends[0]], self.qubits[ends[1]]))
        gates = tuple(tuple(layers[layer]) for layer in sorted(layers))
        round_ = Round(places, gates, places, patch.matrix(x.values()), patch.matrix(z.values()))
        return Extraction(self.coordinates, (round_,))


def _order(placed: PlacedStep, merged: SiteOrder) -> SiteOrder:
    """The order for all that runs during a step."""
    orders = [moved_order(merged, origin) for origin in placed.origins]
    orders += [moved_order(idle_order(placed.step.code), place) for place in placed.idle]
    return {gate: layer for order in orders for gate, layer in order.items()}


def _merged_stage(chip: _SharedChip, placed: PlacedStep, order: SiteOrder) -> Stage:
    step, patch = placed.step, together(placed.parts)
    columns = numbered(patch.qubits)

    def by_column(bases: Mapping[Site, str]) -> dict[int, str]:
        return {columns[site]: basis for site, basis in placed.placed(bases).items()}

    return Stage(
        chip.extraction(patch, order),
        step.rounds,
        joining=by_column(step.joining),
        leaving=by_column(step.leaving),
        gauges={OTHER_BASIS[step.basis]: patch.matrix(placed.gauges)} if step.basis else {},
    )


def _idle_stage(
    chip: _SharedChip, placed: PlacedStep, places: Sequence[Vector], order: SiteOrder
) -> Stage:
    """A round of the patches apart, in the step's own gate order as far as that is valid."""
    patches, merged = placed.patches(places), together(placed.parts)
    gates: dict[tuple[Site, Site], int] = {}
    for place in places:
        own = restricted_order(order, merged, placed.patches([place]))
        gates.update(own or moved_order(idle_order(placed.step.code), place))
    lx, lz = (patches.matrix(patches.logicals[basis]) for basis in "XZ")
    return Stage(chip.extraction(patches, gates), 1, logicals=(lx, lz))


def _sites_in_order(patch: Patch) -> Iterator[Site]:
    yield from numbered(patch.qubits)
    for basis in "XZ":
        yield from patch.checks[basis]
