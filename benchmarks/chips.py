"""Stores each catalog code's chip figures, so that `bbs-stim catalog` need lay out no chip.

python benchmarks/chips.py    # after any change to the catalog, its schedules or the layouts
"""

import json
from pathlib import Path

from bbs_stim import catalog_names, chip_layout, load_code
from bbs_stim.circuits.chip import coupler_reach
from bbs_stim.circuits.layout.embeddings import OBJECTIVES
from bbs_stim.codes import catalog
from bbs_stim.formats.atomic import write_atomically


def line(name: str) -> str:
    code = load_code(name)
    chip = chip_layout(code)  # the degree and the layers are the same in every layout
    longest = {layout: coupler_reach(code, layout) for layout in OBJECTIVES}
    record = {"longest_coupler": longest, "degree": chip.degree, "layers": chip.depth}
    if code.route:
        record["nearest_qubits"] = len(chip_layout(code, couplers="nearest").sites)
    return f'"{name}":{json.dumps(record, separators=(",", ":"))}'


if __name__ == "__main__":
    text = "{\n" + ",\n".join(map(line, catalog_names())) + "\n}\n"
    write_atomically(Path(catalog.__file__).parent / "data" / "chips.json", text)
