"""The logical operators through which a circuit is likeliest to fail at low noise.

Proving a list complete is out of reach beyond distance 6 or so, and is not needed here. Random
information sets give operators all over the circuit. The likeliest are then varied, again and
again, by putting one or two faults in the place of one or two others that flip the same.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix, hstack, triu

from bbs_stim.distance.information_sets import eliminate, light_sums
from bbs_stim.distance.light_logicals import NO_STOP, central_cut
from bbs_stim.distance.tanner import Supports, tanner_graph
from bbs_stim.sampling.rare_events.fault_model import FaultModel
from bbs_stim.sampling.rare_events.fault_sets import Floats, list_entries, random_keys

_HEAVIEST = 128
_INFORMATION_SETS = 300
_LOOKUPS_AT_ONCE = 100_000
_ALTERNATIVES = 12  # the likeliest that are tried in the place of one or two faults


def likely_logicals(
    model: FaultModel, count: int, pause: Callable[[], None] = lambda: None
) -> Supports:
    """Up to `count` logical operators, likeliest first, as rows of classes padded with -1.

    The answer depends on the model and the count alone. `pause` is called between steps.
    """
    found = _from_information_sets(model, count, pause)
    if not len(found):
        return found
    swaps, varied = _Swaps(model), np.empty(0, np.uint64)
    while len(varied) < count // 4:
        pause()
        keys = _keys(model, found)
        rows = np.flatnonzero(~np.isin(keys, varied))[
            : 1 + 2 * _LOOKUPS_AT_ONCE // found.shape[1] ** 2
        ]
        if not len(rows):
            break
        varied = np.append(varied, keys[rows])
        least = log_weights(model, found[-1:])[0] if len(found) == count else -np.inf
        found = _likeliest(model, padded([found, swaps.variants(found[rows], least)]), count)
    return found


def has_logical(model: FaultModel) -> bool:
    """Whether any set of faults flips an observable and no detector."""
    checks = csr_matrix(model.symptoms[:, : model.detectors].T)
    return len(central_cut(tanner_graph(checks, csr_matrix(model.flips.T)))) > 0


def log_weights(model: FaultModel, logicals: Supports) -> Floats:
    """The logarithm of about how often an ideal decoder fails by way of each logical operator.

    It is the Bhattacharyya bound: the product of 2 sqrt(p (1 - p)) over the operator's classes.
    """
    scores = np.log(-np.expm1(-4 * model.class_rates)) / 2
    return np.asarray(np.append(scores, 0)[logicals].sum(axis=1))


def padded(lists: list[Supports]) -> Supports:
    """The rows of several arrays, padded with -1 to one width."""
    width = max((each.shape[1] for each in lists), default=1)
    rows = [np.pad(a, [(0, 0), (0, width - a.shape[1])], constant_values=-1) for a in lists]
    return np.concatenate([np.empty((0, width), np.int32), *rows]).astype(np.int32)


def without_repeats(rows: Supports) -> Supports:
    """The rows that hold no number twice, padding aside, each sorted."""
    rows = np.sort(rows)
    return rows.compress(((np.diff(rows) != 0) | (rows[:, 1:] < 0)).all(axis=1), axis=0)


def _keys(model: FaultModel, rows: Supports) -> NDArray[np.uint64]:
    numbers = np.append(random_keys(len(model.class_rates)), np.uint64(0))
    return np.asarray(numbers[rows].sum(axis=1))


def _likeliest(model: FaultModel, rows: Supports, count: int) -> Supports:
    """The likeliest distinct rows, with no more padding than they need."""
    rows = rows[np.unique(_keys(model, rows), return_index=True)[1]]
    rows = rows[np.argsort(-log_weights(model, rows), kind="stable")[:count]]
    return -np.sort(-rows)[:, : (rows >= 0).sum(axis=1).max(initial=1)]


def _from_information_sets(model: FaultModel, count: int, pause: Callable[[], None]) -> Supports:
    """The likeliest operators of each of many eliminations, which favour the likeliest classes."""
    checks, flips = model.basis_checks[model.likeliest], model.flips[model.likeliest]
    graph, random = (
        tanner_graph(csr_matrix(checks.T), csr_matrix(flips.T)),
        np.random.default_rng(0),
    )
    scores = np.log(model.class_rates)
    rows, lists = np.empty((len(scores), min(len(scores), _HEAVIEST)), np.int32), []
    for trial in range(min(_INFORMATION_SETS, len(scores))):
        pause()
        order = np.argsort(random.normal(-scores, random.uniform(0.3, 1.5))).astype(np.uint32)
        # Most trials look at the likeliest classes alone. A few see all, and so every block.
        columns, kept = (4 * checks.shape[1], 20) if trial % 20 else (len(order), 200)
        codewords = eliminate(graph, order[:columns], NO_STOP)
        lists.append(_likeliest(model, rows[: light_sums(codewords, rows, False, False)], kept))
    return _likeliest(model, padded(lists), count)


class _Swaps:
    """Single classes and pairs that share a detector, sorted by what they flip, likeliest first."""

    def __init__(self, model: FaultModel) -> None:
        self._model, checks = model, model.basis_checks[model.likeliest].astype(bool)
        rows = hstack([checks, model.flips[model.likeliest]], format="csr").astype(np.int64)
        numbers = random_keys(rows.shape[1])[rows.indices]
        running = np.bitwise_xor.accumulate(np.append(np.uint64(0), numbers))
        self._effects = np.append(
            running[rows.indptr[1:]] ^ running[rows.indptr[:-1]], np.uint64(0)
        )
        singles = np.arange(rows.shape[0]), np.full(rows.shape[0], -1)
        items = np.hstack([singles, triu(checks @ checks.T, 1).nonzero()]).T.astype(np.int32)
        effects, weights = self._effect_of(items), log_weights(model, items)
        order = np.lexsort((-weights, effects))
        self._items, self._weights = items[order], weights[order]
        self._sorted, starts = np.unique(effects[order], return_index=True)
        self._starts = np.append(starts, len(order))

    def variants(self, logicals: Supports, least: float) -> Supports:
        """What one swap makes of these operators, where its log weight is above `least`."""
        wider = np.pad(logicals, [(0, 0), (0, 1)], constant_values=-1)
        places = np.transpose(np.triu_indices(wider.shape[1], 1))
        old = wider[:, places].reshape(-1, 2)
        effects = self._effect_of(old)
        lists = np.searchsorted(self._sorted, effects) % len(self._sorted)
        once = (old[:, 1] >= 0) | np.tile(places[:, 1] == logicals.shape[1], len(logicals))
        known = np.flatnonzero((self._sorted[lists] == effects) & once & (old[:, 0] >= 0))
        which, at = list_entries(self._starts, lists[known])
        row, place = np.divmod(known, len(places))
        others = log_weights(self._model, logicals)[row] - log_weights(self._model, old[known])
        good = (others[which] + self._weights[at] > least) & (
            at < self._starts[lists[known]][which] + _ALTERNATIVES
        )
        variants = wider[row[which[good]]]
        np.put_along_axis(variants, places[place[which[good]]], self._items[at[good]], axis=1)
        return without_repeats(variants)

    def _effect_of(self, pairs: Supports) -> NDArray[np.uint64]:
        return np.asarray(self._effects[pairs[:, 0]] ^ self._effects[pairs[:, 1]], np.uint64)
