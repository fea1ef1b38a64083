"""Choosing grafts: as many as possible, while k, the distance and the check weight hold.

Each attempt undoes the grafts in one neighbourhood and grafts greedily again, keeping every known
light logical at or above the distance. An attempt that beats the best so far is put to the exact
solver. Any lighter logicals that it finds become known, and so the mistake is not made twice.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.spatial.distance import cdist

from bbs_stim.codes.code import Code
from bbs_stim.codes.code_distance import code_distance
from bbs_stim.codes.graft_kernel import CheckBits, KnownLogicals, graft_greedily
from bbs_stim.codes.grafts import apply_moves, check_spread, padded_rows, require_graftable
from bbs_stim.distance.budget import Budget
from bbs_stim.distance.css_kernel import UNLIMITED, light_css_logicals
from bbs_stim.distance.tanner import Supports, Words
from bbs_stim.errors import InputError, require_integer, require_number
from bbs_stim.status import status_line

MAX_GRAFTED_QUBITS = 4_000

_MOST_KNOWN = 4096
_LOGICALS_PER_PROOF = 48  # the most logicals kept from one refuted attempt
_MOST_UNDONE = 12
_MEAN_ATTEMPTS_PER_START = 400
_TEMPERATURE = 0.3  # an attempt with one graft fewer is kept with probability exp(-1 / this)


def graft_code(
    code: Code,
    *,
    distance: int | None = None,
    attempts: int = 2000,
    max_spread: float | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Code:
    """Shorten a binary code by grafting. The result carries its distances, proved afresh.

    Args:
        code: The code to shorten. No check will be heavier than its heaviest.
        distance: The d to keep; the code's own by default.
        attempts: The length of the search. The same number and seed give the same code.
        max_spread: How far apart two qubits of a changed check may be, in lattice steps.
            The default is 1.5 times the spread of the code's own checks.
        seed: Seeds the search.
        progress: Whether to show the shortest n so far on stderr.
    """
    require_graftable(code)
    attempts = require_integer("attempts", attempts, 1, 10**9)
    seed = require_integer("seed", seed, 0, 2**63)
    require_integer("The n of a code to graft", code.n, 1, MAX_GRAFTED_QUBITS)
    if max_spread is not None:
        max_spread = require_number("max_spread, in lattice steps,", max_spread, 0)
        if max_spread == 0:
            raise InputError("max_spread must be a positive length, not 0.")
        if code.lattice is None:
            raise InputError(f"The code {code.name} has no lattice, so max_spread has no meaning.")
    own = code_distance(code, progress=progress).lower
    d = own if distance is None else require_integer("The distance to keep", distance, 1, own)
    annealer = GraftAnnealer(code, d, max_spread, seed)
    with status_line(progress) as show:
        for attempt in range(attempts):
            show(f"Attempt {attempt + 1:,} of {attempts:,}: n = {annealer.to_beat}")
            annealer.attempt()
    grafted = annealer.shortest()
    proved = code_distance(grafted, progress=progress)
    if grafted.k != code.k or proved.lower < d:
        raise RuntimeError(f"Grafting {code.name} gave k = {grafted.k} and {proved}.")
    name = f"{grafted.n},{grafted.k},{proved.lower}"
    return replace(grafted, name=name, distance=proved, origin=f"grafted from {code.name}")


class GraftAnnealer:
    """Anneals the list of grafts of a code whose distance is at least `d`.

    Attributes:
        best: The longest list of (check, qubit) that is proved to keep the distance.
        to_beat: Only codes with a smaller n than this are worth a proof.
    """

    def __init__(self, code: Code, d: int, max_spread: float | None, seed: int) -> None:
        self.to_beat = code.n
        self._code, self._d, self._random = code, d, np.random.default_rng(seed)
        sites = np.array(code.lattice.qubits) / 2 if code.lattice else np.zeros((code.n, 2))
        self._gaps = cdist(sites, sites)
        near = self._gaps <= (max_spread or 1.5 * (check_spread(code) or 0)) + 1e-9
        checks = np.vstack([code.hx.toarray(), code.hz.toarray()])
        self._checks = CheckBits(
            _packed(checks), _packed(checks.T), _packed(near), code.hx.shape[0], code.weight
        )
        self._known = KnownLogicals(
            np.zeros((2, code.n, _MOST_KNOWN), np.uint8),
            np.zeros((2, _MOST_KNOWN), np.int16),
            np.zeros(2, np.int64),
        )
        self._stored = [0, 0]
        self._refuted = False
        self.best = self._current = np.empty((0, 2), np.int32)

    def attempt(self, budget: Budget = UNLIMITED) -> None:
        """Try one change to the current grafts. If a proof runs out of time, `best` stands."""
        if not self._code.weight:
            return
        random, checks = self._random, len(self._checks.rows)
        if not self._refuted and random.random() < 1 / _MEAN_ATTEMPTS_PER_START:
            self._current = self._current[:0]
        preferred = self._current if self._refuted else self._with_some_undone(self._current)
        order = random.permutation(checks).astype(np.int32)
        lightest, rotation = int(random.integers(2, 5)), int(random.integers(60))
        moves, supports, rows = graft_greedily(
            self._checks,
            self._known,
            preferred,
            order,
            min(lightest, self._checks.weight),
            rotation,
        )
        loss = len(self._current) - len(moves)
        if self._refuted or loss <= random.exponential(_TEMPERATURE):
            self._current = moves
        n = self._code.n - len(moves)
        self._refuted = n < self.to_beat and self._refute(moves, supports, rows, budget)
        if n < self.to_beat and not self._refuted:
            self.best, self.to_beat = moves, n

    def shortest(self) -> Code:
        """The best code so far."""
        return apply_moves(self._code, [(check, qubit) for check, qubit in self.best.tolist()])

    def _with_some_undone(self, moves: Supports) -> Supports:
        """The moves without those nearest to one of them."""
        if not len(moves):
            return moves
        gaps = self._gaps[moves[self._random.integers(len(moves)), 1], moves[:, 1]]
        farthest = np.argsort(gaps + 2 * self._random.random(len(moves)))
        return moves[np.sort(farthest[self._random.integers(1, _MOST_UNDONE + 1) :])]

    def _refute(self, moves: Supports, supports: Supports, rows: Words, budget: Budget) -> bool:
        """Whether the grafted code has logicals that are too light. Some are then stored."""
        if self._d == 1:
            return False
        n, x_count = self._code.n, self._checks.x_count
        checks = np.unpackbits(rows.view(np.uint8), axis=1, count=n, bitorder="little")
        checks[moves[:, 0], moves[:, 1]] = 1  # a deleted check stays on its qubit, to fix it
        lists = padded_rows(csr_matrix(checks))
        found = np.empty((_LOGICALS_PER_PROOF, self._d - 1), np.int32)
        z_first = bool(self._random.integers(2))
        count, is_z = light_css_logicals(
            lists[:x_count], lists[x_count:], n, self._code.k, z_first, found, budget
        )
        if count:
            undone = (moves[:, 0] >= x_count) != is_z
            self._store(
                int(is_z), _before_grafts(found[:count], n, moves[undone, 1], supports[undone])
            )
        return count > 0

    def _store(self, kind: int, logicals: NDArray[np.uint8]) -> None:
        """Store logicals (the columns of a matrix), in place of the oldest if need be."""
        places = (self._stored[kind] + np.arange(logicals.shape[1])) % _MOST_KNOWN
        self._stored[kind] += len(places)
        self._known.holds[kind][:, places] = logicals
        self._known.slack[kind, places] = logicals.sum(axis=0, dtype=int) - self._d
        self._known.sizes[kind] = min(self._stored[kind], _MOST_KNOWN)


def _before_grafts(
    found: Supports, n: int, qubits: Supports, supports: Supports
) -> NDArray[np.uint8]:
    """Logicals as they were before the grafts of the other type, as the columns of a matrix.

    Each had the grafted qubit exactly when it needed it to commute with the deleted check.
    """
    logicals = np.zeros((n + 1, len(found)), np.uint8)  # the last row serves the padding
    logicals[found.T, np.arange(len(found))] = 1
    logicals[n] = 0
    for qubit, support in zip(qubits[::-1], supports[::-1], strict=True):
        logicals[qubit] = logicals[support].sum(axis=0) % 2
    return logicals[:n]


def _packed(bits: NDArray[np.bool_]) -> Words:
    padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view(np.uint64)
