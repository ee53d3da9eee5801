"""The pictures, sized for the text width of a paper and legible in black and white."""

import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyomo_rowcuts.bench.measures import count_better
from pyomo_rowcuts.rendering import printable

_INCHES = (6.0, 3.4)
_MOST_NAMED_BARS = 60
_LONGEST_NAME = 40
# The widths of the figure and of a legend's line sample, in letters.
_LEGEND_LETTERS = 86
_HANDLE_LETTERS = 9
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "os^Dv"
_GREY = "#555555"
_STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "savefig.dpi": 300,
    # Users' names stay text, whatever dollar signs they hold.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    # Publishers refuse Type 3 fonts.
    "pdf.fonttype": 42,
    "svg.hashsalt": "rowcuts",
}
# Without dates, the same results give the same bytes.
_METADATA: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def gap_difference_diagram(
    differences: Mapping[str, float], names: Sequence[str], relative: bool
) -> Figure:
    """`differences` are in decreasing order, for the first of the two names less the second."""
    values, count = list(differences.values()), len(differences)
    better, as_good = count_better(values)
    one, other = map(_label, names)
    with _canvas() as (figure, axes):
        colours = [_COLOURS[0]] * better + [_GREY] * (as_good - better)
        axes.bar(range(count), values, 0.8, color=colours + [_COLOURS[1]] * (count - as_good))
        axes.axhline(0, color="black", linewidth=0.6)
        low, high = min(values[-1], 0.0), max(values[0], 0.0)
        span = max(high - low, 0.01)
        axes.set(xlim=(-0.8, count - 0.2), ylim=(low - 0.06 * span, high + 0.28 * span))
        _mark(axes, better, count, "better", 0.90)
        _mark(axes, as_good, count, "at least as good", 0.98)
        if count <= _MOST_NAMED_BARS:
            size = min(8.0, 330 / count)
            axes.set_xticks(range(count), map(_label, differences), rotation=90, fontsize=size)
            axes.tick_params(axis="x", length=0)
            figure.set_figheight(_INCHES[1] + 0.6)
        else:
            axes.set_xticks([])
        axes.set_xlabel(f"{count} model{'s' * (count != 1)}, by decreasing difference")
        axes.set_ylabel(f"Difference in {'relative ' * relative}gap closed")
        axes.set_title(f"{one} against {other}", fontsize=10)
    return figure


def _mark(axes: Axes, before: int, count: int, words: str, height: float) -> None:
    """A line after the first `before` bars, with its label on the side that has room."""
    axes.axvline(before - 0.5, ymax=height, color=_GREY, linewidth=0.7, linestyle="--")
    side = -1 if before > 0.35 * count else 1
    axes.annotate(
        f"{words} on {before / count:.0%}",
        (before - 0.5, height),
        xycoords=("data", "axes fraction"),
        xytext=(4 * side, 0),
        textcoords="offset points",
        horizontalalignment="right" if side < 0 else "left",
        verticalalignment="top",
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
    )


def performance_profile(ratios: Mapping[str, Sequence[float]], title: str) -> Figure:
    """Each configuration's ratios are sorted, with infinity for an unsolved run."""
    finite = {name: [r for r in each if r < math.inf] for name, each in ratios.items()}
    end = max(2.0, max((r for each in finite.values() for r in each), default=1.0) ** 1.08)
    with _canvas() as (figure, axes):
        labels = []
        for (name, solved), style in zip(finite.items(), _line_styles(), strict=False):
            count, fastest = len(ratios[name]), solved.count(1.0)
            shares = [k / count for k in range(fastest, len(solved) + 1)]
            axes.step([1.0, *solved[fastest:], end], [*shares, shares[-1]], where="post", **style)
            labels.append(f"{_label(name)}: {shares[0]:.0%} fastest, {shares[-1]:.0%} solved")
        axes.set_xscale("log", base=2 if end <= 1024 else 10)
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
        axes.yaxis.set_major_formatter(ticker.PercentFormatter(1.0))
        axes.set(xlim=(1.0, end), ylim=(-0.015, 1.015))
        axes.set_xlabel("τ, the time as a multiple of the fastest time")
        axes.set_ylabel("Share solved within τ")
        axes.set_title(title, fontsize=10)
        _legend(figure, axes, labels)
    return figure


def bound_by_round(bounds: Mapping[str, Sequence[float]]) -> Figure:
    with _canvas() as (figure, axes):
        for each, style, marker in zip(bounds.values(), _line_styles(), cycle(_MARKERS)):
            every = math.ceil(len(each) / 30)
            axes.plot(each, marker=marker, markersize=3.5, markevery=every, **style)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
        axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.12g}"))
        axes.set(xlabel="Round", ylabel="LP bound")
        if len(bounds) > 1:
            _legend(figure, axes, [_label(name) for name in bounds])
    return figure


def as_bytes(figure: Figure, file_format: str) -> bytes:
    content = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=file_format, metadata=_METADATA[file_format])
    return content.getvalue()


@contextmanager
def _canvas() -> Iterator[tuple[Figure, Axes]]:
    with matplotlib.rc_context(_STYLE):
        figure = Figure(_INCHES, layout="constrained")
        axes = figure.add_subplot()
        axes.grid(axis="y")
        yield figure, axes


def _line_styles() -> Iterator[dict[str, Any]]:
    for colour, dashes in zip(cycle(_COLOURS), cycle(_DASHES)):
        yield {"color": colour, "linestyle": dashes}


def _legend(figure: Figure, axes: Axes, labels: Sequence[str]) -> None:
    """Put the legend below the axes, where it hides no curve."""
    columns = max(_LEGEND_LETTERS // (max(map(len, labels)) + _HANDLE_LETTERS), 1)
    figure.set_figheight(_INCHES[1] + 0.18 * math.ceil(len(labels) / columns))
    figure.legend(axes.lines, labels, loc="outside lower center", ncols=columns, handlelength=3)


def _label(name: str) -> str:
    shown = printable(name)
    half = _LONGEST_NAME // 2
    return shown if len(shown) <= _LONGEST_NAME else f"{shown[: half - 1]}…{shown[-half:]}"
