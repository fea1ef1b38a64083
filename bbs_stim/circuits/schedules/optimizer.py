"""Choosing a code's gate order for the highest circuit distance, then the fewest failures."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice

from bbs_stim.circuits.schedules.default_schedule import candidates, schedule_of
from bbs_stim.circuits.schedules.order_scores import ScoredOrder
from bbs_stim.circuits.schedules.order_search import OrderSearch, reduce_depth
from bbs_stim.circuits.schedules.validity import Gates, depth_of, layers_of
from bbs_stim.codes.code import Code, require_circuit_code
from bbs_stim.codes.schedule import Schedule
from bbs_stim.errors import InputError, require_integer
from bbs_stim.status import status_line

_LARGEST_CODE = 2_000
_HEAVIEST_CHECK = 40
_STARTS = 6
_STEPS = 40
_PROOF_STEPS = 30_000_000


def optimize_schedule(
    code: Code,
    *,
    effort: int = 1,
    extra_layers: int = 0,
    alternate: bool = False,
    seed: int = 0,
    progress: bool = False,
) -> Code:
    """The code with an optimised schedule, which `memory_circuit` uses and `save_code` keeps.

    `.schedule.x_memory` and `.z_memory` of the result are lower and upper bounds on the fewest
    faults that can defeat that basis's memory, under circuit noise, over any number of rounds.

    Args:
        code: A binary code. If it has a schedule already, the search starts from that too.
        effort: Scales the search and the proof. At 1 they take seconds.
        extra_layers: CNOT layers to allow beyond the fewest found, for more freedom.
        alternate: Whether every second round runs its layers in reverse.
        seed: Picks the search's random choices. Work is counted, never timed, so results repeat.
        progress: Whether to show the search's progress on stderr.
    """
    require_circuit_code(code)
    effort = require_integer("effort", effort, 1, 10_000)
    extra_layers = require_integer("extra_layers", extra_layers, 0, 16)
    seed = require_integer("seed", seed, 0, 2**32 - 1)
    if code.n > _LARGEST_CODE or code.weight > _HEAVIEST_CHECK:
        raise InputError(
            f"Code {code.name} has {code.n:,} qubits and checks of weight {code.weight}, but the "
            f"optimiser takes at most {_LARGEST_CODE:,} and {_HEAVIEST_CHECK}. Its circuits work "
            "without it, on the quick schedule."
        )
    gates = Gates(code)
    with status_line(progress) as show:
        search, best = search_orders([gates], effort, show, extra_layers, bool(alternate), seed)
        show("Proving the circuit distance")
        x, z = map(search.finder.bounds, best.memories, best.failures)
    orders = tuple(gates.order(layers) for layers in best.memories[0].cycle)
    return replace(code, schedule=Schedule(orders, x, z))


def search_orders(
    uses: Sequence[Gates],
    effort: int,
    show: Callable[[str], None],
    extra_layers: int = 0,
    alternate: bool = False,
    seed: int = 0,
) -> tuple[OrderSearch, ScoredOrder]:
    """Search from the code's schedule and the best patterns. Returns the search and its best."""
    show("Comparing patterns")
    gates = uses[0]
    starts = [layers_of(schedule_of(gates.code).orders[0]), *islice(candidates(gates), _STARTS)]
    starts.append(reduce_depth(gates, min(starts, key=depth_of), effort))
    depth = depth_of(starts[-1]) + extra_layers
    distinct = {layers.tobytes(): layers for layers in starts if depth_of(layers) <= depth}
    search = OrderSearch(uses, depth, alternate, _PROOF_STEPS * effort, seed)
    return search, search.best(list(distinct.values()), _STEPS * effort, show)
