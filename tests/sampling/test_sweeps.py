import hashlib
from collections import Counter
from dataclasses import replace

import numpy as np
import pymatching
import pytest
import sinter
from ldpc.sinter_decoders import SinterBpOsdDecoder

from bbs_stim.circuits.noise import Noise
from bbs_stim.decoding.registry import sinter_decoders
from bbs_stim.errors import InputError
from bbs_stim.rates.error_rates import read_rates
from bbs_stim.sampling import task_progress
from bbs_stim.sampling.streams import streams_in
from bbs_stim.sampling.sweeps import sinter_tasks, sweep
from tests.sampling.synthetic import SURFACE, counts_of, csv_text


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr(task_progress, "ROW_SECONDS", 0)
    return tmp_path / "stats.csv"


def run(**options):
    return sweep(**SURFACE | {"p": 0.01, "max_shots": 1000, "seed": 1} | options)


def test_the_file_is_sinters_and_holds_what_is_returned(out):
    totals = run(out=out)
    assert counts_of(sinter.read_stats_from_csv_files(out)) == counts_of(totals)
    assert [total.shots for total in totals] == [1000, 1000]
    tasks = sinter_tasks("9,1,3", 0.01, decoders="pymatching")
    assert [task.strong_id() for task in tasks] == [total.strong_id for total in totals]


def test_the_rate_agrees_with_plain_stim_and_pymatching():
    (task,) = sinter_tasks("9,1,3", 0.01, bases="Z")
    sampler = task.circuit.compile_detector_sampler(seed=1)
    events, flips = sampler.sample(50_000, separate_observables=True)
    predicted = pymatching.Matching(task.detector_error_model).decode_batch(events)
    (total,) = run(bases="Z", max_shots=50_000)
    assert total.errors == pytest.approx(
        np.sum(predicted != flips), abs=4 * (2 * total.errors) ** 0.5
    )


def test_a_seed_repeats_and_no_seed_does_not():
    strengths = [0.01, 0.02, 0.03]
    assert counts_of(run(p=strengths)) == counts_of(run(p=strengths))
    assert counts_of(run(p=strengths)) != counts_of(run(p=strengths, seed=2))
    assert counts_of(run(p=strengths, seed=None)) != counts_of(run(p=strengths, seed=None))


@pytest.mark.parametrize("limits", [{"max_shots": 3001}, {"max_shots": 10**9, "max_errors": 300}])
def test_raising_a_limit_gives_the_totals_of_one_long_run(out, limits):
    for shots in (1, 77, 1000):
        run(out=out, max_shots=shots)
    assert counts_of(run(out=out, **limits)) == counts_of(run(**limits))


@pytest.mark.parametrize("options", [{}, {"max_shots": 10}, {"seed": 2}, {"seed": None}])
def test_a_finished_sweep_does_nothing(out, options):
    first, before = run(out=out), out.read_bytes()
    assert counts_of(run(out=out, **options)) == counts_of(first)
    assert out.read_bytes() == before


def test_another_seed_tops_up_with_its_own_shots(out):
    run(out=out)
    run(out=out, seed=2, max_shots=1500)
    assert streams_in(run(out=out, max_shots=1600)[0]) == {"1": 1100, "2": 500}


def test_a_combined_file_resumes(out):
    run(out=out)
    out.write_text(csv_text(sinter.read_stats_from_csv_files(out)))
    assert counts_of(run(out=out, max_shots=2000)) == counts_of(run(max_shots=2000))


def test_a_file_stripped_of_its_records_gets_fresh_shots(out):
    out.write_text(csv_text(total.with_edits(custom_counts=Counter()) for total in run()))
    assert streams_in(run(out=out, max_shots=2000)[0]) == {"1+1000": 1000}


def test_a_deleted_row_is_made_up_with_fresh_shots(out):
    run(out=out, bases="Z")
    header, _, *rest = out.read_text().splitlines(keepends=True)
    out.write_text(header + "".join(rest))
    assert streams_in(run(out=out, bases="Z")[0]) == {"1": 872, "1+872": 128}


def test_changed_settings_start_afresh_and_other_rows_are_kept_but_not_returned(out):
    old, before = run(out=out, bases="Z"), out.read_text()
    changed = {"pymatching": replace(sinter_decoders()["pymatching"], trust_decomposition=True)}
    (new,) = run(out=out, bases="Z", decoders=changed, max_shots=200)
    assert (new.shots, new.strong_id == old[0].strong_id) == (200, False)
    assert out.read_text().startswith(before)
    assert len(read_rates(out)) == 2


def test_edited_metadata_is_refused_before_it_spoils_the_file(out):
    run(out=out)
    out.write_text(out.read_text().replace("9,1,3", "mine"))
    with pytest.raises(InputError, match="has been edited"):
        run(out=out, max_shots=2000)


def test_no_noise_means_no_errors():
    assert counts_of(run(p=0, decoders="bposd", max_errors=5)) == [(1000, 0)] * 2


def test_matching_on_a_bbs_code_is_refused_before_any_shot(out):
    with pytest.raises(InputError, match="graphlike"):
        run(codes=["9,1,3", "42,6,4"], out=out)
    assert not out.exists()


def test_a_decoder_that_works_only_through_files_runs(out):
    decoders = {"ldpc": SinterBpOsdDecoder(max_iter=10, osd_method="osd_cs", osd_order=5)}
    (theirs,), (ours,) = run(bases="Z", decoders=decoders, out=out), run(bases="Z")
    assert theirs.errors == pytest.approx(ours.errors, rel=0.4)
    assert run(bases="Z", decoders=decoders, out=out, seed=2)[0].errors == theirs.errors
    with pytest.raises(InputError, match="implements neither"):
        run(decoders={"idle": sinter.Decoder()})


def from_another_platform(total):
    return total.with_edits(strong_id=total.strong_id[::-1])


def test_a_file_from_a_platform_with_other_strong_ids_resumes(out):
    out.write_text(before := csv_text(map(from_another_platform, first := run())))
    assert counts_of(run(out=out)) == counts_of(first)
    assert out.read_text() == before
    assert streams_in(run(out=out, max_shots=1500)[0]) == {"1": 1500}
    assert [total.shots for total in sinter.read_stats_from_csv_files(out)] == [1500, 1500]


def test_a_task_under_two_strong_ids_counts_both_towards_its_limit(out):
    (first,) = run(bases="Z")
    out.write_text(csv_text([from_another_platform(first), first]))
    (total,) = run(bases="Z", out=out, max_shots=2500)
    assert (total.shots, streams_in(total)) == (2500, {"1": 1500})


def test_custom_noise_records_its_rates_and_rows_without_them_resume(out):
    options = {"bases": "Z", "noise": lambda p: Noise(two_qubit=p, measure=0.02)}
    (task,) = sinter_tasks("9,1,3", 0.01, decoders="pymatching", **options)
    assert task.json_metadata.pop("noise_rates") == {"two_qubit": 0.01, "measure": 0.02}
    old_id = hashlib.sha256(task.strong_id_bytes()).hexdigest()
    old = sinter.TaskStats(old_id, task.decoder, task.json_metadata, shots=1000, errors=7)
    out.write_text(csv_text([old]))
    assert counts_of(run(out=out, **options)) == [(1000, 7)]


def test_a_decoder_defined_in_the_script_is_told_why_it_cannot_travel():
    scripted = type("Mine", (sinter.Decoder,), {"__module__": "__main__"})
    with pytest.raises(InputError, match="defined in the script itself.* processes=1"):
        run(decoders={"mine": scripted()}, processes=2)


@pytest.mark.parametrize(
    "options", [{"max_shots": 0}, {"max_errors": -1}, {"seed": -1}, {"processes": 0}], ids=str
)
def test_bad_limits_are_refused_before_a_file_is_made(out, options):
    with pytest.raises(InputError, match=f"{next(iter(options))} must be"):
        run(out=out, **options)
    assert not out.exists()


@pytest.mark.slow
def test_sinter_collect_and_sweep_resume_one_anothers_files(out):
    run(out=out)
    sinter.collect(
        num_workers=1,
        tasks=sinter_tasks("9,1,3", 0.01, decoders="pymatching"),
        custom_decoders=sinter_decoders(),
        max_shots=1500,
        save_resume_filepath=out,
    )
    totals = run(out=out, max_shots=2000)
    assert streams_in(totals[0]) == {"1": 1000, "1+500": 500}
