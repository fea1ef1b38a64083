import json
from dataclasses import replace

import pytest

from bbs_stim import Code, InputError, Region, Torus, build_code, load_code, save_code
from bbs_stim.codes.catalog import catalog_entries
from bbs_stim.codes.recipe import Graft
from bbs_stim.codes.schedule import GateOrder
from bbs_stim.distance.bounds import CodeDistance, Distance
from tests.formats.samples import (
    FIXTURES,
    HAMMING,
    contents,
    edited,
    lopsided_code,
    qudit_code,
    steane_code,
    version_1_record,
    written,
)


def test_version_1_opens_whole():
    """The fixtures are frozen: files like them are in users' hands."""
    code = load_code(FIXTURES / "version_1.json")
    assert (code.n, code.k, code.field, code.digest) == (13, 1, 2, "97db5c06ad61")
    assert code.name == "13,1,3 — surface"
    assert (code.origin, code.flaws) == ("The planar surface code", ("An example of a flaw.",))
    assert code.hx[1].indices.tolist() == [1, 4, 9, 10]
    assert (str(code.recipe.a), str(code.recipe.b)) == ("1+x", "1+y")
    assert (code.recipe.shape, code.recipe.method) == (Region(3, 3), "repaired")
    assert code.distance == CodeDistance(Distance(3, 3, (6, 7, 8)), Distance(3, 3, (2, 5, 8)))
    (order,) = code.schedule.orders
    assert (order.x[:4], order.z[:4], order.depth) == ((3, 0, 1, 3), (1, 2, 0, 1), 4)
    assert code.schedule.x_memory == code.schedule.z_memory == (3, 3)
    assert (code.lattice.qubits[9], code.lattice.z_checks[2]) == ((2, 1), (3, 1))
    assert code.lattice.x_kinds[:2] == ("trimmed", "bulk")


def test_version_1_opens_over_gf4_on_a_torus():
    code = load_code(FIXTURES / "version_1_gf4_torus.json")
    assert (code.n, code.k, code.field, code.digest) == (18, 2, 4, "ba9cf431f1cc")
    assert (str(code.recipe.a), code.recipe.shape) == ("1+wx", Torus(3, 3))
    assert code.distance.x == Distance(3, 3, (0, 1, 2), (3, 2, 1))


def test_version_1_opens_with_grafts():
    code = load_code(FIXTURES / "version_1_grafted.json")
    assert (code.n, code.k, code.digest, len(code.recipe.grafts)) == (38, 6, "a5073d149909", 4)
    assert code.recipe.grafts[0] == Graft(check=(7, -3), qubit=(7, -4))
    assert "grafted" in code.lattice.x_kinds + code.lattice.z_kinds


@pytest.mark.parametrize("name", sorted(path.name for path in FIXTURES.iterdir()))
def test_the_writer_still_writes_version_1(name, tmp_path):
    (path,) = save_code(load_code(FIXTURES / name), tmp_path / name)
    assert path.read_text() == (FIXTURES / name).read_text()


@pytest.mark.parametrize(
    "make",
    [
        steane_code,
        lambda: load_code("78,8,6"),
        lambda: qudit_code(9),
        lambda: load_code("292,12,14"),  # which has a repaired check
        lambda: Code(HAMMING, HAMMING[:0]),
        lambda: Code(HAMMING[:0], HAMMING[:0], field=3),
        lambda: build_code("x^3+y+y^2", "y^3+x+x^2", Torus(6, 6)),
        lambda: build_code("1+x+x^3+x^4", "1+y", Torus(3, 2, twist=1)),
    ],
)
def test_everything_survives_a_round_trip(make, tmp_path):
    code = make()
    save_code(code, tmp_path / "code.json")
    assert contents(load_code(tmp_path / "code.json")) == contents(code)


@pytest.mark.slow
@pytest.mark.parametrize("name", [entry.name for entry in catalog_entries()])
def test_every_catalog_code_survives_a_round_trip(name, tmp_path):
    save_code(load_code(name), tmp_path / "code.json")
    assert contents(load_code(tmp_path / "code.json")) == contents(load_code(name))


def test_the_stored_checks_win_over_the_recipe(tmp_path):
    record = edited(version_1_record(), "recipe/region/l1", 9)
    assert load_code(written(tmp_path / "code.json", record)).digest == "97db5c06ad61"


def test_whole_numbers_may_have_points_and_optional_parts_may_be_null(tmp_path):
    record = json.loads(json.dumps(version_1_record()), parse_int=float)
    code = load_code(written(tmp_path / "code.json", record | {"name": None, "schedule": None}))
    assert (code.digest, code.name, code.distance.x.upper) == ("97db5c06ad61", "code", 3)


def test_a_file_needs_only_its_checks(tmp_path):
    checks = {"x": [[0, 1, 2, 3]], "z": [[0, 1, 2, 3]]}
    record = {"format": "bbs_stim code", "version": 1, "field": 2, "n": 4, "k": 2, "checks": checks}
    code = load_code(written(tmp_path / "iceberg.json", record))
    assert (code.name, code.k, code.distance) == ("iceberg", 2, None)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("version", 4, "version 4 of the format.*Upgrade bbs_stim"),
        ("format", ..., "neither our code file"),
        ("checks", ..., "lacks the key 'checks'"),
        ("shedule", {}, "unknown key 'shedule'"),
        ("name", 7, "name must be text"),
        ("field", 6, "coefficients lacks"),
        ("n", 10**12, "n must be a whole number from 1 to 100,000"),
        ("n", 12, "no qubit 12: the 12 qubits are numbered from 0"),
        ("k", 2, "says k = 2, but its checks give k = 1"),
        ("checks/x/0", [0, 3], "X check 0 and Z check 0 do not commute"),
        ("checks/x/0", [3, 0, 9], "ascending order"),
        ("checks/x/0", [0, 0, 3, 9], "lists qubit 0 more than once"),
        ("checks/x/0/0", -1, "holds -1"),
        ("checks/x/0/0", False, "holds False"),
        ("distance/x/lower", 4, "lower bound 4 on dX is above the upper"),
        ("distance/x/upper", 4, "has weight 3, but is given for dX <= 4"),
        ("distance/x/witness", [0, 3, 9], "it is a product of checks"),
        ("distance/x/witness", [2, 5, 8], "X witness is not a logical operator: it fails check"),
        ("distance/z/witness", [2, 2, 8], "different qubits"),
        ("distance/z/witness", [2, 5, 13], "each from 0 to 12"),
        ("distance/z/coefficients", [1, 2, 1], "coefficient 2, which is not in GF"),
        ("distance/z", ..., "'distance' lacks the key 'z'"),
        ("schedule/orders", [], "no gate order"),
        ("schedule/orders/0/x", [0], "orders 1 X and 20 Z gates"),
        ("schedule/orders/0/x/0", 0, "twice"),
        ("schedule/orders/0/x/2", 9, "odd number"),
        ("schedule/orders/0/x/0", 99_999, "100,000 layers in all"),
        ("schedule/x_memory", [3, 2], "a lower and then an upper"),
        ("lattice/qubits/0", ..., "lists 12 qubits, but the checks need 13"),
        ("lattice/qubits/0", [1, 2], "2 things on the site"),
        ("lattice/qubits/0", [-2, 0], "exactly one coordinate is odd"),
        ("lattice/qubits/0", [-1, 0], "X check 0 is not the trimmed tile"),
        ("lattice/z_checks/0", [-1, 0], "both coordinates are odd"),
        ("lattice/x_kinds/0", "odd", "must be one of bulk"),
        ("recipe/a", "1+x^2", "is not the trimmed tile that a = 1"),
        ("recipe/a", "1+", "In 'recipe'"),
        ("recipe/region", [3, 3], "'recipe' is malformed"),
    ],
)
def test_a_false_file_is_refused_with_its_fault(path, value, message, tmp_path):
    file = written(tmp_path / "code.json", edited(version_1_record(), path, value))
    with pytest.raises(InputError, match=f"Cannot load .*code.json.*{message}"):
        load_code(file)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ('{"n": 1,\n}', "line 2, column 1|line 1, column 8"),
        ('{"n": 1', "its end"),
        ("{“n”: 1}", "found '“n”"),
        ('{"n": 1, "n": 2}', "'n' appears twice"),
        ("[]", "one JSON object"),
        pytest.param("[" * 200_000, "nest too deeply", id="deep"),
        pytest.param('{"n": ' + "9" * 5000 + "}", "neither our code file", id="long"),
    ],
)
def test_broken_json_is_explained(text, message, tmp_path):
    (tmp_path / "code.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_code(tmp_path / "code.json")


def test_a_code_that_could_not_be_read_back_is_not_written(tmp_path):
    code = load_code(FIXTURES / "version_1.json")
    schedule = replace(code.schedule, orders=(GateOrder((0,), (1,)),))
    for false in replace(code, schedule=schedule), replace(lopsided_code(), distance=code.distance):
        with pytest.raises(InputError):
            save_code(false, tmp_path / "code.json")
    assert not list(tmp_path.iterdir())
