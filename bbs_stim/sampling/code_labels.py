"""A memory's labels: all that determines its rate, in values that are the same on every run."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from bbs_stim.circuits.memory import MemoryExperiment
from bbs_stim.circuits.noise import MODELS, SETTINGS, Noise
from bbs_stim.codes.code import Code
from bbs_stim.errors import InputError
from bbs_stim.sampling.baseline import SURFACE_FAMILY, family_of
from bbs_stim.sampling.device_labels import counted_faults_to_fail, device_labels
from bbs_stim.sampling.tasks import digest

USUAL_LAYOUT = "neighbours"
PROBES = [float(f"{digits}e-{power}") for power in range(7, 0, -1) for digits in (1, 1.7, 2.9, 4.7)]
"""Noise models are told apart by what they give at these strengths."""


def code_labels(experiment: MemoryExperiment, noises: Sequence[Noise]) -> dict[str, Any]:
    """What is said of a code and its circuit, whatever the strength, basis and decoder.

    `noises` are samples of the model. The name and d are the intact code's, and n, k, the qubits
    and the faults to fail are what the dead parts leave.
    """
    plain = replace(experiment, basis="Z", noise=Noise(), detectors="basis")
    noiseless = plain.circuit(calibrated=False)
    code, couplers, d = experiment.code, experiment.couplers, proved_distance(experiment.code)
    labels = {
        "code": code.name,
        "n": len(experiment.extraction.rounds[0].start.data),
        "k": experiment.fit.k,
        "d": d,
        "family": family_of(code),
        "qubits": len(noiseless.get_final_qubit_coordinates()),
        "circuit": digest(str(noiseless).encode()),
        "rounds": experiment.rounds,
        "couplers": couplers,
    }
    if experiment.layout != USUAL_LAYOUT:
        labels["layout"] = experiment.layout
    if experiment.device is not None:
        labels |= device_labels(experiment.device)
    faults = _faults_to_fail(plain, noises)
    return labels if faults == faults_to_fail(d) else labels | {"faults_to_fail": faults}


def proved_distance(code: Code) -> int | None:
    """The distance on record, if its bounds meet."""
    known = code.distance
    return known.upper if known and known.lower == known.upper else None


def faults_to_fail(distance: int | None) -> int | None:
    """Half a distance, rounded up: so many faults can defeat any decoder."""
    return distance and (distance + 1) // 2


def _faults_to_fail(experiment: MemoryExperiment, noises: Sequence[Noise]) -> int | None:
    """None if it is not known. Erasure alone has another exponent, since heralds give its place."""
    if any(noise.erasure_fraction == 1 for noise in noises):
        return None
    noisy_gates = experiment.is_calibrated or any(n.two_qubit or n.ancilla_idle for n in noises)
    if experiment.fit.is_damaged:
        noise = Noise.uniform(0.001) if noisy_gates else Noise.phenomenological(0.001)
        return counted_faults_to_fail(replace(experiment, noise=noise))
    if noisy_gates:
        return _circuit_faults_to_fail(experiment.code, experiment.couplers)
    return faults_to_fail(proved_distance(experiment.code))


def _circuit_faults_to_fail(code: Code, couplers: str) -> int | None:
    """In the worse basis, if the bounds on record settle it. Surface codes keep their distance."""
    if couplers != "long":
        return None
    if code.schedule is None:
        return faults_to_fail(proved_distance(code)) if family_of(code) == SURFACE_FAMILY else None
    x, z = code.schedule.x_memory, code.schedule.z_memory
    if x is None or z is None:
        return None
    least, most = (faults_to_fail(min(bounds)) for bounds in zip(x, z, strict=True))
    return most if least == most else None


def probed(model: Callable[[float], Noise]) -> dict[float, Noise]:
    """What a model gives at each probe where it is defined."""
    noises = {}
    for p in PROBES:
        with suppress(ValueError, LookupError, ArithmeticError):
            noises[p] = model(p)
    return noises


def noise_label(probes: dict[float, Noise], swept: dict[float, Noise]) -> str:
    """A model's standard name, or else a digest of what it gives at the probes.

    >>> noise_label(probed(lambda p: Noise.ibm(p, length_growth=0.5)), {})
    'ibm, length_growth=0.5'
    """
    noises = probes | swept
    rates = noise_rates(next(iter(noises.values())))
    settings: dict[str, Any] = {name: rates[name] for name in SETTINGS if name in rates}
    for name in MODELS:
        with suppress(InputError):  # raised where the standard model is not defined
            if all(replace(Noise.named(name, p), **settings) == noises[p] for p in noises):
                return ", ".join([name, *(f"{key}={value!r}" for key, value in settings.items())])
    if not probes or (swept and not noise_label(probes, {}).startswith("custom")):
        raise InputError(
            "This noise function cannot be told from others, since it is undefined or a standard "
            "model at nearly every p. Give one rule for all p."
        )
    return f"custom {digest(repr(probes).encode())}"


def noise_rates(noise: Noise) -> dict[str, object]:
    """The fields of a model that are not at their defaults."""
    return {key: value for key, value in asdict(noise).items() if value != getattr(Noise, key)}
