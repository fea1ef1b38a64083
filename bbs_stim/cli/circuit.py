"""`bbs-stim circuit`: write a memory experiment as stim text."""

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

    if memory.p is None and (memory.noise != "uniform" or memory.length_growth):
        memory.noise_at(0)  # a wrong name is the first thing to say
        raise InputError("That noise model needs a strength: add -p, as in -p 0.001.")
    circuit = memory.experiment(code.load()).circuit()
    if out is None:
        echo(circuit)
    else:
        save_circuit_text(out, f"{circuit}\n", "stim")
