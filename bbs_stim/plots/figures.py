"""The one way that figures are made and saved: no pyplot, no window, no global state."""

from io import BytesIO
from pathlib import Path

from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from bbs_stim.errors import InputError
from bbs_stim.tables import printable

X_COLOR = "#d1382f"
Z_COLOR = "#2166ac"
INK = "#22252a"
FAINT = "#c9ccd1"

_DOTS_PER_INCH = 160
# Without their dates, the same figure always gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


class InlineFigure(Figure):
    """A matplotlib figure that a notebook shows by itself, with no `%matplotlib` magic."""

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def new_figure(width: float, height: float) -> Figure:
    """An empty white figure, its size in inches, that keeps its parts from overlapping."""
    figure = InlineFigure(figsize=(width, height), facecolor="white")
    figure.set_layout_engine("constrained", h_pad=0.08, w_pad=0.08)
    FigureCanvasAgg(figure)
    return figure


def literal(text: str) -> str:
    r"""`text` made safe for a title or label, where dollar signs would start mathematics.

    >>> print(literal("$5 code"))
    \$5 code
    """
    return printable(text).replace("$", r"\$")


def picture_format(path: str | Path) -> str:
    """The format that a file's name asks for. Call it early to refuse a bad name before drawing."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _METADATA:
        raise InputError(f"A picture's name must end in .png, .svg or .pdf, not {str(path)!r}.")
    return suffix


def render(figure: Figure, file_format: str) -> bytes:
    """The figure as the contents of a "png", "svg" or "pdf" file."""
    buffer = BytesIO()
    with rc_context({"svg.hashsalt": "bbs_stim"}):
        figure.savefig(
            buffer, format=file_format, dpi=_DOTS_PER_INCH, metadata=_METADATA[file_format]
        )
    return buffer.getvalue()


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write the figure as PNG, SVG or PDF, as its name says. A failure spares any old file."""
    from bbs_stim.formats.atomic import write_atomically

    write_atomically(path, render(figure, picture_format(path)))
