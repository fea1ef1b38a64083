"""Memory experiments as labelled circuits: one for each code, noise strength, basis and decoder."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import sinter

from bbs_stim.circuits.memory import MemoryExperiment, default_rounds
from bbs_stim.circuits.noise import Noise, model_name
from bbs_stim.codes.catalog import catalog_code, catalog_names
from bbs_stim.codes.code import Code, require_circuit_code
from bbs_stim.codes.code_distance import code_distance, counted_distance
from bbs_stim.errors import CodeWarning, InputError, require_number
from bbs_stim.formats.files import load_code
from bbs_stim.sampling.code_labels import (
    code_labels,
    noise_label,
    noise_rates,
    probed,
    proved_distance,
)
from bbs_stim.sampling.device_labels import noise_label_on
from bbs_stim.sampling.tasks import ChosenDecoder, Job, job_of

CodeLike = Code | str | Path
NoiseModel = str | Callable[[float], Noise]

DISTANCE_SECONDS = 20


@dataclass(frozen=True)
class NoiseSweep:
    """A noise model at each strength that is swept.

    Attributes:
        name: The model's label.
        swept: The noise at each p. Six figures are kept, so 0.003 and 3 * 0.001 are one.
        samples: Those, and the noise at some fixed strengths, by which to judge the whole model.
    """

    name: str
    swept: Mapping[float, Noise]
    samples: Sequence[Noise]

    @classmethod
    def of(cls, noise: NoiseModel, strengths: Sequence[float]) -> "NoiseSweep":
        model: Any = getattr(Noise, model_name(noise)) if isinstance(noise, str) else noise
        rounded = [abs(float(f"{require_number('p', p, 0, 1):.6g}")) for p in strengths]
        swept = {p: model(p) for p in rounded} if callable(model) else {}
        if not swept or not all(isinstance(each, Noise) for each in swept.values()):
            raise InputError(
                "A sweep's noise must be a model's name, or a function from p to a Noise such as "
                f"lambda p: Noise(two_qubit=p, measure=5 * p), not {noise!r}."
            )
        probes = probed(model)
        return cls(noise_label(probes, swept), swept, [*probes.values(), *swept.values()])

    def labels(self, p: float) -> dict[str, Any]:
        rates = (
            {"noise_rates": noise_rates(self.swept[p])} if self.name.startswith("custom") else {}
        )
        return {"noise": self.name, "p": p, **rates}


def memory_jobs(
    experiment: MemoryExperiment,
    noise: NoiseSweep,
    bases: Sequence[str],
    decoders: Sequence[ChosenDecoder],
) -> Iterator[Job]:
    """The experiment at each strength and in each basis, with the detectors each decoder needs."""
    if all(each.all_at_once for each in noise.samples) and not experiment.is_calibrated:
        experiment = replace(experiment, rounds=1)  # more would add no noise, and flatter the rate
    experiment = replace(experiment, rounds=experiment.rounds or default_rounds(experiment.code))
    shared = code_labels(experiment, noise.samples)
    if shared.get("calibration") == "fixed" and len(noise.swept) > 1:
        warnings.warn(
            "The device's calibration is fixed, so p changes only the rates that it leaves out. "
            "To scale them all, give its reference_p (--reference-p).",
            CodeWarning,
            stacklevel=1,
        )
    noise = replace(noise, name=noise_label_on(experiment.device, noise.name))
    for p, basis, decoder in product(noise.swept, bases, decoders):
        own = replace(
            experiment, noise=noise.swept[p], basis=basis, detectors=decoder.needs.detectors
        )
        labels = shared | noise.labels(p) | {"basis": own.basis}
        if own.detectors == "both":
            labels["detectors"] = "both"
        yield job_of(sinter.Task(circuit=own.circuit(), json_metadata=labels), decoder)


def load_with_distance(given: CodeLike, *, prove: bool) -> Code:
    """The code, with its distance sought for a time if `prove`, or else in a fixed step count."""
    code = given if isinstance(given, Code) else load_code(given)
    require_circuit_code(code)
    if proved_distance(code):
        return code
    if not prove:
        return replace(code, distance=counted_distance(code) or code.distance)
    if code.name in catalog_names() and code.distance == catalog_code(code.name).distance:
        return code  # far longer than we could wait has been spent on its bounds
    return replace(code, distance=code_distance(code, timeout=DISTANCE_SECONDS))
