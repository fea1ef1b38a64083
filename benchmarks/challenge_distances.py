"""The solver's bounds against the distances that others published in the qldpc-challenge.

python benchmarks/challenge_distances.py FOLDER [SECONDS]

FOLDER is a checkout of github.com/unitaryfoundation/qldpc-challenge, with `codes` and `certs`. Each
code gets SECONDS (2 by default) on one thread, and the solver sees only its checks. The run fails
if a lower bound is above a published witness, or an upper bound below a certified distance.
"""

import json
import sys
import time
from collections import Counter
from pathlib import Path

from bbs_stim import Code, code_distance, load_code


def certified_distances(path):
    """The exact distance of each basis for which this file, if it exists, gives one."""
    sides = json.loads(path.read_text())["sides"] if path.exists() else {}
    return {basis: side["value"] for basis, side in sides.items() if side["exact"]}


def main(folder, seconds):
    code_distance(load_code("128,6,8"))  # compiles
    tally, start = Counter(), time.process_time()
    for path in sorted((folder / "codes").glob("*.json")):
        code = load_code(path)
        found = code_distance(Code(code.hx, code.hz), timeout=seconds, workers=1)
        certified = certified_distances(folder / "certs" / path.name)
        tally.update({"codes": 1, "codes with k > 53": code.k > 53})
        wrong = 0
        for basis, ours, theirs in ("X", found.x, code.distance.x), ("Z", found.z, code.distance.z):
            wrong += ours.lower > theirs.upper or ours.upper < certified.get(basis, 1)
            tally["distances"] += 1
            tally["proved"] += ours.exact
            tally["certified"] += basis in certified
            tally["certified and proved"] += basis in certified and ours.exact
            tally["witness lighter than the published one"] += ours.upper < theirs.upper
            tally["witness heavier than the published one"] += ours.upper > theirs.upper
        tally["contradictions"] += wrong
        published = f"published dX <= {code.distance.x.upper}, dZ <= {code.distance.z.upper}"
        print(f"{path.stem}: {found}; {published}{'; CONTRADICTION' * bool(wrong)}", flush=True)
    for name, count in tally.items():
        print(f"{name}: {count}")
    print(f"CPU seconds: {time.process_time() - start:.0f}")
    return bool(tally["contradictions"]) or not tally["codes"]


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), float(sys.argv[2]) if sys.argv[2:] else 2))
