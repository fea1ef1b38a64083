"""What results record of the device that a memory ran on, and of the distance that it left."""

from dataclasses import replace

from bbs_stim.circuits.device import Device
from bbs_stim.circuits.memory import BASES, MemoryExperiment
from bbs_stim.decoding.needs import error_model
from bbs_stim.distance.light_logicals import every_logical
from bbs_stim.error_model import error_matrices
from bbs_stim.formats.device_json import device_json
from bbs_stim.sampling.tasks import digest

_COUNTED_DETECTORS, _COUNTED_STEPS = 3_000, 30_000_000


def device_labels(device: Device) -> dict[str, str]:
    """The device's name and a digest of all else about it, and whether p scales its rates."""
    labels = {"device": f"{device.name} {_digest(device)}".strip()}
    if device.is_calibrated:
        labels["calibration"] = "fixed" if device.reference_p is None else "scaled"
    return labels


def noise_label_on(device: Device | None, model: str) -> str:
    """A model's label, with whatever the device changes in it: codes are compared by this."""
    if device is None or not (device.is_calibrated or device.gates):
        return model
    if not device.is_calibrated:
        return f"{model}, plain {device.gates} gates"
    rates = Device(
        calibration=device.calibration,
        defaults=device.defaults,
        reference_p=device.reference_p,
        gates=device.gates,
    )
    return f"{model}, calibration {_digest(rates)}"


def counted_faults_to_fail(experiment: MemoryExperiment) -> int | None:
    """Half the circuit distance of the worse basis, rounded up, if a few seconds' work proves it.

    The work is counted and not timed, so every machine gives the same answer.
    """
    circuits = [replace(experiment, basis=basis).circuit(calibrated=False) for basis in BASES]
    if max(circuit.num_detectors for circuit in circuits) > _COUNTED_DETECTORS:
        return None
    models = [error_matrices(error_model(circuit)) for circuit in circuits]
    for faults in range(1, experiment.code.n):
        all_searched = True
        for model in models:
            found, complete = every_logical(
                model.checks, model.observables, 2 * faults, limit=1, max_steps=_COUNTED_STEPS
            )
            if len(found):
                return faults
            all_searched &= complete
        if not all_searched:
            break
    return None


def _digest(device: Device) -> str:
    return digest(device_json(replace(device, name="")).encode())
