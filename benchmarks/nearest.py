"""What nearest-neighbour gates cost.

    python benchmarks/nearest.py catalog       # layers and qubits of each ungrafted planar code
    python benchmarks/nearest.py compare       # beside long couplers and the surface code
    python benchmarks/nearest.py thresholds    # the four LEC families under SI1000

Each prints a table and keeps it in results/nearest-*.txt. The last two resume from
results/nearest-*.csv, so remove that file to take every shot again.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import bbs_stim as bbs
from bbs_stim.circuits.nearest.compiler import nearest_extraction
from bbs_stim.circuits.nearest.route_choice import propagated_faults
from bbs_stim.codes.catalog import catalog_entries
from bbs_stim.distance.solver import lightest_logical

RESULTS = Path(__file__).parent / "results"

COMPARED = ["78,8,6", "131,7,7", "188,8,9"]
SURFACE_CODES = ["9,1,3", "25,1,5", "49,1,7", "81,1,9"]
COMPARED_AT = [0.001, 0.002]
DISTANCE_SECONDS = 20

# A catalog code of each family, and the sizes of the members that are run.
FAMILIES = {
    "88,6,6": [(8, 6), (11, 8)],
    "131,7,7": [(11, 7), (13, 9)],
    "188,8,9": [(10, 6), (13, 8)],
    "288,8,12-lec": [(8, 8), (10, 10), (12, 12)],
}
STRENGTHS = [0.0016, 0.002, 0.0024, 0.0028]
LOW_STRENGTH = 0.0014  # for a family with three sizes, whose largest pair crosses lower


def row(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def catalog_row(code):
    start = time.process_time()
    extraction = nearest_extraction(code)
    seconds = time.process_time() - start
    chip = bbs.chip_layout(code, couplers="nearest")
    kinds = {*code.lattice.x_kinds, *code.lattice.z_kinds} - {"bulk", "trimmed"}
    return row(
        code.name,
        " and ".join(sorted(kinds)) or "regular",
        code.weight,
        chip.depth,
        len(extraction.coordinates),
        chip.roles.count("padding"),
        f"{chip.gates / (code.hx.nnz + code.hz.nnz):.2f}",
        f"{seconds:.1f}",
    )


def catalog():
    """Codes with the same tiles share one search, which the first of them pays for."""
    yield row("code", "checks", "weight", "layers", "qubits", "padding", "gates / long", "CPU s")
    for entry in catalog_entries():
        if isinstance(entry.recipe.shape, bbs.Region) and not entry.recipe.grafts:
            yield catalog_row(bbs.load_code(entry.name))


def run(name, codes, strengths, **options):
    out = RESULTS / f"nearest-{name}.csv"
    return bbs.sweep(codes, strengths, noise="si1000", seed=1, out=out, processes=1, **options)


def circuit_distance(code, couplers):
    """The lesser of the two memories' distances, over d rounds."""
    if couplers == "long":
        bounds = [code.schedule.x_memory, code.schedule.z_memory]
    else:
        bounds = [nearest_bounds(code, basis) for basis in "XZ"]
    lower, upper = map(min, zip(*bounds, strict=True))
    return lower if lower == upper else f"{lower} to {upper}"


def nearest_bounds(code, basis):
    """The circuit's own bounds, with the lower one raised to that which its hooks prove."""
    effort = {"timeout": DISTANCE_SECONDS, "workers": 1}
    hooks = lightest_logical(*propagated_faults(code, nearest_extraction(code), basis), **effort)
    noise = bbs.Noise.uniform(1e-3)
    circuit = bbs.memory_circuit(code, basis=basis, noise=noise, couplers="nearest")
    found = bbs.circuit_distance(circuit, **effort)
    unseen = code.distance.x if basis == "Z" else code.distance.z  # data errors alone do this
    return max(hooks.lower, found.lower), min(found.upper, unseen.upper)


def compare():
    """Rates are per logical qubit per round, in either basis, with 95% intervals."""
    plan = [(name, couplers) for name in COMPARED for couplers in ("long", "nearest")]
    yield row("code", "couplers", "layers", "qubits", "a logical", "distance", *COMPARED_AT)
    for name, couplers in plan + [(name, "nearest") for name in SURFACE_CODES]:
        code = bbs.load_code(name)
        decoder, shots = ("pymatching", 1_000_000) if code.k == 1 else ("relay", 30_000)
        limits = {"max_shots": shots, "max_errors": 100}
        stats = run("compare", code, COMPARED_AT, couplers=couplers, decoders=decoder, **limits)
        rates = [rate.per_logical for rate in bbs.read_rates(stats) if rate.basis == "XZ"]
        chip = bbs.chip_layout(code, couplers=couplers)
        sizes = chip.depth, chip.qubits, round(chip.qubits / code.k)
        shown = (f"{rate.best:.1e} ({rate.low:.1e} to {rate.high:.1e})" for rate in rates)
        yield row(name, couplers, *sizes, circuit_distance(code, couplers), *shown)


def member(family, size):
    recipe = bbs.load_code(family).recipe
    code = bbs.lec_code(recipe.a, recipe.b, bbs.Region(*size))
    distance = bbs.code_distance(code, workers=1)
    return replace(code, name=f"{code.n},{code.k},{distance.upper}", distance=distance)


def thresholds():
    """Where successive sizes cross in failures per shot of d rounds, in either basis."""
    yield row("family", "sizes", "layers", "qubits", "crossing")
    for family, sizes in FAMILIES.items():
        codes = [member(family, size) for size in sizes]
        chips = {code.name: bbs.chip_layout(code, couplers="nearest") for code in codes}
        limits = {"couplers": "nearest", "decoders": "relay", "max_shots": 1000, "max_errors": 150}
        if len(codes) > 2:
            limits["max_errors"] = 450
        stats = run("thresholds", codes, STRENGTHS, **limits)
        if len(codes) > 2:
            limits["max_shots"] = 3000
            stats += run("thresholds", codes[1:], LOW_STRENGTH, **limits)
        for found in bbs.summarize_rates(stats).thresholds:
            pair = [chips[curve.experiment.code] for curve in (found.smaller, found.larger)]
            columns = [(chip.name, chip.depth, chip.qubits) for chip in pair]
            yield row(
                family, *(f"{a} and {b}" for a, b in zip(*columns, strict=True)), found.crossing
            )


def main():
    tables = {table.__name__: table for table in (catalog, compare, thresholds)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    name = parser.parse_args().table
    lines = []
    for line in tables[name]():
        print(line, flush=True)
        lines.append(f"{line}\n")
    (RESULTS / f"nearest-{name}.txt").write_text("".join(lines))


if __name__ == "__main__":
    main()
