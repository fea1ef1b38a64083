"""One logical operation, as the code that its patches become while it runs."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bbs_stim.algebra.binary_sets import summands, total
from bbs_stim.algebra.frames import Vector
from bbs_stim.codes.code import Code, Site
from bbs_stim.codes.code_distance import code_distance
from bbs_stim.errors import InputError, require_integer
from bbs_stim.limits import MAX_ROUNDS
from bbs_stim.logic.patches import Patch, Support, patch_of, planar_recipe, together
from bbs_stim.logic.protection import Protection
from bbs_stim.tables import aligned


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Step:
    """A logical measurement or a shift, ready for `logic_circuit`. Print it for a report.

    Attributes:
        name: The operator measured, as "X0*X3", or the shift, as "shift(1,0)".
        code: The code of each patch.
        patch_count: How many patches there are, 1 or 2.
        rounds: How often the merged code's checks are measured.
        distance: The fewest errors on data qubits that can spoil the step unseen, proved; or the
            code's distance, if that is less.
        extra_qubits: The data qubits and ancillas that it uses beyond those of the patches.
        action: Over GF(2), row i is the product of logical X operators that X_i becomes. The Z
            operators follow the inverse transpose. A measurement has the identity.
    """

    name: str
    code: Code
    patch_count: int
    rounds: int
    distance: int
    extra_qubits: int
    action: NDArray[np.uint8]

    # The sites below are for a first patch that lies where `code.lattice` says.
    groups: tuple[tuple[int, ...], ...]  # the patches that become each copy of `merged`
    merged: Patch
    joining: Mapping[Site, str]  # the basis in which each new data qubit is prepared
    leaving: Mapping[Site, str]  # and in which each that is not kept is measured
    basis: str | None = None  # of the operator measured
    gauges: Sequence[Support] = ()  # as in `Merge`
    neighbour: Vector | None = None  # where the second patch must lie, if they are joined
    shift: Vector = (0, 0)
    ends: Sequence[
        Mapping[str, Protection]
    ] = ()  # what guards each basis as a shift begins and ends

    def protections(self) -> Sequence[Mapping[str, Protection]]:
        """What guards each basis at the step's weakest moments. Rows begin with `merged`'s checks.

        The checks that give an outcome are random as the step begins, so their rows are empty. If
        no logical operator of the other basis survives, the idle patch's stand in.
        """
        if self.basis is None:
            return self.ends
        merged, patch, guards = self.merged, patch_of(self.code), {}
        apart = together([patch, patch.moved(self.neighbour or (0, 0))])
        for basis, checks in merged.checks.items():
            rows, logicals = [*checks.values(), *self.gauges], merged.logicals[basis]
            if basis == self.basis or not logicals:
                rows = [apart.checks[basis].get(site, frozenset()) for site in checks]
            guards[basis] = Protection(
                *map(merged.matrix, (rows, logicals or patch.logicals[basis]))
            )
        return [guards]

    def image(self, basis: str, product: Set[int]) -> frozenset[int]:
        """The logical qubits of what a product of X operators, or of Z operators, becomes."""
        if basis == "X":
            return total(set(np.flatnonzero(self.action[i]).tolist()) for i in product)
        columns = [set(np.flatnonzero(column).tolist()) for column in self.action.T]
        return frozenset(summands(product, columns) or ())

    def to_dict(self) -> dict[str, Any]:
        """The report, as values that `json.dumps` takes."""
        return {
            "name": self.name,
            "extra_qubits": self.extra_qubits,
            "extra_data_qubits": len(self.joining) * len(self.groups),
            "rounds": self.rounds,
            "distance": self.distance,
            "action": self.action.tolist(),
        }

    def __str__(self) -> str:
        return "\n".join(step_table([self]))

    def __repr__(self) -> str:
        size = f"{self.extra_qubits} extra qubits for {self.rounds} rounds"
        return f"<Step {self.name} on {self.code.name!r}: {size}>"


def step_table(steps: Sequence[Step]) -> list[str]:
    """A line for each step's costs, and then what each shift does to the logical X operators."""
    columns = ["name", "extra_qubits", "extra_data_qubits", "rounds", "distance"]
    rows = [[str(step.to_dict()[column]) for column in columns] for step in steps]
    lines = aligned([["step", "extra qubits", "of them data", "rounds", "distance"], *rows])
    for step in {step.name: step for step in steps if step.basis is None}.values():
        images = (product_name("X", sorted(step.image("X", {i}))) for i in range(len(step.action)))
        lines += ["", step.name, *(f"  X{i} -> {image}" for i, image in enumerate(images))]
    return lines


def product_name(basis: str, indices: Sequence[int]) -> str:
    """A product of logical operators, as it is typed.

    >>> product_name("X", [0, 3])
    'X0*X3'
    """
    return "*".join(f"{basis}{index}" for index in indices)


def code_and_count(patches: Code | Sequence[Code]) -> tuple[Code, int]:
    """Check that `patches` is a code that logic can use, or a list of one or two copies of it."""
    codes = list(patches) if isinstance(patches, list | tuple) else [patches]
    if not 1 <= len(codes) <= 2:
        raise InputError(f"Give one code, or two as [code, code], not a list of {len(codes)}.")
    for code in codes:
        planar_recipe(code)  # type: ignore[arg-type]
    require_same_code(codes[0], codes[-1])  # type: ignore[arg-type]
    return codes[0], len(codes)  # type: ignore[return-value]


def require_same_code(first: Code, second: Code) -> None:
    """Refuse two codes that differ in their checks, or in where those lie."""
    if (first.digest, first.lattice) != (second.digest, second.lattice):
        raise InputError(
            f"All patches must hold the same code, but {first.name} and {second.name} differ."
        )


def chosen_rounds(code: Code, rounds: int | None) -> int:
    """`rounds`, once checked, or else the code's distance."""
    if rounds is None:
        return distance_of(code)
    return require_integer("rounds", rounds, 1, MAX_ROUNDS)


@lru_cache(maxsize=16)
def distance_of(code: Code) -> int:
    """The code's distance, proved now if none is on record. Of bounds on record, the lower."""
    return (code.distance or code_distance(code)).lower
