"""`bbs-stim search`."""

import json
import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option, echo

from bbs_stim.cli import options
from bbs_stim.cli.catalog import Distance, LongestCoupler, wanted
from bbs_stim.errors import InputError

if TYPE_CHECKING:
    from bbs_stim.circuits.noise import Noise


@dataclass(frozen=True)
class CostOptions:
    """The options of a search by cost alone, which --target starts."""

    target: Annotated[
        float | None,
        Option(help="Seek the fewest qubits for this rate per logical qubit per round."),
    ] = None
    p: Annotated[float | None, Option("-p", help="With --target: the noise strength.")] = None
    noise: Annotated[str, Option(help="With --target: uniform, ibm or si1000.")] = "uniform"
    fused_swaps: Annotated[
        bool, Option(help="With --target: whether a CXSWAP or CZSWAP is one gate, or two.")
    ] = True
    couplers: Annotated[str, Option(help="With --target: long or nearest.")] = "long"
    max_degree: Annotated[
        int | None, Option(metavar="N", help="With --target: the most couplers on a qubit.")
    ] = None
    decoder: Annotated[str, Option(help="With --target: relay-correlated or relay.")] = (
        "relay-correlated"
    )
    confirm: Annotated[
        int, Option(metavar="N", help="With --target: how many leaders to sample.")
    ] = 3
    max_shots: Annotated[
        int, Option(metavar="N", help="With --target: a leader's shots in each basis.")
    ] = 1_000_000
    max_errors: Annotated[
        int, Option(metavar="N", help="With --target: the errors at which its sampling stops.")
    ] = 40

    def noise_at(self, p: float) -> "Noise":
        from bbs_stim.circuits.noise import Noise

        return Noise.named(self.noise, p, fused_swaps=self.fused_swaps)


def command(
    k: Annotated[
        str | None, Option("-k", help="The least k (and the next two), or a range: 6-13.")
    ] = None,
    d: Distance = None,
    max_n: Annotated[
        int | None, Option(help="The largest n. Default: 300, or 1,000 with --target.")
    ] = None,
    weight: Annotated[
        str | None,
        Option(help="The check weight (6), or a's and b's: 2+4. With --target, a range (6-11)."),
    ] = None,
    longest_coupler: LongestCoupler = None,
    a: options.A = None,
    b: options.B = None,
    degree: Annotated[int, Option(help="The largest size of an exponent.")] = 2,
    tilts: Annotated[bool, Option(help="Try all normals, not just plain and rotated.")] = True,
    repair: Annotated[bool, Option(help="Also try edges that need repair (slow).")] = False,
    samples: Annotated[int | None, Option(help="Try this many random pairs, not all.")] = None,
    seed: Annotated[int, Option(help="Seeds the samples.")] = 0,
    graft: Annotated[int, Option(help="Graft this many regions for each k and d.")] = 0,
    timeout: Annotated[float | None, Option(help="Stop after so many seconds.")] = None,
    out: Annotated[Path | None, Option(help="A folder for the codes; the search resumes.")] = None,
    processes: options.Processes = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
    *,
    cost: CostOptions,
) -> None:
    """Search for the shortest planar codes, or for the fewest qubits at an error rate."""
    shared = {
        "k": wanted("-k", k),
        "longest_coupler": longest_coupler,
        "degree": degree,
        "samples": samples,
        "seed": seed,
        "timeout": timeout,
        "out": out,
        "processes": processes,
        "scheduler": scheduler,
        "progress": not quiet,
    } | ({} if max_n is None else {"max_n": max_n})
    with options.resumable("search", out):
        if cost.target is None:
            given = {f.name: getattr(cost, f.name) != f.default for f in fields(cost)}
            _refuse(given, "is for a search by cost: add --target")
            if (a is None) != (b is None):
                raise InputError("Give both -a and -b to search one pair's regions, or neither.")
            own = {"d": wanted("-d", d), "weight": _weight("6" if weight is None else weight)}
            flags = {"tilts": tilts, "repair": repair, "graft": graft}
            rows, text = _shortest(shared | own | flags | {"pair": None if a is None else (a, b)})
        else:
            given = {
                "d": d,
                "a": a,
                "b": b,
                "no_tilts": not tilts,
                "repair": repair,
                "graft": graft,
            }
            _refuse(given, "is for the search for short codes: leave it out, or else --target")
            weights = {} if weight is None else {"weights": wanted("--weight", weight)}
            rows, text = _cheapest(shared | weights, cost)
    if not rows:
        limits = "--max-n or --degree" if timeout is None else "--timeout, --max-n or --degree"
        tried = "tried and proved" if cost.target is None else "tried"
        echo(f"No code that was {tried} met that. A larger {limits} tries more.", err=True)
    elif not out:
        echo("Nothing was saved; --out names a folder for the codes.", err=True)
    if rows or as_json:
        echo(json.dumps(rows) if as_json else text)


def _shortest(arguments: dict[str, Any]) -> tuple[list[dict[str, Any]], str]:
    from bbs_stim.search.listing import listed, listing_text
    from bbs_stim.search.search_codes import file_of, search_codes

    out, codes = arguments["out"], search_codes(**arguments)
    rows = [listed(code) | {"file": out and str(file_of(code, out))} for code in codes]
    return rows, listing_text(rows, "file" if out else "origin") if rows else ""


def _cheapest(arguments: dict[str, Any], cost: CostOptions) -> tuple[list[dict[str, Any]], str]:
    from bbs_stim.search.cost_search import search_by_cost
    from bbs_stim.search.design_listing import designs_text, listed_design

    if cost.p is None:
        raise InputError("A target rate needs the noise strength too, as in -p 0.001.")
    own: dict[str, Any] = vars(cost) | {"noise": cost.noise_at}
    del own["fused_swaps"]
    rows = [listed_design(each, arguments["out"]) for each in search_by_cost(**arguments, **own)]
    return rows, designs_text(rows) if rows else ""


def _refuse(given: dict[str, Any], reason: str) -> None:
    if name := next((name for name, value in given.items() if value), None):
        flag = f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
        raise InputError(f"{flag.replace('--fused', '--no-fused')} {reason}.")


def _weight(text: str) -> int | tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[+,]\s*(\d{1,9})\s*)?", text)
    if not match:
        raise InputError(f"--weight takes a whole number, or two as in 2+4, not {text!r}.")
    return (int(match[1]), int(match[2])) if match[2] else int(match[1])
