"""Memory experiments as stim circuits."""

import warnings
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, lru_cache

import stim

from bbs_stim.circuits.device import Device
from bbs_stim.circuits.device_fit import Fit, best_fit
from bbs_stim.circuits.extraction import Extraction
from bbs_stim.circuits.layout.embeddings import OBJECTIVES
from bbs_stim.circuits.long_couplers import long_extraction
from bbs_stim.circuits.noise import Noise
from bbs_stim.circuits.stages import Stage, staged_circuit
from bbs_stim.codes.code import Code, require_circuit_code
from bbs_stim.errors import CodeWarning, InputError, require_choice, require_integer
from bbs_stim.limits import MAX_ROUNDS

BASES, COUPLERS, DETECTORS = ("X", "Z"), ("long", "nearest"), ("basis", "both")
_CHOICES = {
    "basis": BASES,
    "couplers": COUPLERS,
    "detectors": DETECTORS,
    "layout": OBJECTIVES,
}
_DISTANCE_SECONDS = 10


@dataclass(frozen=True)
class MemoryExperiment:
    """All that determines a memory circuit, checked once. `memory_circuit` explains the fields."""

    code: Code
    _: KW_ONLY
    basis: str = "Z"
    rounds: int | None = None
    noise: Noise = field(default_factory=Noise)
    couplers: str = "long"
    detectors: str = "basis"
    layout: str = "neighbours"
    device: Device | None = None

    def __post_init__(self) -> None:
        require_circuit_code(self.code)
        for name, choices in _CHOICES.items():
            object.__setattr__(self, name, require_choice(name, getattr(self, name), choices))
        if not isinstance(self.noise, Noise):
            raise InputError(
                f"noise must be a model such as Noise.uniform(0.001), not {self.noise!r}."
            )
        if not isinstance(self.device, Device | None):
            raise InputError(
                f"device must be a Device, as from load_device, not {self.device!r:.60}."
            )
        if self.rounds is not None:
            object.__setattr__(
                self, "rounds", require_integer("rounds", self.rounds, 1, MAX_ROUNDS)
            )
        if self.couplers == "nearest" and self.layout != "neighbours":
            raise InputError(
                f"The layout {self.layout!r} places long couplers, and with nearest neighbours the "
                "routing settles the sites. Leave the layout out."
            )

    @cached_property
    def fit(self) -> Fit:
        """Where the code lies on its chip, and what the dead parts there leave of it."""
        code = self.code
        fit = _fit(code, self.couplers, self.layout, self.device or Device())
        if self.couplers == "nearest" and code.recipe and code.recipe.grafts:
            warnings.warn(
                f"Code {code.name} is grafted, and every ancilla must walk as far as its odd "
                "checks reach. Expect more layers and qubits, and a far lower circuit distance, "
                "than an ungrafted code has on nearest neighbours.",
                CodeWarning,
                stacklevel=1,
            )
        if fit.k < code.k:
            warnings.warn(fit.repair.report, CodeWarning, stacklevel=1)
        return fit

    @property
    def extraction(self) -> Extraction:
        """How the checks are measured on the chip's live parts."""
        return self.fit.repair.extraction

    @property
    def is_calibrated(self) -> bool:
        """Whether the device has rates of its own, besides those of the noise model."""
        return self.device is not None and self.device.is_calibrated

    def circuit(self, *, calibrated: bool = True) -> stim.Circuit:
        """One stage, at whose start all the data qubits join and at whose end they all leave.

        Unless it is `calibrated`, the device gives only its position and its live parts.
        """
        repair, detected = self.fit.repair, "XZ" if self.detectors == "both" else self.basis
        data = dict.fromkeys(range(len(repair.extraction.rounds[0].start.data)), self.basis)
        rounds = self.rounds or default_rounds(
            self.code, None if self.is_calibrated else self.noise
        )
        stage = Stage(repair.extraction, rounds, data, data, logicals=(repair.lx, repair.lz))
        return staged_circuit([stage], self.noise, detected, self.device if calibrated else None)


def healthy_extraction(code: Code, couplers: str, layout: str) -> Extraction:
    """How the code's checks are measured on its own chip, with no part dead."""
    if couplers == "long":
        return long_extraction(code, layout)
    from bbs_stim.circuits.nearest.compiler import nearest_extraction  # loads numba

    return nearest_extraction(code)


@lru_cache(maxsize=4)
def _fit(code: Code, couplers: str, layout: str, device: Device) -> Fit:
    return best_fit(code, healthy_extraction(code, couplers, layout), device)


def memory_circuit(
    code: Code,
    *,
    basis: str = "Z",
    rounds: int | None = None,
    noise: Noise | None = None,
    couplers: str = "long",
    detectors: str = "basis",
    layout: str = "neighbours",
    device: Device | None = None,
) -> stim.Circuit:
    """A memory experiment with one ancilla for each check, and all k observables.

    Args:
        code: Any binary CSS code.
        basis: "X" or "Z", in which the data are prepared and finally measured.
        rounds: How often every check is measured. The default is the code's distance, or 1
            under code-capacity noise.
        noise: The noise model. The default is none.
        couplers: "long" joins each ancilla to its data directly, and data qubit i is then stim's
            qubit i. "nearest" uses gates between nearest neighbours only.
        detectors: "basis" for the checks of the memory basis, or "both" for all of them.
        layout: Places long couplers for the most nearest "neighbours" or the shortest "reach".
        device: The chip to run on. The circuit uses only its live parts, at its calibrated rates,
            and has an observable for each logical qubit that is kept.
    """
    if noise is None and isinstance(device, Device) and device.reference_p:
        raise InputError(
            "The device's calibration is scaled by the noise model, so give one. With "
            f"Noise.uniform({device.reference_p:g}) it holds as it is written, and Noise() is none."
        )
    return MemoryExperiment(
        code,
        basis=basis,
        rounds=rounds,
        noise=Noise() if noise is None else noise,
        couplers=couplers,
        detectors=detectors,
        layout=layout,
        device=device,
    ).circuit()


def default_rounds(code: Code, noise: Noise | None = None) -> int:
    """The code's distance, found now if it is not on record; 1 if all the noise comes first."""
    if noise is not None and noise.initial and noise.all_at_once:
        return 1
    distance = code.distance
    if distance is None:
        from bbs_stim.codes.code_distance import code_distance  # loads numba, which takes a moment

        distance = code_distance(code, timeout=_DISTANCE_SECONDS)
    if distance.lower < distance.upper:
        warnings.warn(
            f"The distance of code {code.name} is known only to lie between {distance.lower} and "
            f"{distance.upper}, so the upper bound sets the rounds. Give rounds to choose them.",
            CodeWarning,
            stacklevel=4,
        )
    return distance.upper
