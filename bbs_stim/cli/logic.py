"""`bbs-stim logic`: report, write and draw a sequence of logical operations."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, echo

from bbs_stim.cli import options
from bbs_stim.errors import InputError, require_integer

if TYPE_CHECKING:
    from bbs_stim.codes.code import Code
    from bbs_stim.logic.steps import Step

_NUMBERS = {"shift": 2, "cnot": 3}


def command(
    steps: Annotated[
        list[str],
        Argument(
            help="In turn: a product such as 'X0*X3', shift=1,0, or cnot=control,target,ancilla."
        ),
    ],
    code: options.CodeOptions,
    memory: options.MemoryOptions,
    patches: Annotated[int, Option(help="1, or 2 for neighbours, numbered on from k.")] = 1,
    effort: Annotated[int, Option(help="Scales the search for gate orders; 0 skips it.")] = 1,
    out: Annotated[Path | None, Option(help="Write the stim circuit to this file.")] = None,
    picture: Annotated[Path | None, Option(help="Draw the stages: .svg, .png or .pdf.")] = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Measure logical operators, shift a patch or apply a CNOT. --rounds is for each step."""
    from bbs_stim.circuits.logic_experiment import LogicExperiment
    from bbs_stim.formats.circuit_formats import save_circuit_text

    if picture is not None:
        from bbs_stim.plots.draw_steps import draw_steps
        from bbs_stim.plots.figures import picture_format, save_figure

        picture_format(picture)
    settings = memory.experiment(code.load())
    if settings.couplers != "long":
        raise InputError("Logical operations need long couplers: drop --couplers.")
    if memory.p is None and memory.noise_model != "uniform" and not settings.is_calibrated:
        raise InputError("That noise model needs a strength: add -p, as in -p 0.001.")
    codes = [settings.code] * require_integer("--patches", patches, 1, 2)
    experiment = LogicExperiment(
        [_steps(text, codes, settings.rounds) for text in steps],
        basis=settings.basis,
        noise=settings.noise,
        detectors=memory.detectors or "both",
        layout=settings.layout,
        device=settings.device,
        effort=effort if out else 0,
        progress=not quiet,
    )
    report = json.dumps(experiment.to_dict()) if as_json else str(experiment)
    if out is not None:
        save_circuit_text(out, f"{experiment.circuit()}\n", "stim")
    if picture is not None:
        save_figure(draw_steps(experiment.steps), picture)
    echo(report)


def _steps(text: str, codes: "list[Code]", rounds: int | None) -> "Step | list[Step]":
    """Read one argument. `shift(1,0)` is the same as `shift=1,0`."""
    from bbs_stim.logic.measurement import logical_cnot, logical_measurement
    from bbs_stim.logic.shift import lattice_shift

    match = re.fullmatch(r"(shift|cnot)[=:( ]*(.*?)\)?", text.strip().lower())
    if match is None:
        return logical_measurement(codes, text, rounds=rounds)
    kind, parts = match[1], match[2].split(",")
    if len(parts) != _NUMBERS[kind] or not all(re.fullmatch(r" *[+-]?\d{1,9} *", p) for p in parts):
        raise InputError(f"Write a step as shift=1,0 or as cnot=0,1,2, not {text!r}.")
    first, second, *third = map(int, parts)
    if kind == "shift":
        return lattice_shift(codes, (first, second), rounds=rounds)
    return logical_cnot(codes, first, second, *third, rounds=rounds)
