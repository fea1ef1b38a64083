"""Optimise the catalog's schedules, and tabulate their circuit distances.

    python benchmarks/schedules.py                 # the table, from the shipped schedules
    python benchmarks/schedules.py --optimize      # first give a schedule to each code without one
    python benchmarks/schedules.py --optimize --effort 4 --seed 1 96,7,6    # try to better these
    python benchmarks/schedules.py --optimize --search-up-to 7    # above d = 7, only bound

Each result is saved as soon as it is known, so an interrupted run resumes. A schedule is never
replaced by one with a worse lower bound, and is dropped when its code leaves the catalog.
"""

import argparse
import json
import sys
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import bbs_stim as bbs
from bbs_stim.circuits.schedules.default_schedule import schedule_of
from bbs_stim.circuits.schedules.hook_failures import Memory
from bbs_stim.circuits.schedules.hook_logicals import sampled_operators
from bbs_stim.circuits.schedules.pattern_ranking import light_operators
from bbs_stim.circuits.schedules.validity import Gates, layers_of
from bbs_stim.codes import catalog
from bbs_stim.codes.schedule import Schedule
from bbs_stim.codes.serialization import read_schedule, schedule_record
from bbs_stim.formats.atomic import write_atomically

SHIPPED = Path(catalog.__file__).parent / "data" / "schedules.json"


def shipped():
    records = json.loads(SHIPPED.read_text()) if SHIPPED.exists() else {}
    return {name: read_schedule(record) for name, record in records.items()}


def ship(name, schedule):
    schedules = shipped() | {name: schedule}
    lines = [
        f'"{name}":{json.dumps(schedule_record(schedules[name]), separators=(",", ":"))}'
        for name in bbs.catalog_names()
        if name in schedules
    ]
    write_atomically(SHIPPED, "{\n" + ",\n".join(lines) + "\n}\n")


def bounds(schedule):
    """Lower and upper bounds on the lesser of the two memories' circuit distances."""
    return tuple(map(min, zip(schedule.x_memory, schedule.z_memory, strict=True)))


def improves(new, old):
    """An upper bound that is not met may just be loose, so it is no reason to keep `old`."""
    lower, upper = bounds(old)
    if lower < upper:
        return bounds(new)[0] >= lower
    return (bounds(new), -new.orders[0].depth) > (bounds(old), -old.orders[0].depth)


def optimized(code, effort, seed):
    """One gate order for every round; or two that alternate, if that is needed and does better."""
    best = code.schedule
    for alternate in (False, True):
        start = replace(code, schedule=best)
        new = bbs.optimize_schedule(start, effort=effort, alternate=alternate, seed=seed).schedule
        best = new if best is None or improves(new, best) else best
        if bounds(best)[1] >= code.distance.upper or bounds(best)[1] > bounds(best)[0]:
            break
    return best


def bounded(code):
    """The schedule that the code would get anyway, with bounds that take about a second."""
    gates, (order,) = Gates(code), schedule_of(code).orders
    sides = []
    for basis, distance in (("X", code.distance.z), ("Z", code.distance.x)):
        memory = Memory(gates, layers_of(order)[None], basis)
        seen = sampled_operators(
            memory.hooked, light_operators(code, basis), distance.upper, 300, 0
        )
        sides.append(memory.bounds(memory.lightest_failure(seen, distance.upper), 1_500_000))
    return Schedule((order,), *sides)


def optimize(names, effort, seed, search_up_to):
    for name in names:
        start, code = time.process_time(), bbs.load_code(name)
        if code.distance.upper <= search_up_to:
            schedule = optimized(code, effort, seed)
        else:
            schedule = code.schedule or bounded(code)
        ship(name, schedule)
        seconds, depth = time.process_time() - start, schedule.orders[0].depth
        print(name, bounds(schedule), f"{depth} layers, {seconds:.1f} CPU s", file=sys.stderr)


def tabulate():
    schedules, tally = shipped(), Counter()
    print("name,section,d,layers,orders,x_lower,x_upper,z_lower,z_upper")
    for entry in catalog.catalog_entries():
        if schedule := schedules.get(entry.name):
            d, (lower, upper) = entry.distance.upper, bounds(schedule)
            figures = d, schedule.orders[0].depth, len(schedule.orders)
            figures += schedule.x_memory + schedule.z_memory
            print(f'"{entry.name}"', entry.section, *figures, sep=",")
            verdict = f"d - {d - lower}" if lower == upper else f"bounded, at most d - {d - upper}"
            tally[entry.section, "d <= 9" if d <= 9 else "d > 9", verdict.removesuffix(" - 0")] += 1
        else:
            tally[entry.section, "", "no schedule"] += 1
    for key, count in sorted(tally.items()):
        print(*key, count, sep="\t", file=sys.stderr)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--optimize", action="store_true")
    parser.add_argument("--effort", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--search-up-to", type=int, default=100, metavar="D")
    arguments = parser.parse_args()
    if arguments.optimize:
        entries = sorted(catalog.catalog_entries(), key=lambda entry: entry.distance.upper)
        done = shipped()
        missing = [entry.name for entry in entries if entry.name not in done]
        optimize(
            arguments.names or missing, arguments.effort, arguments.seed, arguments.search_up_to
        )
    tabulate()
