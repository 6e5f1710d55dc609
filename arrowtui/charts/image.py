"""Charts as PNG, SVG or PDF."""

import contextlib
import functools
import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from arrowtui.errors import InputError
from arrowtui.results.output import check_new_file, writing_to

from .numbers import percent
from .spec import CURSOR, Band, Bars, Cells, Chart, Colour, Columns, Layer, Level, Line, Note, cell_edges, limits_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
_SERIES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_ROLES = {
    "exact": ("#009E73", "-"),
    "paper": ("#000000", "--"),
    "refined": ("#CC79A7", "-."),
    "neutral": ("#888888", ":"),
}
_PANEL_INCHES = 3.6, 3.1
_MARKERS = "osD^vP*X"
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "text.parse_math": False,  # a user's names are text
}


def check_image_path(path: Path, *, overwrite: bool) -> None:
    if path.suffix.lower().lstrip(".") not in FORMATS:
        raise InputError(f"Cannot tell the image format of {path}; end its name in .png, .svg or .pdf.")
    check_new_file(path, overwrite=overwrite)


@contextlib.contextmanager
def _styled() -> Iterator[None]:
    import matplotlib

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _as_image(figure: "Figure", form: str, **options: Any) -> bytes:
    image = io.BytesIO()
    with _styled():
        figure.savefig(image, format=form, **options)
    return image.getvalue()


def figure_of(charts: Sequence[Chart], title: str, *, columns: int = 0) -> "Figure":
    from matplotlib.figure import Figure

    if not charts:
        raise InputError("There is nothing to plot yet: no replicate has finished.")
    columns = columns or (len(charts) if len(charts) <= 3 else 2 if len(charts) == 4 else 3)
    rows = math.ceil(len(charts) / columns)
    with _styled():
        figure = Figure(figsize=(4.1 * columns + (columns == 1), 3.5 * rows + 0.3), layout="constrained")
        figure.suptitle(title, fontweight="bold")
        for number, chart in enumerate(charts):
            letter = f"{chr(ord('A') + number)}  " if 1 < len(charts) <= 26 else ""
            _draw(figure.add_subplot(rows, columns, number + 1), chart, letter)
    # Without pyplot, a notebook knows no way to show a figure.
    vars(figure)["_repr_png_"] = functools.partial(_as_image, figure, "png", dpi=100)
    return figure


def panel_figure(chart: Chart) -> "Figure":
    """As wide as one column of a journal. It has no title, since its caption will say that."""
    from matplotlib.figure import Figure

    layers = [layer for layer in chart.layers if not (isinstance(layer, Note) and layer.text == CURSOR)]
    with _styled():
        figure = Figure(figsize=_PANEL_INCHES, layout="constrained")
        _draw(figure.add_subplot(), chart._replace(title="", layers=layers), "", legend_width=42)
    return figure


def save_image(figure: "Figure", path: Path) -> None:
    """To a path that `check_image_path` has passed."""
    image = _as_image(figure, path.suffix.lower().lstrip("."))
    figure.clear()
    with writing_to(path):
        path.write_bytes(image)


def _draw(axes: Any, chart: Chart, letter: str, legend_width: int = 58) -> None:
    from matplotlib.ticker import FuncFormatter, NullFormatter
    from matplotlib.transforms import offset_copy

    for layer in chart.layers:
        _draw_layer(axes, chart, layer)
    axes.set_title(textwrap.fill(letter + chart.title, 52), loc="left")
    for direction, axis in (("x", chart.x), ("y", chart.y)):
        ruler = getattr(axes, f"{direction}axis")
        axes.set(
            **{f"{direction}scale": "log" if axis.log else "linear", f"{direction}label": textwrap.fill(axis.label, 40)}
        )
        axes.set(**{f"{direction}lim": limits_of(chart, direction)})  # type: ignore[arg-type]
        if axis.log:
            ruler.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            ruler.set_minor_formatter(NullFormatter())
        if axis.in_percent:
            ruler.set_major_formatter(_in_percent)
        if axis.names:
            ruler.set_ticks(range(len(axis.names)), axis.names)
    if not chart.framed:
        axes.set_axis_off()
    if not chart.framed or (chart.x.limits and chart.x.limits == chart.y.limits):
        axes.set_aspect("equal")
    if labels := axes.get_legend_handles_labels()[1]:  # below the axes, where it covers no data
        below = offset_copy(axes.transAxes, axes.figure, y=-28 if chart.framed else 0, units="points")
        columns = max(1, min(len(labels), legend_width // (max(map(len, labels)) + 6)))
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=columns, columnspacing=1)


def _in_percent(value: float, place: object) -> str:
    return f"{round(100 * value, 12) + 0:.10g}%".replace("-", "−")


def _colour(colour: Colour) -> tuple[str, str]:
    return (_SERIES[colour % len(_SERIES)], "-") if isinstance(colour, int) else _ROLES[colour]


def _draw_layer(axes: Any, chart: Chart, layer: Layer) -> None:
    if isinstance(layer, Cells):
        _draw_cells(axes, chart, layer)
        return
    if isinstance(layer, Note):
        axes.text(layer.x, layer.y, layer.text, ha="center", va="center")
        return
    colour, dashes = _colour(layer.colour)
    common = {"color": colour, "label": layer.label.lstrip("_") or None}
    if isinstance(layer, Line):
        stroke = {"ls": "-", "lw": 0.7, "alpha": 0.55} if layer.faint else {"ls": dashes, "lw": 1.3}
        axes.plot(layer.x, layer.y, **stroke, **common)
    elif isinstance(layer, Level):
        low, high = limits_of(chart, "y")
        value = percent(layer.y) if chart.y.in_percent else f"{layer.y:.5g}"
        beyond = "" if low <= layer.y <= high else f" ({value}, off the scale)"
        axes.axhline(layer.y, ls=dashes, lw=1.1, color=colour, label=layer.label and layer.label + beyond)
    elif isinstance(layer, Band):
        axes.fill_between(layer.x, layer.low, layer.high, alpha=0.2, lw=0, **common)
    elif isinstance(layer, Columns):
        axes.bar(range(len(layer.low)), layer.high - layer.low, bottom=layer.low, **common)
    elif isinstance(layer, Bars):
        axes.stairs(layer.heights, layer.edges, fill=True, alpha=0.45, **common)
    else:
        y = np.asarray(layer.y, float)
        errors = None if layer.low is None else np.abs([y - layer.low, layer.high - y])
        marker = _MARKERS[layer.colour % len(_MARKERS) if isinstance(layer.colour, int) else 0]
        size = {"ms": 1.5, "alpha": 0.35} if layer.faint else {"ms": 4, "zorder": 3}
        axes.errorbar(layer.x, y, errors, fmt=marker, capsize=2, lw=1, **size, **common)


def _draw_cells(axes: Any, chart: Chart, cells: Cells) -> None:
    values = np.ma.masked_invalid(cells.values)
    reach = cells.reach
    edges = cell_edges(cells.x, log=chart.x.log), cell_edges(cells.y, log=chart.y.log)
    colours = {"cmap": "RdBu", "vmin": -reach} if cells.diverging else {"cmap": "Blues", "vmin": 0}
    mesh = axes.pcolormesh(*edges, values, vmax=reach, rasterized=True, **colours)
    key = axes.figure.colorbar(mesh, ax=axes, label=cells.label, shrink=0.9 if chart.framed else 0.6)
    if cells.in_percent:
        key.ax.yaxis.set_major_formatter(_in_percent)
    if cells.diverging and min(values.shape) > 1 and values.min() < 0 < values.max():
        axes.contour(cells.x, cells.y, values, [0], colors="black", linewidths=1.3)
        axes.plot([], [], color="black", lw=1.3, label="neutral (zero contour)")
