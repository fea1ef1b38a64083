"""`bbs-stim distance`."""

import json
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, echo

from bbs_stim.cli import options
from bbs_stim.errors import InputError

if TYPE_CHECKING:
    from bbs_stim.circuits.distance.circuit_distance import CircuitDistance
    from bbs_stim.codes.code import Code


def command(
    code: options.CodeOptions,
    circuit: Annotated[
        Path | None,
        Option(help="A noisy stim circuit or error model instead of a code; - reads stdin."),
    ] = None,
    *,
    hardware: options.ChipOptions,
    rounds: Annotated[
        int | None, Option(help="With --device, the memory's rounds. Default: the distance.")
    ] = None,
    timeout: Annotated[
        float | None, Option(help="Settle for bounds after so many seconds.")
    ] = None,
    workers: Annotated[
        int | None, Option("--workers", "--processes", help="Threads. Default: one a core.")
    ] = None,
    out: Annotated[Path | None, Option(help="Save the code with its distances.")] = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Prove the distance of a code, a stim circuit or an error model, with a witness.

    With --device, prove the circuit distance of the code's X and Z memories on that chip.
    """
    if hardware.device is not None:
        if circuit is not None or out is not None:
            raise InputError("--device goes with a code alone: drop --circuit and --out.")
        report, text = _device_report(code.load(), hardware, rounds, timeout, workers, not quiet)
    elif hardware != options.ChipOptions() or rounds is not None:
        raise InputError(
            "--couplers, --layout and --rounds go with --device. For a perfect chip, pipe "
            "`bbs-stim circuit -p 0.001` into `bbs-stim distance --circuit -`."
        )
    elif circuit is None:
        if not code.given:
            raise InputError("Give --code, or --circuit, or all three of -a, -b and --size.")
        chosen = code.load()
        report, text = _code_report(chosen, timeout, workers, not quiet, out)
    elif code.given or out is not None:
        raise InputError("--circuit stands alone: drop --code, -a, -b, --size and --out.")
    else:
        report, text = _circuit_report(circuit, timeout, workers, not quiet)
    echo(json.dumps(report) if as_json else text)


def _code_report(
    code: "Code", timeout: float | None, workers: int | None, progress: bool, out: Path | None
) -> tuple[dict[str, object], str]:
    from bbs_stim.codes.code_distance import code_distance
    from bbs_stim.codes.serialization import distance_record
    from bbs_stim.formats.files import require_code_file, save_code

    if out is not None:
        require_code_file(out)
    found = code_distance(code, timeout=timeout, workers=workers, progress=progress)
    if out is not None:
        save_code(replace(code, distance=found.narrowed_by(code.distance)), out)
    lines = [f"{code.name}: n = {code.n}, k = {code.k}, {found}"]
    for basis, side in ("X", found.x), ("Z", found.z):
        powers = f", with coefficients {list(side.coefficients)}" if side.coefficients else ""
        lines.append(f"{basis} witness: qubits {list(side.witness)}{powers}")
    sides = distance_record(found)
    sides["x"]["exact"], sides["z"]["exact"] = found.x.exact, found.z.exact
    bounds = {"lower": found.lower, "upper": found.upper, "exact": found.exact}
    return {"name": code.name, "n": code.n, "k": code.k, **bounds, **sides}, "\n".join(lines)


def _circuit_report(
    path: Path, timeout: float | None, workers: int | None, progress: bool
) -> tuple[dict[str, object], str]:
    from bbs_stim.circuits.distance.circuit_distance import circuit_distance
    from bbs_stim.formats.stim_files import read_circuit_or_model

    start = time.monotonic()
    source = read_circuit_or_model(path)
    if timeout is not None and timeout > 0:
        timeout = max(0, timeout - (time.monotonic() - start))
    found = circuit_distance(source, timeout=timeout, workers=workers, progress=progress)
    return _fault_report(found)


def _device_report(
    code: "Code",
    hardware: options.ChipOptions,
    rounds: int | None,
    timeout: float | None,
    workers: int | None,
    progress: bool,
) -> tuple[dict[str, object], str]:
    """Any live part may fail, whatever its calibrated rate. Each memory gets half the time."""
    from bbs_stim.circuits.distance.circuit_distance import circuit_distance
    from bbs_stim.circuits.memory import MemoryExperiment
    from bbs_stim.circuits.noise import Noise
    from bbs_stim.distance.bounds import Bounds

    memory = MemoryExperiment(code, rounds=rounds, noise=Noise.uniform(0.001), **hardware.chip)
    found = {
        basis: circuit_distance(
            replace(memory, basis=basis).circuit(calibrated=False),
            timeout=timeout and timeout / 2,
            workers=workers,
            progress=progress,
        )
        for basis in "XZ"
    }
    least = Bounds(min(d.lower for d in found.values()), min(d.upper for d in found.values()))
    k, losses = memory.fit.k, memory.fit.repair.report
    report: dict[str, object] = {"name": code.name, "k": k, "losses": losses}
    report |= {"lower": least.lower, "upper": least.upper, "exact": least.exact}
    lines = [f"{code.name} on the device: k = {k}, circuit distance = {least}", losses]
    for basis, distance in found.items():
        report[f"{basis.lower()}_memory"], text = _fault_report(distance)
        lines.append(f"{basis} memory: {text}")
    return report, "\n".join(filter(None, lines))


def _fault_report(found: "CircuitDistance") -> tuple[dict[str, object], str]:
    from bbs_stim.circuits.distance.circuit_distance import fault_text

    faults = [fault_text(fault) for fault in found.witness]
    report = {"lower": found.lower, "upper": found.upper, "exact": found.exact, "witness": faults}
    return report, "\n  ".join([f"circuit distance = {found}\nWitness:", *faults])
