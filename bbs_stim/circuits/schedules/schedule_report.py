"""What a code's schedule achieves, as JSON values and in words."""

from typing import Any

from bbs_stim.circuits.schedules.default_schedule import schedule_of
from bbs_stim.codes.code import Code
from bbs_stim.distance.bounds import Distance


def schedule_summary(code: Code) -> dict[str, Any]:
    """The depth, the length of the cycle, and the bounds on record (None where there are none)."""
    schedule = schedule_of(code)
    memories = {"X": schedule.x_memory, "Z": schedule.z_memory}
    return {
        "name": code.name,
        "layers": max(order.depth for order in schedule.orders),
        "orders": len(schedule.orders),
        "circuit_distance": {
            basis: bounds and {"lower": bounds[0], "upper": bounds[1]}
            for basis, bounds in memories.items()
        },
    }


def schedule_text(code: Code) -> str:
    """The same, for people."""
    summary = schedule_summary(code)
    cycle = f", in a cycle of {summary['orders']} orders" if summary["orders"] > 1 else ""
    lines = [f"Code {code.name}: {summary['layers']} CNOT layers a round{cycle}."]
    for basis, bounds in summary["circuit_distance"].items():
        distance = Distance(**bounds, witness=()) if bounds else "not on record"
        lines.append(f"Circuit distance of the {basis} memory: {distance}")
    return "\n".join(lines)
