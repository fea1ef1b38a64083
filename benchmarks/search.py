"""Searches the paper's own space in one process, and sets the result beside the paper's table.

python benchmarks/search.py
"""

import json
import tempfile
import time
from collections import Counter
from pathlib import Path

from bbs_stim import search_codes
from bbs_stim.codes.catalog import catalog_entries
from bbs_stim.search.state import FILE_NAME

QUIETLY = {"processes": 1, "progress": False}

search_codes(k=4, d=4, degree=1, max_n=60, **QUIETLY)  # compiles
with tempfile.TemporaryDirectory() as folder:
    start = time.process_time()
    codes = search_codes(k=(6, 13), d=(4, 13), degree=3, tilts=False, out=folder, **QUIETLY)
    seconds = time.process_time() - start
    state = json.loads((Path(folder) / FILE_NAME).read_text())

outcomes = Counter()
for entry in catalog_entries():
    if entry.section == "paper":
        n = min(c.n for c in codes if c.k == entry.k and c.distance.lower >= entry.distance.lower)
        outcomes["shorter" if n < entry.n else "equal" if n == entry.n else "longer"] += 1
        if n > entry.n:
            print(f"{entry.name}: only n = {n} was found")
print(f"{len(state['done']):,} pairs and {state['judged']:,} regions in {seconds:.0f} CPU seconds")
print(f"Testing regions alone: {state['judged'] / state['seconds']:,.0f} regions a second")
print("Cells:", dict(outcomes))
