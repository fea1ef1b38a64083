"""The tables of docs/records.md, made from the catalog and its stored chip figures.

python benchmarks/records.py                # rewrite the tables
python benchmarks/records.py FILE [FILE..]  # add those codes that improve the catalog
"""

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from statistics import median

from bbs_stim import Code, Region, catalog_names, code_distance, load_code
from bbs_stim.codes.build import rebuild
from bbs_stim.codes.catalog import Entry, catalog_code, catalog_entries, chip_figures, section_text

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs" / "records.md"
MARK = "<!-- Everything below is written by benchmarks/records.py. -->\n"

# The shortest planar weight-6 codes of other sources, as reported and not rebuilt here.
PUBLIC = {
    (6, 4): (44, "LEC"),
    (6, 6): (78, "LEC"),
    (7, 7): (107, "LEC"),
    (8, 7): (130, "QC"),
    (8, 9): (173, "LEC"),
    (8, 10): (207, "QC"),
    (8, 12): (268, "LEC"),
    (12, 8): (192, "QC"),
}
# For each weight, the greatest kd^2/n of the sources: up to n = 300, and at any n.
MERITS = {
    6: [("292,10,12", "the paper"), ("450,11,15", "LEC")],
    8: [("288,18,13", "tile codes")],
}
FIGURES = [
    "Longest coupler, for reach",
    "Longest coupler, for neighbours",
    "Degree",
    "CNOT layers",
    "Circuit distance",
]


def planar(codes: Iterable[Code | Entry], weight: int, *, grafts: bool) -> list[Code | Entry]:
    """The planar codes with light enough checks; grafted ones only if `grafts`."""
    return [
        code
        for code in codes
        if isinstance(code.recipe.shape, Region)
        and code.weight <= weight
        and (grafts or not code.recipe.grafts)
    ]


def shortest(codes: Iterable[Code | Entry], k: int, d: int) -> Code | Entry | None:
    fitting = (code for code in codes if code.k == k and code.distance.lower >= d)
    return min(fitting, key=lambda code: code.n, default=None)


def precedence(code: Code) -> tuple:
    return code.weight, bool(code.recipe.grafts), code.n, -code.distance.lower, code.digest


def add(paths: list[str]) -> None:
    """Add each code that is shorter than all of its k, d and class, once it is proved afresh."""
    found = [catalog_code(entry.name) for entry in catalog_entries() if entry.section == "found"]
    held = [*catalog_entries()]
    offered = map(load_code, paths)
    for offer in sorted(offered, key=precedence):
        comparable = planar(held, offer.weight, grafts=bool(offer.recipe.grafts))
        best_held = shortest(comparable, offer.k, offer.distance.lower)
        if best_held is not None and best_held.n <= offer.n:
            continue
        code = rebuild(offer.recipe)
        distance = code_distance(code)
        name = f"{code.n},{code.k},{distance.lower}"
        if name in {each.name for each in held}:
            name += "-grafted" if code.recipe.grafts else "-found"
        origin = "bbs-stim search" + (", grafted" if code.recipe.grafts else "")
        found.append(replace(code, name=name, distance=distance, origin=origin))
        held.append(found[-1])
    found.sort(key=lambda code: (code.weight, code.k, code.distance.lower, code.n))
    (ROOT / "bbs_stim" / "codes" / "data" / "found.json").write_text(section_text(found))


def only_tiles(entry: Entry) -> bool:
    lattice = catalog_code(entry.name).lattice
    return {*lattice.x_kinds, *lattice.z_kinds} <= {"bulk", "trimmed"}


def records() -> list[tuple[Entry, Entry | None, Entry | None]]:
    """Each code of the paper, our regular one if shorter, and our grafted one if shorter still."""
    ours = [entry for entry in catalog_entries() if entry.section in ("paper", "found")]
    regular = [entry for entry in planar(ours, 6, grafts=False) if only_tiles(entry)]
    grafted = [entry for entry in planar(ours, 6, grafts=True) if entry.recipe.grafts]
    cells = []
    for paper in (entry for entry in ours if entry.section == "paper"):
        plain, short = (shortest(c, paper.k, paper.distance.lower) for c in (regular, grafted))
        cells.append(
            (
                paper,
                plain if plain.n < paper.n else None,
                short if short and short.n < plain.n else None,
            )
        )
    return cells


def code_cells(name: str) -> list[object]:
    """A code's name and its FIGURES, which are blank if it is not in the catalog."""
    if name not in catalog_names():
        return [f"[[{name}]]", *[""] * len(FIGURES)]
    chip = chip_figures(name)
    lengths = (f"{chip.longest_coupler[layout]:.1f}" for layout in ("reach", "neighbours"))
    return [f"`{name}`", *lengths, chip.degree, chip.layers, chip.circuit_distance or ""]


def cell_table(cells: list[tuple[Entry, Entry | None, Entry | None]]) -> list[str]:
    rows = []
    for paper, *ours in cells:
        k, d = paper.k, paper.distance.lower
        rows.append([f"**{k}**", f"**{d}**", paper.n, "the paper", *code_cells(paper.name)])
        if (k, d) in PUBLIC:
            n, source = PUBLIC[k, d]
            rows.append([k, d, n, source, f"[[{n},{k},{d}]]", *[""] * len(FIGURES)])
        for entry, kind in zip(ours, ("regular", "grafted"), strict=True):
            if entry:
                rows.append([k, d, entry.n, f"ours, {kind}", *code_cells(entry.name)])
    return table(["k", "d", "n", "Source", "Code", *FIGURES], rows)


def costs(pairs: list[tuple[Entry, Entry]]) -> dict[str, object]:
    """How the first code of each pair compares with the second, the paper's."""
    chips = [(chip_figures(ours.name), chip_figures(paper.name)) for ours, paper in pairs]
    distances = [(ours.circuit_distance, paper.circuit_distance) for ours, paper in chips]
    saved = median(1 - ours.n / paper.n for ours, paper in pairs)
    reaches = [(a.longest_coupler["reach"], b.longest_coupler["reach"]) for a, b in chips]
    lower = sum(ours.upper < paper.lower for ours, paper in distances)
    higher = sum(ours.lower > paper.upper for ours, paper in distances)
    equal = sum(ours.exact and ours == paper for ours, paper in distances)
    return {
        "Codes": len(pairs),
        "Median share of the paper's n saved, %": f"{100 * saved:.0f}",
        **{
            f"Median longest coupler, for {layout}": format(
                median(ours.longest_coupler[layout] for ours, _ in chips), ".1f"
            )
            for layout in ("reach", "neighbours")
        },
        "Codes with a longer coupler than the paper's, for reach": sum(a > b for a, b in reaches),
        "Codes with a degree above 6": sum(ours.degree > 6 for ours, _ in chips),
        "Codes with more than 7 CNOT layers": sum(ours.layers > 7 for ours, _ in chips),
        "Most CNOT layers": max(ours.layers for ours, _ in chips),
        "Codes with a lower circuit distance than the paper's": lower,
        "Codes with the same circuit distance as the paper's": equal,
        "Codes with a higher circuit distance than the paper's": higher,
        "Codes whose circuit distance and the paper's have overlapping bounds": len(pairs)
        - lower
        - equal
        - higher,
    }


def cost_table(cells: list[tuple[Entry, Entry | None, Entry | None]]) -> list[str]:
    paper, *ours = (costs([(cell[i], cell[0]) for cell in cells if cell[i]]) for i in range(3))
    rows = [
        [label, "" if "the paper" in label else value, *(column[label] for column in ours)]
        for label, value in paper.items()
    ]
    return table(["", "The paper", "Ours, regular", "Ours, grafted"], rows)


def merit(name: str) -> float:
    n, k, d = map(int, name.partition("-")[0].split(","))
    return k * d * d / n


def merit_table() -> list[str]:
    rows = []
    for weight, sources in MERITS.items():
        found = [e for e in catalog_entries() if e.section == "found" and e.weight == weight]
        ours = [
            (max((e.name for e in found if bool(e.recipe.grafts) == grafted), key=merit), source)
            for grafted, source in ((False, "ours, regular"), (True, "ours, grafted"))
        ]
        rows += [
            [weight, f"{merit(name):.2f}", source, *code_cells(name)]
            for name, source in sources + ours
        ]
    return table(["Weight", "kd²/n", "Source", "Code", *FIGURES], rows)


def table(head: list[str], rows: list[list[object]]) -> list[str]:
    rule = ["---" if title in ("", "Source", "Code") else "---:" for title in head]
    return [f"| {' | '.join(map(str, row))} |" for row in (head, rule, *rows)]


def tables() -> str:
    cells = records()
    regular, either = (sum(any(cell[1:last]) for cell in cells) for last in (2, 3))
    sections = [
        ["## What a shorter code costs"],
        [
            f"Of the paper's {len(cells)} cells (k, d), ours are shorter in **{regular}** with "
            f"trimmed tiles alone, and in **{either}** with grafting.",
            "Each of ours is compared with the paper's code of its cell.",
        ],
        cost_table(cells),
        ["## The greatest kd²/n"],
        merit_table(),
        ["## Every cell at weight 6"],
        cell_table(cells),
    ]
    return "".join("\n" + "\n".join(lines) + "\n" for lines in sections)


if __name__ == "__main__":
    if sys.argv[1:]:
        add(sys.argv[1:])
    else:
        introduction = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
        PAGE.write_text(introduction + MARK + tables(), encoding="utf-8")
