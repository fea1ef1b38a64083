"""Steps one after another: where the patches lie, and which code runs in each stage."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from bbs_stim.algebra.frames import Vector
from bbs_stim.codes.code import Site
from bbs_stim.errors import InputError
from bbs_stim.logic.ancilla_regions import Stretch
from bbs_stim.logic.measurement import measurement_step
from bbs_stim.logic.patches import Patch, Support, moved_site, patch_of, tilings, together
from bbs_stim.logic.steps import Step, require_same_code

Steps = Step | Sequence[Step | Sequence[Step]]


@dataclass(frozen=True, eq=False)
class PlacedStep:
    """A step on the lattice. `before` and `after` have each patch's place, in cells."""

    step: Step
    before: tuple[Vector, ...]

    @property
    def after(self) -> tuple[Vector, ...]:
        i, j = self.step.shift
        return tuple((x + i, y + j) for x, y in self.before)

    @property
    def origins(self) -> list[Vector]:
        """Where each copy of the step's merged code lies."""
        return [self.before[group[0]] for group in self.step.groups]

    @property
    def idle(self) -> list[Vector]:
        """Where the patches lie that take no part."""
        busy = {number for group in self.step.groups for number in group}
        return [place for number, place in enumerate(self.before) if number not in busy]

    @property
    def parts(self) -> list[Patch]:
        """The separate codes that run during the step."""
        merged = [self.step.merged.moved(origin) for origin in self.origins]
        return [*merged, *map(patch_of(self.step.code).moved, self.idle)]

    @property
    def gauges(self) -> list[Support]:
        return [
            frozenset(moved_site(qubit, origin) for qubit in gauge)
            for origin in self.origins
            for gauge in self.step.gauges
        ]

    def patches(self, places: Sequence[Vector]) -> Patch:
        """The patches, apart, at these places."""
        return together([*map(patch_of(self.step.code).moved, places)])

    def placed(self, bases: Mapping[Site, str]) -> dict[Site, str]:
        """The step's `joining` or `leaving`, for every copy of its merged code."""
        return {moved_site(q, origin): bases[q] for origin in self.origins for q in bases}


def place_steps(steps: Steps) -> list[PlacedStep]:
    """Check that the steps can run in turn on one chip, and follow the patches as they move."""
    listed = list(_flattened(steps))
    if not listed:
        raise InputError("There are no steps. Give some, or use memory_circuit for an idle patch.")
    first = listed[0]
    for step in listed:
        require_same_code(first.code, step.code)
        if step.patch_count != first.patch_count:
            raise InputError(
                f"{first.name} and {step.name} were made for different numbers of patches. "
                "Give [code, code] to every step, even one that acts on a single patch."
            )
    neighbour, placed = _neighbour(listed), []
    places = ((0, 0), neighbour)[: first.patch_count]
    for step in listed:
        placed.append(PlacedStep(_fitted(step, neighbour), places))
        if any(a.sites & b.sites for a, b in combinations(placed[-1].parts, 2)):
            raise InputError(f"{step.name} would run into the other patch. Use shorter shifts.")
        places = placed[-1].after
    return placed


def _flattened(steps: object) -> Iterator[Step]:
    if isinstance(steps, Step):
        yield steps
    elif isinstance(steps, list | tuple):
        for each in steps:
            yield from _flattened(each)
    else:
        raise InputError(
            "Expected a list of steps from logical_measurement, lattice_shift or logical_cnot, "
            f"not {steps!r:.60}."
        )


def _neighbour(steps: Sequence[Step]) -> Vector:
    """Where the second patch lies: where the first step that joins the two would have it."""
    for step in steps:
        if step.neighbour is not None:
            return step.neighbour
    return Stretch(patch_of(steps[0].code), tilings(steps[0].code), "X").neighbour


def _fitted(step: Step, neighbour: Vector) -> Step:
    """The step itself, or if it joins patches that lie otherwise, one that reaches round them."""
    if step.neighbour in (None, neighbour):
        return step
    return measurement_step(step.code, step.patch_count, step.name, step.rounds, neighbour)
