import pytest

from bbs_stim import InputError
from bbs_stim.plots.figures import new_figure, save_figure


@pytest.mark.parametrize(
    ("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_name_picks_the_format_and_the_bytes_are_reproducible(tmp_path, name, start):
    contents = []
    for _ in range(2):
        figure = new_figure(2, 2)
        figure.add_subplot().plot([0, 1])
        save_figure(figure, tmp_path / name)
        contents.append((tmp_path / name).read_bytes())
    assert contents[0].startswith(start)
    assert contents[0] == contents[1]


def test_an_unknown_format_spares_the_old_file(tmp_path):
    (tmp_path / "code.json").write_text("precious")
    with pytest.raises(InputError, match="must end in .png, .svg or .pdf"):
        save_figure(new_figure(2, 2), tmp_path / "code.json")
    assert (tmp_path / "code.json").read_text() == "precious"
