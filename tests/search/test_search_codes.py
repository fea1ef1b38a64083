import json

import pytest

from bbs_stim import InputError, chip_layout, code_distance, load_code, search_codes
from bbs_stim.codes.build import rebuild
from bbs_stim.search import phases
from bbs_stim.search.search_codes import file_of
from bbs_stim.search.state import FILE_NAME, open_state

SMALL = {"k": (4, 4), "d": (3, 4), "max_n": 60, "degree": 1, "processes": 1, "progress": False}


def names(codes):
    return [code.name for code in codes]


def test_it_rediscovers_the_rotated_surface_code():
    codes = search_codes(**SMALL | {"k": (1, 1), "d": (3, 5), "weight": 4})
    assert names(codes) == ["9,1,3", "16,1,4", "25,1,5"]


def test_it_matches_the_papers_shortest_code_in_the_papers_way():
    [code] = search_codes(**SMALL | {"k": (6, 6), "d": 6, "max_n": 80, "degree": 2, "tilts": False})
    assert code.n <= 72
    assert {code.recipe.shape.smooth, code.recipe.shape.rough} <= {(0, 1), (1, 0), (1, 1), (1, -1)}


def test_one_pair_is_searched_alone_and_its_tilts_pay():
    recipe = load_code("83,7,6").recipe
    [code] = search_codes(pair=(recipe.a, recipe.b), d=6, processes=1)
    assert (code.k, code.distance.lower) == (7, 6)
    assert code.n < load_code("96,7,6").n


def test_codes_are_saved_proved_and_rebuildable(tmp_path):
    codes = search_codes(**SMALL, graft=2, out=tmp_path)
    assert {bool(code.recipe.grafts) for code in codes} == {True, False}
    for code in codes:
        saved = load_code(file_of(code, tmp_path))
        assert saved.digest == code.digest == rebuild(code.recipe).digest
        assert saved.distance.exact
        assert code.name == f"{code.n},4,{code_distance(saved).lower}"
        assert code.weight <= 6


def test_a_killed_search_resumes_where_it_stopped(tmp_path, monkeypatch):
    whole, search, searched = search_codes(**SMALL), phases.search_regions, []

    def dying_once(batch):
        searched.append(batch.pairs)
        if len(searched) == 2:
            raise KeyboardInterrupt
        return search(batch)

    monkeypatch.setattr(phases, "search_regions", dying_once)
    with pytest.raises(KeyboardInterrupt):
        search_codes(**SMALL, out=tmp_path)
    assert names(search_codes(**SMALL, out=tmp_path)) == names(whole)
    assert len(searched) == len(set(searched)) + 1


def test_a_folder_holds_one_search_at_a_time(tmp_path):
    search_codes(**SMALL, samples=1, out=tmp_path)
    before = (tmp_path / FILE_NAME).read_text()
    with pytest.raises(InputError, match="max_n = 60"):
        search_codes(**SMALL | {"max_n": 70}, out=tmp_path)
    assert (tmp_path / FILE_NAME).read_text() == before
    with (
        open_state(json.loads(before)["settings"], tmp_path),
        pytest.raises(InputError, match="Another search"),
    ):
        search_codes(**SMALL, out=tmp_path)


def test_the_search_of_one_pair_never_returns_another_pairs_codes(tmp_path):
    options = SMALL | {"k": (1, 1), "weight": 4, "out": tmp_path}
    first = search_codes(**options, pair=("1+x", "1+y"))
    assert names(search_codes(**options, pair=("1+x", "1+y"))) == names(first)
    for other in (("1+x", "1+xy"), None):
        with pytest.raises(InputError, match="pair"):
            search_codes(**options, pair=other)


def test_the_users_files_are_left_alone(tmp_path):
    (tmp_path / "9-1-3.json").write_text("notes")
    [code] = search_codes(**SMALL | {"k": (1, 1), "d": 3, "weight": 4}, out=tmp_path)
    assert (tmp_path / "9-1-3.json").read_text() == "notes"
    assert load_code(file_of(code, tmp_path)).n == 9
    (tmp_path / FILE_NAME).write_text("[1]")
    with pytest.raises(InputError, match="not the saved state"):
        search_codes(**SMALL, out=tmp_path)
    assert (tmp_path / FILE_NAME).read_text() == "[1]"


def test_the_longest_coupler_is_respected():
    codes = search_codes(**SMALL | {"k": (3, 3), "d": 3}, longest_coupler=3, graft=1)
    assert codes
    assert max(chip_layout(code, layout="reach").longest for code in codes) <= 3
    assert search_codes(**SMALL, longest_coupler=1) == []


def test_repaired_edges_are_tried_on_request():
    options = SMALL | {"k": (2, 2), "d": 3, "max_n": 30, "tilts": False}
    assert search_codes(**options, repair=True)[0].n <= search_codes(**options)[0].n


def test_no_time_finds_nothing_and_says_so():
    with pytest.warns(UserWarning, match="ran out of time"):
        assert search_codes(**SMALL, timeout=0) == []


@pytest.mark.slow
def test_processes_and_dask_find_the_same_codes():
    distributed = pytest.importorskip("distributed")
    expected = names(search_codes(**SMALL))
    assert names(search_codes(**SMALL | {"processes": 2})) == expected
    local = {"processes": False, "n_workers": 1, "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(**local) as client:
        assert names(search_codes(**SMALL | {"processes": None}, scheduler=client)) == expected


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"k": None}, "needs k"),
        ({"k": (5, 4)}, "least and then"),
        ({"pair": ("1+x", "1+y")}, "k = 1"),
        ({"pair": ("1+x", "1+x^2")}, "share the factor"),
        ({"pair": "1+x"}, "two polynomials"),
        ({"d": 1}, "search's d"),
        ({"weight": 3}, "weight"),
        ({"weight": (1, 5)}, "weight"),
        ({"degree": 0}, "degree"),
        ({"max_n": 10**5}, "max_n"),
        ({"longest_coupler": 0.5}, "longest_coupler"),
        ({"samples": 0}, "samples"),
    ],
)
def test_bad_options_are_named(options, complaint):
    with pytest.raises(InputError, match=complaint):
        search_codes(**SMALL | options)
