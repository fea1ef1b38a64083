"""Sweeps: a task for each circuit and decoder, from codes or from the user's own circuits."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import sinter
import stim

from bbs_stim.circuits.device import Device
from bbs_stim.circuits.device_fit import DoesNotFitError
from bbs_stim.circuits.memory import BASES, DETECTORS, MemoryExperiment
from bbs_stim.codes.code_distance import code_distance
from bbs_stim.decoding.registry import Decoders, named_decoders
from bbs_stim.errors import CodeWarning, InputError, require_choice
from bbs_stim.formats.device_files import load_device
from bbs_stim.sampling.baseline import BASELINE_DECODERS, baseline_codes
from bbs_stim.sampling.collect import collect
from bbs_stim.sampling.memories import (
    CodeLike,
    NoiseModel,
    NoiseSweep,
    load_with_distance,
    memory_jobs,
)
from bbs_stim.sampling.task_progress import Limits
from bbs_stim.sampling.tasks import (
    ChosenDecoder,
    CircuitLike,
    Job,
    is_circuit,
    job_of,
    labelled_circuit,
)

Source: TypeAlias = CodeLike | CircuitLike


def sweep(
    codes: Source | Iterable[Source],
    p: float | Iterable[float] | None = None,
    *,
    bases: Iterable[str] = "XZ",
    decoders: Decoders = "bposd",
    noise: NoiseModel = "uniform",
    rounds: int | None = None,
    couplers: str = "long",
    layout: str = "neighbours",
    device: Device | str | Path | None = None,
    detectors: str | None = None,
    baseline: bool = False,
    max_shots: float = 100_000,
    max_errors: float | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    processes: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> list[sinter.TaskStats]:
    """Sample and decode every circuit, or every code at every p, and return each task's totals.

    The arguments from `codes` to `baseline` choose the tasks, as in `sinter_tasks`. `read_rates`,
    `summarize_rates` and `plot_rates` all take the result.

    Args:
        max_shots: A task stops at exactly this many shots, those already in `out` included.
        max_errors: It stops sooner, at the end of the shard that brings this many errors.
        seed: Makes the totals repeatable, whatever the workers and however often it is resumed.
        out: A sinter CSV to append to as results come, and to resume from.
        processes: How many to use here; by default one a core.
        scheduler: A Dask scheduler's address or a `distributed.Client`, to use instead.
        progress: Show progress on standard error.
    """
    limits = Limits.of(max_shots, max_errors, seed)
    options = {"rounds": rounds, "couplers": couplers, "layout": layout, "device": _loaded(device)}
    jobs = _jobs(codes, p, bases, decoders, noise, detectors, baseline, options)
    return collect(
        jobs, limits, out=out, processes=processes, scheduler=scheduler, progress=progress
    )


def sinter_tasks(
    codes: Source | Iterable[Source],
    p: float | Iterable[float] | None = None,
    *,
    bases: Iterable[str] = "XZ",
    decoders: Decoders = "bposd",
    noise: NoiseModel = "uniform",
    rounds: int | None = None,
    couplers: str = "long",
    layout: str = "neighbours",
    device: Device | str | Path | None = None,
    detectors: str | None = None,
    baseline: bool = False,
) -> list[sinter.Task]:
    """What `sweep` would run: a task for each decoder and each circuit, or code, p and basis.

    Give `sinter.collect` the same decoders as its `custom_decoders`: `sinter_decoders()`, or your
    own mapping. The metadata holds their settings, so results made with others are never merged.

    Args:
        codes: Codes, catalog names or code files; or your own `stim.Circuit`s, .stim files or
            `sinter.Task`s. A task keeps its labels and postselection, and any decoder, error model
            or lower limits. The arguments after `decoders` apply to codes alone.
        p: The noise strengths, for codes.
        bases: "X", "Z" or both, for codes.
        decoders: Names of ours or of sinter's, or a mapping from names to any sinter decoders.
        noise: A model's name, or a function from p to a `Noise`.
        rounds: By default each code's distance, or with a warning its upper bound if 20 s do not
            prove it. Code-capacity noise always has one.
        couplers: "long" or "nearest".
        layout: "neighbours" or "reach". It changes a rate only if noise grows with length.
        device: A chip to run on, or its file. p scales its calibration if it has a `reference_p`.
        detectors: Those of the memory "basis", or of "both". By default, what each decoder needs.
        baseline: Add rotated surface codes of every odd distance from 3 to just past the largest
            among `codes`. They are decoded by matching, which is correlated beside a decoder that
            gets both bases' detectors. They run on the device if it lists its sites, as far as
            they fit, and otherwise on chips of their own with no dead parts.
    """
    options = {"rounds": rounds, "couplers": couplers, "layout": layout, "device": _loaded(device)}
    jobs = _jobs(codes, p, bases, decoders, noise, detectors, baseline, options)
    return [job.task for job in jobs]


def _jobs(
    sources: Source | Iterable[Source],
    p: float | Iterable[float] | None,
    bases: Iterable[str],
    decoders: Decoders,
    noise: NoiseModel,
    detectors: str | None,
    baseline: bool,
    options: Mapping[str, Any],
) -> list[Job]:
    """A job for each circuit and decoder, less repeats. `options` are `MemoryExperiment`'s."""
    chosen = [ChosenDecoder.of(*named) for named in named_decoders(decoders).items()]
    listed = _listed("codes", sources)
    circuits, codes = ([s for s in listed if is_circuit(s) == kind] for kind in (True, False))
    jobs = [job for circuit in circuits for job in _circuit_jobs(labelled_circuit(circuit), chosen)]
    if not codes:
        _refuse_unused(
            {
                "p": p,
                "bases": bases,
                "noise": noise,
                "detectors": detectors,
                "baseline": baseline,
                **options,
            }
        )
    elif p is None:
        raise InputError("A sweep of codes needs p, one or more noise strengths such as 0.001.")
    else:
        noises = NoiseSweep.of(noise, _listed("p", p))
        memory_bases = [
            require_choice("basis", b, BASES) for b in _listed("bases", bases, letters=True)
        ]
        if detectors is not None:
            wanted = require_choice("detectors", detectors, DETECTORS)
            chosen = [replace(d, needs=d.needs._replace(detectors=wanted)) for d in chosen]
        prove = options["rounds"] is None
        experiments = [
            MemoryExperiment(load_with_distance(c, prove=prove), **options) for c in codes
        ]
        plan = [(experiment, chosen) for experiment in experiments]
        if baseline:
            plan += _baseline(experiments, chosen, noises)
        for experiment, its_decoders in plan:
            jobs += memory_jobs(experiment, noises, memory_bases, its_decoders)
    return list({job.task.strong_id(): job for job in jobs}.values())


def _circuit_jobs(labelled: sinter.Task, chosen: list[ChosenDecoder]) -> list[Job]:
    """As in sinter, a task that names its decoder runs with that one alone."""
    decoders = chosen if labelled.decoder is None else [_decoder_named(labelled.decoder, chosen)]
    return [job_of(labelled, decoder) for decoder in decoders]


def _baseline(
    experiments: list[MemoryExperiment], chosen: list[ChosenDecoder], noises: NoiseSweep
) -> Iterator[tuple[MemoryExperiment, list[ChosenDecoder]]]:
    """Surface codes need only nearest neighbours as they are, so they are never routed.

    Where most faults are erasures, our plain matching reads them better than the correlated one.
    """
    mostly_erased = all(noise.erasure_fraction >= 0.5 for noise in noises.swept.values())
    largest = max((e.code.distance or code_distance(e.code, timeout=1)).upper for e in experiments)
    decoders = []
    for detectors in sorted({decoder.needs.detectors for decoder in chosen}):
        matching = _decoder_named(
            BASELINE_DECODERS["basis" if mostly_erased else detectors], chosen
        )
        decoders.append(replace(matching, needs=matching.needs._replace(detectors=detectors)))
    device = _baseline_device(experiments[0].device)
    for code in baseline_codes(largest):
        experiment = MemoryExperiment(code, rounds=experiments[0].rounds, device=device)
        try:
            _ = experiment.fit
        except DoesNotFitError:
            message = (
                f"The baseline lacks the surface code {code.name}: it does not fit the device."
            )
            warnings.warn(message, CodeWarning, stacklevel=1)
        else:
            yield experiment, decoders


def _baseline_device(device: Device | None) -> Device | None:
    """The sites of a code's own chip mean nothing to another code."""
    if device is None or device.sites is not None:
        return device
    if device.calibration:
        raise InputError(
            "This device calibrates parts of the code's own chip, on which no surface code can "
            "run. List the device's sites, or leave out the baseline."
        )
    intact = replace(device, name="", dead_qubits=(), dead_couplers=())
    return None if intact == Device() else intact


def _loaded(device: Device | str | Path | None) -> Device | None:
    return load_device(device) if isinstance(device, str | Path) else device


def _decoder_named(name: str, chosen: list[ChosenDecoder]) -> ChosenDecoder:
    """The decoder of a name, as the user has set it up if they have."""
    own = [decoder for decoder in chosen if decoder.name == name]
    return own[0] if own else ChosenDecoder.of(*named_decoders(name).popitem())


def _refuse_unused(arguments: Mapping[str, object]) -> None:
    defaults = {"p": None, **(sinter_tasks.__kwdefaults__ or {})}
    for name, value in arguments.items():
        if value is not defaults[name] and (not isinstance(value, str) or value != defaults[name]):
            raise InputError(
                f"A circuit is run as it is, with its own noise, so {name} would do nothing. Leave "
                "it out. To label a circuit, name its file as d=5,p=0.001.stim."
            )


def _listed(name: str, values: object, *, letters: bool = False) -> list[Any]:
    """One value or many as a list. A string is one value, unless its `letters` are."""
    single = stim.Circuit if letters else (stim.Circuit, str)
    many = isinstance(values, Iterable) and not isinstance(values, single)
    listed = list(values) if many else [values]  # type: ignore[call-overload]
    if not listed:
        raise InputError(f"A sweep needs at least one value for {name}.")
    return listed
