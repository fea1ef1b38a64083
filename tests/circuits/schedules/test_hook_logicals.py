from itertools import islice

import numpy as np

import bbs_stim as bbs
from bbs_stim.circuits.schedules.default_schedule import candidates
from bbs_stim.circuits.schedules.hook_logicals import all_operators, sampled_operators
from bbs_stim.circuits.schedules.hooks import hooked_code
from bbs_stim.circuits.schedules.pattern_ranking import light_operators
from bbs_stim.circuits.schedules.validity import Gates
from bbs_stim.distance.light_logicals import NO_STEP_LIMIT, every_logical


def as_sets(supports):
    return {frozenset(support) - {-1} for support in supports.tolist()}


def test_splitting_columns_recovers_every_operator():
    gates = Gates(bbs.load_code("42,6,4"))
    for layers in islice(candidates(gates), 0, 200, 99):
        hooked = hooked_code(gates, layers, "Z")
        supports, reach = all_operators(hooked, 5, NO_STEP_LIMIT)
        plain, complete = every_logical(hooked.checks, hooked.logicals, 5)
        checks = hooked.checks.toarray().astype(int)
        assert (reach, complete) == (5, True)
        assert as_sets(supports) >= {
            support for support in as_sets(plain) if is_minimal(checks, support)
        }
        assert not any(
            (checks[:, list(support)].sum(axis=1) % 2).any() for support in as_sets(supports)
        )


def is_minimal(checks, support):
    subsets = np.arange(1, 2 ** len(support) - 1) >> np.arange(len(support))[:, None] & 1
    return (checks[:, list(support)] @ subsets % 2).any(axis=0).all()


def test_sampling_finds_nearly_all_that_there_is():
    gates = Gates(bbs.load_code("78,8,6"))
    hooked = hooked_code(gates, next(candidates(gates)), "X")
    everything = as_sets(all_operators(hooked, 5, NO_STEP_LIMIT)[0])
    sample = as_sets(sampled_operators(hooked, light_operators(gates.code, "X"), 5, 300, seed=0))
    assert sample <= everything
    assert len(sample) > 0.9 * len(everything) > 0
