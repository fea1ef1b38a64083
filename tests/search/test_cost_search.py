import pytest

import bbs_stim as bbs
from bbs_stim.circuits.nearest.useful_routes import useful_routes
from bbs_stim.circuits.predictor import faults_of_a_round
from bbs_stim.codes.catalog import catalog_entries
from bbs_stim.distance.css_kernel import UNLIMITED
from bbs_stim.distance.light_logicals import every_logical
from bbs_stim.search import cost_phases
from bbs_stim.search.candidates import Family, Goal
from bbs_stim.search.cost_jobs import _screened
from bbs_stim.search.cost_search import search_by_cost
from bbs_stim.search.listing import best_rows, listed_entry

SMALL = {"target": 3e-4, "p": 0.001, "max_n": 120, "weights": 5, "samples": 12, "decoder": "relay"}


def search(**options):
    return search_by_cost(**SMALL | {"processes": 1, "progress": False, "confirm": 0} | options)


def summary(designs):
    return [(d.code.digest, d.code.route, d.qubits, d.rate, d.source) for d in designs]


def test_a_routed_design_has_the_qubits_and_the_rate_that_it_claims(tmp_path, monkeypatch):
    options = {"couplers": "nearest", "confirm": 1, "max_errors": 60, "out": tmp_path}
    designs = search(**options)
    best = designs[0]
    assert best.source == "measured"
    assert best.rate == pytest.approx(best.measured.best)
    assert best.rate <= SMALL["target"]
    saved = bbs.load_code(tmp_path / f"{best.code.name.replace(',', '-')}.json")
    circuit = bbs.memory_circuit(saved, couplers="nearest")
    assert (saved.route, circuit.num_qubits) == (best.code.route, best.qubits)
    sweep = {"decoders": "relay", "max_errors": 60, "seed": 1, "processes": 1, "progress": False}
    either = bbs.read_rates(bbs.sweep(saved, 0.001, couplers="nearest", **sweep))[-1].per_logical
    assert either.low < best.measured.high
    assert best.measured.low < either.high

    monkeypatch.setattr(cost_phases, "run_job", None)
    monkeypatch.setattr(cost_phases, "sample", None)
    assert summary(search(**options)) == summary(designs)
    with pytest.raises(bbs.InputError, match=r"holds a search with p = 0\.001|noise = "):
        search(**options | {"p": 0.002})


def test_a_rate_too_low_to_sample_is_marked_and_the_limits_hold():
    limits = {"longest_coupler": 3, "max_degree": 5, "weights": (5, 8), "degree": 1, "samples": 4}
    best = search(**limits, confirm=1, max_shots=1000, max_errors=30)[0]
    assert (best.source, best.sampled_p > 0.001) == ("extrapolated", True)
    chip = bbs.chip_layout(best.code, layout="reach")
    assert (chip.longest <= 3, chip.degree <= 5, len(chip.sites)) == (True, True, best.qubits)


def test_ctrl_c_and_the_time_limit_lose_no_finished_job(tmp_path, monkeypatch):
    options, run_job, calls = {"couplers": "nearest", "out": tmp_path}, cost_phases.run_job, []

    def interrupted(job):
        calls.append(job)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return run_job(job)

    with pytest.warns(UserWarning, match="ran out of time"):
        assert search(**options, timeout=0) == []
    monkeypatch.setattr(cost_phases, "run_job", interrupted)
    with pytest.raises(KeyboardInterrupt):
        search(**options)
    assert search(**options)[0].source == "predicted"
    assert calls[3].step == calls[2].step
    assert calls[3].candidate == calls[2].candidate


def test_a_screened_region_has_that_distance_under_its_circuits_own_hook_errors():
    noise = bbs.Noise.uniform(0.001)
    goal = Goal(1e-4, {0.001: noise}, "nearest", "relay", range(2, 9), range(7, 8), 150, 9, 9)
    families = (Family(*routed) for routed in useful_routes(7, 0, 0, 1) if routed)
    screened = [*filter(None, (_screened(each, {}, goal, UNLIMITED) for each in families))]
    assert len(screened) >= 3
    for candidate in screened[:3]:
        code = candidate.code()
        for basis in "XZ":
            faults = faults_of_a_round(code, goal.experiment(code).extraction, noise, basis)
            assert not len(every_logical(faults.checks, faults.observables, 3, limit=1)[0])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"target": 0}, "target"),
        ({"p": 0}, "circuit noise"),
        ({"noise": "code_capacity"}, "circuit noise"),
        ({"decoder": "bposd"}, "decoder"),
        ({"couplers": "short"}, "couplers"),
        ({"weights": (9, 6)}, "least and the greatest"),
        ({"weights": 40}, "weight"),
        ({"max_degree": 4}, "max_degree"),
    ],
)
def test_bad_options_are_refused_before_a_folder_is_made(tmp_path, options, cause):
    with pytest.raises(bbs.InputError, match=cause):
        search(**options, out=tmp_path / "new")
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("text", ["", "[]", '{"format": "bbs_stim search by cost", "version": 2}'])
def test_a_damaged_or_later_state_is_refused_and_kept(tmp_path, text):
    (tmp_path / "cost.state").write_text(text)
    with pytest.raises(bbs.InputError, match=r"cost\.state"):
        search(out=tmp_path)
    assert (tmp_path / "cost.state").read_text() == text


@pytest.mark.slow
def test_it_runs_on_processes_and_on_dask():
    distributed = pytest.importorskip("distributed")
    options = {"couplers": "nearest", "confirm": 1}
    assert search(**options, processes=2)[0].source == "measured"
    cluster = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "protocol": "tcp"}
    with distributed.Client(processes=False, dashboard_address="127.0.0.1:0", **cluster) as client:
        assert search(**options, processes=None, scheduler=client)[0].source == "measured"


def test_the_best_rows_leave_out_just_the_codes_that_are_beaten_at_everything():
    row = listed_entry(next(entry for entry in catalog_entries() if entry.name == "78,8,6"))
    longer, shorter = row | {"n": 80}, row | {"n": 77, "circuit_d_lower": 4}
    periodic = row | {"n": 40, "kind": "periodic"}
    best = best_rows([row, longer, shorter, periodic])
    assert [(each["n"], each["best_at"]) for each in best[:2]] == [
        (78, "circuit d, coupler"),
        (77, "d, circuit d, coupler"),
    ]
    assert [each["n"] for each in best[2:]] == [40]
