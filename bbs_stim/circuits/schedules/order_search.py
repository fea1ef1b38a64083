"""A search for gate orders that is guided by their own failures.

It lists the failures up to some weight, the horizon; anneals the gate order against all the
failures that it has ever seen; and lists again. Whenever none is left, the horizon rises. At the
code's distance, failures remain for good, and the search goes on to make them fewer.
"""

from collections.abc import Callable, Iterable
from operator import attrgetter

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.annealing import anneal
from bbs_stim.circuits.schedules.failure_pool import Pool
from bbs_stim.circuits.schedules.hook_failures import Memory
from bbs_stim.circuits.schedules.kempe_moves import new_board
from bbs_stim.circuits.schedules.order_scores import QUICK_SAMPLES, Examiner, Trial
from bbs_stim.circuits.schedules.validity import Gates, depth_of

_MOVES_PER_GATE = 25
_HEAT = 0.4  # this and the next are in failures, while there are few
_SPREAD = 0.25
_FEW_FAILURES = 40
_NEW_HOOKS = 5
_HEAVIEST_COUNTED = 9  # heavier failures are sampled too thinly to compare their numbers
_REPAIRS = 4
_SQUEEZES = 4

_badness = attrgetter("badness")


class Search:
    """One search, over orders of `depth` layers that every second round reverses if `alternate`."""

    def __init__(self, gates: Gates, depth: int, alternate: bool, patience: int, seed: int) -> None:
        self._gates, self._depth, self._alternate = gates, depth, alternate
        self._random, self._caution = np.random.default_rng(seed), 1.0
        self.examiner = Examiner(gates, patience, self._random)

    def best(self, starts: Iterable[Integers], steps: int, show: Callable[[str], None]) -> Trial:
        """The best order found in `steps` steps from the best of `starts`."""
        examiner = self.examiner
        trials = [examiner.examine(self._memories(layers)) for layers in starts]
        while spotless := list(filter(examiner.spotless, trials)):
            trials = examiner.raise_horizon(spotless)
        best = current = fallback = min(trials, key=_badness)
        for step in range(1, steps + 1):
            if not best.harm or (examiner.pool.at_ceiling and best.lightest > _HEAVIEST_COUNTED):
                break
            best, current = self._compared(best, self._step(current))
            while examiner.spotless(best):
                fallback = best
                best = current = examiner.raise_horizon([best])[0]
            show(f"Step {step} of {steps}: the lightest failure seen has {best.lightest} faults")
        return self._confirmed(best, fallback, steps // _REPAIRS)

    def _compared(self, best: Trial, new: Trial) -> tuple[Trial, Trial]:
        """The best trial now, and the one to go on from: the new one, unless it is far worse."""
        if not self.examiner.exhaustive:
            best = self.examiner.recall(best)
            if new.badness < best.badness:
                new = self.examiner.examine(new.memories, 2 * QUICK_SAMPLES)
                best = self.examiner.recall(best)
        if new.badness < best.badness:
            return new, new
        return best, best if new.harm > 3 * best.harm + 10 else new

    def _confirmed(self, best: Trial, fallback: Trial, steps: int) -> Trial:
        """Sampling misses failures, so look harder below the horizon and mend what turns up."""
        horizon = self.examiner.pool.horizon
        for _ in range(_REPAIRS):
            best = current = self.examiner.scrutinise(best)
            if best.lightest >= horizon:
                return best
            for _ in range(steps):
                current = self._step(current)
                best = min(best, current, key=_badness)
                if best.lightest >= horizon:
                    break
        return min(map(self.examiner.scrutinise, (best, fallback)), key=_badness)

    def _step(self, trial: Trial) -> Trial:
        """Anneal once. The price of untried hooks adapts so that only a few come in at a time."""
        scale = max(1.0, trial.harm / _FEW_FAILURES)
        prices = self.examiner.pool.prices(trial.memories, novelty=scale * self._caution)
        layers = anneal(
            new_board(self._gates, trial.layers, self._depth),
            prices._replace(spread=_SPREAD * scale),
            _suspects(self._gates, trial.guilty_gates()),
            _MOVES_PER_GATE * len(trial.layers),
            _HEAT * scale,
            int(self._random.integers(2**31)),
        )
        memories = self._memories(layers)
        new_hooks = sum(
            len(np.setdiff1d(after.hooked.keys, before.hooked.keys))
            for before, after in zip(trial.memories, memories, strict=True)
        )
        if new_hooks > _NEW_HOOKS:
            self._caution *= 1.3
        elif self._caution > 0.1:
            self._caution *= 0.8
        return self.examiner.examine(memories)

    def _memories(self, layers: Integers) -> list[Memory]:
        cycle = np.array([layers, self._depth - 1 - layers] if self._alternate else [layers])
        return [Memory(self._gates, cycle, basis) for basis in "XZ"]


def squeezed(gates: Gates, layers: Integers, effort: int) -> Integers:
    """The gate order in fewer layers, if that can be had, with its hooks changed little.

    It stops one above the least conceivable depth, since a full timetable leaves no choice.
    """
    while depth_of(layers) > gates.least_depth + 1:
        shallower = _without_last_layer(gates, layers, _SQUEEZES * effort)
        if shallower is None:
            break
        layers = shallower
    return layers


def _without_last_layer(gates: Gates, layers: Integers, attempts: int) -> Integers | None:
    pool, memories = Pool(gates, 1), [Memory(gates, layers[None], basis) for basis in "XZ"]
    for memory in memories:
        pool.review(memory, np.empty((0, 1), np.int32))
    prices = pool.prices(memories, novelty=0.2)._replace(lateness=2.5)
    depth, moves = depth_of(layers), 4 * _MOVES_PER_GATE * len(layers)
    for seed in range(attempts):
        suspects = _suspects(gates, np.flatnonzero(layers == depth - 1))
        layers = anneal(new_board(gates, layers, depth), prices, suspects, moves, 1.0, seed)
        if depth_of(layers) < depth:
            return layers
    return None


def _suspects(gates: Gates, guilty: Integers) -> Integers:
    """Every gate, and as many again from among those on the qubits of the guilty gates' checks."""
    qubits = gates.qubit[np.isin(gates.check, gates.check[guilty])]
    near, everything = np.flatnonzero(np.isin(gates.qubit, qubits)), np.arange(len(gates.check))
    return np.append(everything, np.resize(near, len(everything)))
