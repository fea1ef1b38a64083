"""The fewest physical qubits for each logical qubit, at a target rate and p = 0.001.

    python benchmarks/cost.py --hours 12                    # every case, sharing that time
    python benchmarks/cost.py --hours 1 nearest-uniform-1e-06
    python benchmarks/cost.py --hours 12 --scheduler tcp://127.0.0.1:8786

Each case is a search by cost with its own folder in `--out`, so a second run goes on where the
first stopped. The leaders of each go to results/cost.jsonl with their counts, and the best to the
table in results/cost.txt. The cases that end in "-relay" show what the correlated decoder gains.
"""

import argparse
import json
import warnings
from functools import partial
from pathlib import Path

import bbs_stim as bbs
from bbs_stim.rates.intervals import Estimate, scientific
from bbs_stim.search.cost_search import search_by_cost
from bbs_stim.search.design_listing import listed_design

RESULTS = Path(__file__).parent / "results"
P = 0.001
CHIPS = {  # the options of each, and its target rates
    "nearest": ({"couplers": "nearest", "weights": (7, 11)}, (1e-6, 1e-8)),
    "nearest-unfused": ({"couplers": "nearest"}, (1e-6, 1e-8)),
    "long": ({}, (1e-8, 1e-12)),
    "reach4": ({"longest_coupler": 4}, (1e-8, 1e-12)),
}


def cases():
    for chip, (options, targets) in CHIPS.items():
        for model in "uniform", "si1000":
            noise = partial(bbs.Noise.named, model, fused_swaps="unfused" not in chip)
            for target in targets:
                name, case = f"{chip}-{model}-{target:g}", options | {"target": target}
                yield name, case | {"noise": noise}
                if model == "uniform" and chip in ("nearest", "long"):
                    yield f"{name}-relay", case | {"noise": noise, "decoder": "relay"}


def table(leaders):
    heads = "case", "code", "weight", "qubits", "per logical", "rate", "source", "sampled"
    yield f"| {' | '.join(heads)} |"
    for name, rows in leaders.items():
        for row in ([row for row in rows if row["source"] != "predicted"] or rows)[:1]:
            measured = row["measured"] and f"{Estimate(**row['measured'])} at {row['sampled_p']:g}"
            cost = row["weight"], row["qubits"], f"{row['qubits_per_logical']:.1f}"
            cells = (
                name,
                row["name"],
                *cost,
                scientific(row["rate"]),
                row["source"],
                measured or "-",
            )
            yield f"| {' | '.join(map(str, cells))} |"


def main():
    every = dict(cases())
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"some of: {', '.join(every)}")
    parser.add_argument("--hours", type=float, required=True)
    parser.add_argument("--out", type=Path, default=Path("build/cost"))
    parser.add_argument("--processes", type=int)
    parser.add_argument("--scheduler")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(every):
        parser.error(f"no such case: {', '.join(unknown)}")
    chosen, path = arguments.cases or list(every), RESULTS / "cost.jsonl"
    lines = path.read_text().splitlines() if path.exists() else []
    leaders = {record["case"]: record["leaders"] for record in map(json.loads, lines)}
    warnings.filterwarnings("ignore", "The search ran out of time")
    for name in chosen:
        designs = search_by_cost(
            **every[name],
            p=P,
            timeout=3600 * arguments.hours / len(chosen),
            out=arguments.out / name,
            processes=arguments.processes,
            scheduler=arguments.scheduler,
        )
        leaders[name] = [listed_design(design, None) for design in designs]
        records = ({"case": case, "leaders": rows} for case, rows in leaders.items())
        path.write_text("".join(json.dumps(record) + "\n" for record in records))
        (RESULTS / "cost.txt").write_text("\n".join(table(leaders)) + "\n")
    print("\n".join(table(leaders)))


if __name__ == "__main__":
    main()
