"""Logical operations as stim circuits."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import stim

from bbs_stim.circuits.device import Device
from bbs_stim.circuits.device_fit import require_in_place
from bbs_stim.circuits.layout.embeddings import OBJECTIVES
from bbs_stim.circuits.logic_stages import logic_stages
from bbs_stim.circuits.memory import BASES, DETECTORS
from bbs_stim.circuits.noise import Noise
from bbs_stim.circuits.parities import Source
from bbs_stim.circuits.stages import Stage, observable_sources, staged_circuit
from bbs_stim.errors import InputError, require_choice, require_integer
from bbs_stim.logic.sequences import PlacedStep, Steps, place_steps
from bbs_stim.logic.steps import Step, product_name, step_table
from bbs_stim.tables import aligned


class Observable(NamedTuple):
    """A fixed logical parity: the product of what was prepared, measured and finally read out.

    Attributes:
        basis: "X" or "Z".
        prepared: Logical qubits, whose operators had the value +1 at the start.
        outcomes: Measurements, by their places in the sequence of steps.
        read_out: Logical qubits, whose operators are measured at the end.
    """

    basis: str
    prepared: tuple[int, ...]
    outcomes: tuple[int, ...]
    read_out: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class LogicExperiment:
    """All that determines a circuit of logical operations. `logic_circuit` explains the fields."""

    steps: Steps
    _: KW_ONLY
    basis: str = "Z"
    noise: Noise = field(default_factory=Noise)
    detectors: str = "both"
    layout: str = "neighbours"
    device: Device | None = None
    effort: int = 1
    progress: bool = False

    def __post_init__(self) -> None:
        for name, choices in ("basis", BASES), ("detectors", DETECTORS), ("layout", OBJECTIVES):
            object.__setattr__(self, name, require_choice(name, getattr(self, name), choices))
        object.__setattr__(self, "effort", require_integer("effort", self.effort, 0, 10_000))
        if not isinstance(self.device, Device | None):
            raise InputError(f"device must be a Device, not {self.device!r:.60}.")
        if not isinstance(self.noise, Noise):
            raise InputError(f"noise must be a Noise, as Noise.uniform(0.001), not {self.noise!r}.")

    @cached_property
    def placed(self) -> list[PlacedStep]:
        return place_steps(self.steps)

    @cached_property
    def stages(self) -> list[Stage]:
        return logic_stages(self.placed, self.basis, self.layout, self.effort, self.progress)

    @cached_property
    def observables(self) -> list[Observable]:
        """What each of the circuit's observables is."""
        steps = [placed.step for placed in self.placed]
        return [_observable(sources, steps) for sources in observable_sources(self.stages)]

    def circuit(self) -> stim.Circuit:
        """The stim circuit."""
        if self.device is not None:
            require_in_place([stage.extraction for stage in self.stages], self.device)
        both = self.detectors == "both"
        detected = "XZ" if both else {self.basis, *(each.basis for each in self.observables)}
        return staged_circuit(self.stages, self.noise, detected, self.device)

    def to_dict(self) -> dict[str, Any]:
        """The report, as values that `json.dumps` takes."""
        first = self.placed[0]
        qubits = len(self.stages[0].extraction.coordinates)
        return {
            "code": first.step.code.name,
            "patches": first.step.patch_count,
            "basis": self.basis,
            "qubits": qubits,
            "extra_qubits": qubits - len(first.patches(first.before).sites),
            "rounds": sum(stage.rounds for stage in self.stages),
            "steps": [placed.step.to_dict() for placed in self.placed],
            "observables": [observable._asdict() for observable in self.observables],
        }

    def __str__(self) -> str:
        report, steps = self.to_dict(), [placed.step for placed in self.placed]
        summary = [
            ["Code", report["code"] + (", two patches" if report["patches"] == 2 else "")],
            ["Qubits", "{qubits}, of which {extra_qubits} are extra".format(**report)],
            ["Rounds", f"{report['rounds']}, of which {len(steps) + 1} are idle"],
        ]
        observables = [
            [
                f"L{index}",
                product_name(basis, prepared) or "-",
                ", ".join(f"{steps[i].name} (step {i})" for i in outcomes) or "-",
                product_name(basis, read_out) or "-",
            ]
            for index, (basis, prepared, outcomes, read_out) in enumerate(self.observables)
        ]
        heading = ["observable", "prepared", "outcomes", "read out"]
        tables = aligned(summary), step_table(steps), aligned([heading, *observables])
        return "\n\n".join(map("\n".join, tables))


def logic_circuit(
    steps: Steps,
    *,
    basis: str = "Z",
    noise: Noise | None = None,
    detectors: str = "both",
    layout: str = "neighbours",
    device: Device | None = None,
    effort: int = 1,
    progress: bool = False,
) -> stim.Circuit:
    """Prepare the patches, run some steps, and read the patches out, on long couplers.

    The observables are a basis of all the logical parities that are fixed, outcomes included, with
    every Pauli correction folded in. `logic_observables` says what each one is.

    Args:
        steps: A list from `logical_measurement`, `lattice_shift` and `logical_cnot`. An idle round
            comes before the first and after each.
        basis: "X" or "Z", in which all logical qubits are prepared and finally measured.
        noise: The noise model. The default is none.
        detectors: "both" for all, or "basis" for those of `basis` and of any observable's basis.
        layout: Places the couplers for the most nearest "neighbours" or the shortest "reach".
        device: A chip's rates. Every part that the steps use must be live, where it lies.
        effort: Scales the search for each step's gate order, as in `optimize_schedule`. With 0
            there is none, which is quick but may cost circuit distance.
        progress: Whether to show that search's progress on stderr.
    """
    return LogicExperiment(
        steps,
        basis=basis,
        noise=Noise() if noise is None else noise,
        detectors=detectors,
        layout=layout,
        device=device,
        effort=effort,
        progress=progress,
    ).circuit()


def logic_observables(steps: Steps, *, basis: str = "Z") -> list[Observable]:
    """What the observables of `logic_circuit` are, in order."""
    return LogicExperiment(steps, basis=basis, effort=0).observables


def _observable(sources: frozenset[Source], steps: Sequence[Step]) -> Observable:
    """Follow some known parities to the end. One of idle stage i + 1 is the outcome of step i."""
    basis, known = min(sources).basis, [set[int]() for _ in range(len(steps) + 1)]
    for source in sources:
        known[source.declaration] ^= set(source.members)
    carried = frozenset(known[0])
    for step, measured in zip(steps, known[1:], strict=True):
        carried = step.image(basis, carried) ^ measured
    outcomes = tuple(index for index, measured in enumerate(known[1:]) if measured)
    return Observable(basis, tuple(sorted(known[0])), outcomes, tuple(sorted(carried)))
