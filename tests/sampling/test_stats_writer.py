import resource

import pytest
import sinter

from bbs_stim.errors import InputError
from bbs_stim.sampling.stats_writer import open_stats
from tests.sampling.synthetic import stats
from tests.sampling.test_stats_reader import FORMS, ROWS, TEXT

NEW = stats(10, 1, p=0.009)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "stats.csv"


def append_to(path):
    with open_stats(path) as writer:
        writer.append(NEW)
    return sinter.read_stats_from_csv_files(path)


@pytest.mark.parametrize("text", [None, "", "\n", sinter.CSV_HEADER[:30], sinter.CSV_HEADER])
@pytest.mark.filterwarnings("error")
def test_a_file_with_no_rows_is_started(path, text):
    if text is not None:
        path.write_text(text)
    assert append_to(path) == [NEW]


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_cut_off_row_is_removed(path, newline):
    path.write_text(TEXT[:-60], newline=newline)
    with pytest.warns(UserWarning, match="cut off"):
        assert append_to(path) == [*ROWS[:-1], NEW]


@pytest.mark.filterwarnings("ignore:.*cut off")
def test_a_row_cut_anywhere_in_its_last_cell_cannot_swallow_the_next(path):
    for missing in range(1, 48):
        path.write_text(TEXT[:-missing])
        assert append_to(path)[-1] == NEW


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.filterwarnings("ignore:.*saved in another form")
def test_appending_to_a_resaved_file_loses_nothing(path, form):
    path.write_bytes(FORMS[form])
    path.with_name("stats.csv.1.bak").write_text("an older backup")
    assert append_to(path) == [*ROWS, NEW]
    assert path.with_name("stats.csv.1.bak").read_text() == "an older backup"
    backup = path.with_name("stats.csv.2.bak")
    assert (backup if backup.exists() else path).read_bytes().startswith(FORMS[form])


@pytest.mark.parametrize("text", ["my thesis", "a,b\n1,2\n", TEXT.replace("500,", "many,")])
def test_a_file_that_is_not_understood_is_left_alone(path, text):
    path.write_text(text)
    with pytest.raises(InputError, match="stats.csv"):
        append_to(path)
    assert path.read_text() == text


def test_a_write_that_runs_out_of_room_leaves_no_part_of_its_row(path):
    path.write_text(TEXT)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(TEXT) + 50, limits[1]))
    try:
        with pytest.raises(OSError, match="rows already there are safe"):
            append_to(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_text() == TEXT


def test_the_lock_follows_links_and_is_released(path):
    path.with_name("link.csv").symlink_to(path)
    with open_stats(path), pytest.raises(InputError, match="Another sweep"):
        append_to(path.with_name("link.csv"))
    assert append_to(path) == [NEW]


def test_a_file_saved_over_during_a_sweep_is_not_appended_to(path):
    with open_stats(path) as writer:
        path.write_bytes(FORMS["UTF-16 with tabs"])
        with pytest.raises(OSError, match="Another program changed"):
            writer.append(NEW)
    assert path.read_bytes() == FORMS["UTF-16 with tabs"]


@pytest.mark.parametrize(("name", "message"), [(".", "go in a file"), ("no/a.csv", "no folder")])
def test_a_place_that_cannot_hold_results_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        append_to(tmp_path / name)
