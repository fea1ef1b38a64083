"""`bbs-stim circuit`: write a memory experiment as stim text."""

from pathlib import Path
from typing import Annotated

from typer import Option, echo

from bbs_stim.cli import options
from bbs_stim.errors import InputError


def command(
    code: options.CodeName = None,
    a: options.A = None,
    b: options.B = None,
    size: options.Size = None,
    smooth: options.Smooth = "0,1",
    rough: options.Rough = "1,0",
    p: Annotated[float | None, Option("-p", help="The noise strength. Default: none.")] = None,
    noise: options.NoiseName = "uniform",
    length_growth: options.LengthGrowth = 0.0,
    basis: Annotated[str, Option(help="The memory basis: X or Z.")] = "Z",
    rounds: Annotated[
        int | None, Option(help="How often the checks are measured. Default: the distance.")
    ] = None,
    couplers: options.Couplers = "long",
    detectors: Annotated[str, Option(help="Those of the memory 'basis', or 'both'.")] = "basis",
    layout: options.Layout = "neighbours",
    out: Annotated[Path | None, Option(help="Write to this file, not to stdout.")] = None,
) -> None:
    """Write a memory experiment as a stim circuit."""
    from bbs_stim.circuits.memory import memory_circuit
    from bbs_stim.circuits.noise import Noise
    from bbs_stim.formats.circuit_formats import save_circuit_text

    model = Noise.named(noise, p or 0, length_growth=length_growth)
    if p is None and (noise != "uniform" or length_growth):
        raise InputError("That noise model needs a strength: add -p, as in -p 0.001.")
    circuit = memory_circuit(
        options.chosen_code(code, a, b, size, smooth, rough),
        basis=basis,
        rounds=rounds,
        noise=model,
        couplers=couplers,
        detectors=detectors,
        layout=layout,
    )
    if out is None:
        echo(circuit)
    else:
        save_circuit_text(out, f"{circuit}\n", "stim")
