import numpy as np
from scipy.sparse import csr_matrix

from bbs_stim.codes.catalog import catalog_code
from bbs_stim.codes.grafts import padded_rows
from bbs_stim.distance.css_kernel import light_css_logicals
from bbs_stim.distance.light_logicals import every_logical, sampled_logicals
from tests.distance.brute_force import all_logicals, random_problem


def as_sets(rows):
    return [frozenset(row[row >= 0].tolist()) for row in rows]


def test_every_minimal_logical_is_listed_once():
    for seed in range(40):
        checks, logicals = random_problem(seed, 11)
        true, codewords = (
            {
                frozenset(np.flatnonzero(v).tolist())
                for v in all_logicals(checks, rows)
                if sum(v) <= 6
            }
            for rows in (logicals, np.eye(11, dtype=int))
        )
        minimal = {word for word in true if not any(other < word for other in codewords)}
        found, complete = every_logical(csr_matrix(checks), csr_matrix(logicals), 6)
        assert complete
        assert len(set(as_sets(found))) == len(found)
        assert minimal <= set(as_sets(found)) <= true


def test_a_list_that_is_cut_short_says_so():
    code = catalog_code("78,8,6")
    found, complete = every_logical(code.hx, code.lx, 5, limit=1)
    assert (len(found), complete) == (0, True)
    found, complete = every_logical(code.hx, code.lx, 6, limit=1)
    assert (len(found), complete) == (1, False)
    assert not every_logical(code.hx, code.lx, 5, max_steps=10)[1]


def test_information_sets_meet_the_same_lightest_logicals():
    code = catalog_code("42,6,4")
    met = set(as_sets(sampled_logicals(code.hx, code.lx, 4, trials=50, seed=1)))
    assert met == set(as_sets(every_logical(code.hx, code.lx, 4)[0]))


def test_the_compiled_css_path_finds_the_right_type():
    code = catalog_code("128,6,8")  # dX = 9, dZ = 8

    def ask(k, weight):
        found = np.empty((1, weight), np.int32)
        rows = padded_rows(code.hx), padded_rows(code.hz)
        return *light_css_logicals(*rows, code.n, k, False, found), found[0]

    assert ask(5, 7)[0] == -1
    assert ask(6, 7)[0] == 0
    count, is_z, witness = ask(6, 8)
    assert (count, is_z) == (1, True)
    assert not (code.hx[:, witness].toarray().sum(axis=1) % 2).any()
    assert (code.lx[:, witness].toarray().sum(axis=1) % 2).any()
