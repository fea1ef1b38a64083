"""The couplers that the paper's 68 codes need under each layout, and the manual's pictures.

python benchmarks/layout.py
"""

import time
from collections import Counter
from pathlib import Path
from statistics import median

import bbs_stim as bbs
from bbs_stim.circuits.layout.embeddings import OBJECTIVES, embeddings
from bbs_stim.circuits.layout.placement import place
from bbs_stim.plots.figures import save_figure

IMAGES = Path(__file__).parent.parent / "docs" / "images"
TABLE_CODES = 68


def spread(values):
    values = list(values)
    return f"{min(values):.3g} to {max(values):.3g}, median {median(values):.3g}"


def report(codes, layout):
    milliseconds = []
    for code in codes:
        embeddings.cache_clear()
        start = time.process_time()
        place(code, layout)
        milliseconds.append(1000 * (time.process_time() - start))
    chips = [bbs.chip_layout(code, layout=layout) for code in codes]
    tiles = [(code.recipe.a.support, code.recipe.b.support) for code in codes]
    neighbours = Counter(embeddings(tuple(a), tuple(b), layout)[0].neighbours for a, b in tiles)
    print(f"layout = {layout}")
    print("  codes by nearest neighbours of a check:", dict(sorted(neighbours.items())))
    print("  longest coupler:", spread(chip.longest for chip in chips))
    print("  long layers:", spread(len(chip.long_layers) for chip in chips))
    print("  sites of footprint a qubit:", spread(area(chip) / chip.qubits for chip in chips))
    print("  CPU milliseconds to place:", spread(milliseconds))


def area(chip):
    return chip.footprint[0] * chip.footprint[1]


def main():
    codes = [bbs.load_code(name) for name in bbs.catalog_names()[:TABLE_CODES]]
    for layout in OBJECTIVES:
        report(codes, layout)
    save_figure(bbs.draw_chip(bbs.load_code("78,8,6")), IMAGES / "chip.png")
    walk = bbs.draw_chip(bbs.load_code("42,6,4"), couplers="nearest", ticks=True)
    save_figure(walk, IMAGES / "nearest-ticks.png")


if __name__ == "__main__":
    main()
