"""`bbs-stim circuit`: write a memory experiment as stim text."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option, echo

from bbs_stim.cli import options
from bbs_stim.errors import InputError


def command(
    code: options.CodeOptions,
    memory: options.MemoryOptions,
    out: Annotated[Path | None, Option(help="Write to this file, not to stdout.")] = None,
) -> None:
    """Write a memory experiment as a stim circuit."""
    from bbs_stim.formats.circuit_formats import save_circuit_text

    experiment = memory.experiment(code.load())
    is_plain = replace(memory, fused_swaps=True).noise_model == "uniform"
    if memory.p is None and not is_plain and not experiment.is_calibrated:
        raise InputError("That noise model needs a strength: add -p, as in -p 0.001.")
    circuit = experiment.circuit()
    if out is None:
        echo(circuit)
    else:
        save_circuit_text(out, f"{circuit}\n", "stim")
