import csv
import io
import warnings
from contextlib import suppress
from pathlib import Path

import pytest
import sinter
from hypothesis import given, settings
from hypothesis import strategies as st

from bbs_stim.errors import InputError
from bbs_stim.rates.error_rates import read_rates
from bbs_stim.rates.summary import summarize_rates
from bbs_stim.sampling.stats_reader import merge_rows, parse_stats, read_stats_file
from bbs_stim.sampling.streams import resume_point, stream_record
from tests.sampling.synthetic import LABELS, csv_text, law, stats, surface

ROWS = (
    stats(12_000, 1_234, counts=stream_record("1", 0, 12_000), code='a;b,"c"\n=π'),
    stats(500, 0, p=0.002),
    stats(128, 7, counts=stream_record("1", 0, 128)),
)
TEXT = csv_text(ROWS)


def resaved(delimiter=",", edit=lambda cells: cells, **dialect):
    out = io.StringIO()
    rows = (edit([cell.strip() for cell in row]) for row in csv.reader(io.StringIO(TEXT)))
    csv.writer(out, delimiter=delimiter, **dialect).writerows(rows)
    return out.getvalue()


FORMS = {
    "as written": TEXT.encode(),
    "byte-order mark": resaved().encode("utf-8-sig"),
    "UTF-16 with tabs": resaved("\t").encode("utf-16"),
    "semicolons and decimal commas": resaved(";").replace(";1.50;", ";1,5;").encode(),
    "a sep line": f"sep=;\r\n{resaved(';')}".encode(),
    "a title and blank rows": f"My sweep,,,\n\n{TEXT}".replace("\n ", "\n,,,,,,,\n\n ").encode(),
    "all quoted": resaved(quoting=csv.QUOTE_ALL).encode(),
    "columns moved and added": resaved(edit=lambda cells: ["note", *cells[::-1], ""]).encode(),
    "thousands": TEXT.replace("12000,      1234", '"12,000",1 234').encode(),
    "headings in words": TEXT.replace("strong_id", "Strong ID").encode(),
    "no-break spaces": TEXT.replace(" ", "\xa0").encode(),
    "no last newline": TEXT.rstrip().encode(),
    "two files joined": (csv_text(ROWS[:1]) + "\ufeff" + csv_text(ROWS[1:])).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, form):
    (tmp_path / "stats.csv").write_bytes(FORMS[form])
    contents = read_stats_file(tmp_path / "stats.csv")
    assert (contents.rows, contents.cut_off) == (ROWS, "")


def test_a_file_from_the_first_release_still_reads_and_resumes():
    path = Path(__file__).with_name("version-1.csv")
    totals = merge_rows(read_stats_file(path).rows, "")
    assert list(totals.values()) == sinter.read_stats_from_csv_files(path)
    assert [resume_point(total, 1) for total in totals.values()] == [("1", 2000)] * 2
    assert [(rate.basis, rate.shots) for rate in read_rates(path)] == [
        ("X", 2000), ("Z", 2000), ("XZ", 4000),
    ]  # fmt: skip


def test_a_file_cut_anywhere_gives_only_whole_rows():
    for length in range(len(TEXT)):
        contents = parse_stats(TEXT[:length], "stats.csv")
        assert len(contents.rows) >= TEXT[:length].count("\n") - 1
        for found, true in zip(contents.rows, ROWS, strict=False):
            assert found.with_edits(custom_counts=true.custom_counts) == true


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("     12000,", "1.20E+04,", "line 2: shots must be a whole number .* '1.20E\\+04'"),
        ("      1234,", "1.234,", "line 2: errors must be a whole number"),
        ("     12000,", "2000,", "line 2: shots is 2000, but custom_counts records 12000"),
        ("500,         0", "500,501", "line 3: 501 errors and 0 discards are more than 500"),
        ("500,         0", "500,-1", "line 3: errors must be"),
        ("1.50", "nan", "line 2: seconds must be"),
        ('""n"":50', '""n"":', "line 2: json_metadata must be JSON"),
        (':128}"', ':1.5}"', "line 4: custom_counts must map"),
        ("    errors,", "shots,", "is not a results file"),
    ],
)
def test_damage_is_named_with_its_line(old, new, message):
    assert old in TEXT
    with pytest.raises(InputError, match=message):
        parse_stats(TEXT.replace(old, new), "stats.csv")


def test_a_comma_that_might_mark_decimals_is_not_guessed_at():
    with pytest.raises(InputError, match="errors must be a whole number .* '1,234'"):
        parse_stats(resaved(";").replace(";1234;", ";1,234;"), "stats.csv")


def test_a_copied_row_counts_once_but_rows_without_a_seed_all_count():
    totals = merge_rows([*ROWS, *ROWS], "")
    assert [total.shots for total in totals.values()] == [12_000, 1_000, 128]


def test_two_runs_with_one_seed_are_refused():
    with pytest.raises(InputError, match="seed 1 twice"):
        merge_rows([ROWS[2], stats(256, 9, counts=stream_record("1", 0, 256))], "a.csv")


def test_rows_of_one_task_must_agree():
    with pytest.raises(InputError, match="differ in decoder"):
        merge_rows([ROWS[1], ROWS[1].with_edits(decoder="other")], "a.csv")


PIECES = st.sampled_from([*',;"\n\r\t\0{}[]-.e0٣²', "9" * 30, "NaN", "null", "true", "[" * 5000])


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, len(TEXT)), st.integers(0, 9), PIECES), max_size=3))
def test_mangled_text_gives_rows_or_our_error(edits):
    text = TEXT
    for place, length, piece in edits:
        text = text[:place] + piece + text[place + length :]
    with suppress(InputError):
        rows = parse_stats(text, "stats.csv").rows
        assert all(row.errors <= row.shots for row in merge_rows(rows, "stats.csv").values())


VALUES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)
GOOD = law(lambda p: 1e4 * p**3, [0.001, 0.002]) + surface(3, [0.001]) + surface(5, [0.001])


@settings(max_examples=120)
@given(
    st.dictionaries(st.sampled_from(list(LABELS)), VALUES | st.lists(VALUES), max_size=2),
    st.integers(0, 10**18),
    st.floats(0, 1),
)
def test_odd_metadata_and_counts_give_a_report_or_our_error(changes, shots, fraction):
    odd = stats(shots, min(shots, int(shots * fraction)), **{"p": 0.003} | changes)
    with suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        assert " nan" not in str(summarize_rates([odd, *GOOD], p=0.001))
