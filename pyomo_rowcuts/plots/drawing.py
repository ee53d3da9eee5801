"""The pictures, sized for the text width of a paper and legible in black and white."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from pyomo_rowcuts.bench.measures import count_better
from pyomo_rowcuts.plots.series import Step
from pyomo_rowcuts.rendering import number, printable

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
_FONT = "DejaVu Sans"
# The axis of a solve shows the values within this many final gaps, or this share, of the last plan.
_GAPS_SHOWN = 10
_SHARE_SHOWN = 0.1
_STYLE: Any = {
    "font.family": _FONT,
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


def plan_and_bound(runs: Mapping[str, Sequence[Step]]) -> Figure:
    """A solid line for each run's best plan and a dashed one for its bound, with the gap shaded."""
    with _canvas() as (figure, axes):
        labels, ends, values = [], [], []
        for (name, steps), colour, marker in zip(runs.items(), cycle(_COLOURS), cycle(_MARKERS)):
            seconds = [step.seconds for step in steps]
            plans, bounds = np.array([(s.objective, s.bound) for s in steps], dtype=float).T
            is_new = np.diff(plans, prepend=np.nan) != 0
            marks: Any = {"marker": marker, "markersize": 3.5, "markevery": is_new.tolist()}
            axes.step(seconds, plans, where="post", color=colour, **marks)
            axes.step(seconds, bounds, where="post", color=colour, linestyle="--")
            axes.fill_between(seconds, plans, bounds, step="post", color=colour, alpha=0.08, lw=0)
            whose = f"{_label(name)}: " * (len(runs) > 1)
            for what, last in (("plan", plans[-1]), ("bound", bounds[-1])):
                labels.append(f"{whose}{what} {'none' if np.isnan(last) else number(last)}")
            ends += [plans[-1], bounds[-1]]
            values += [*plans, *bounds]
        # A first plan can cost a hundred times the last, and would flatten all that follows.
        low, high = np.nanmin(ends), np.nanmax(ends)
        reach = max(_GAPS_SHOWN * (high - low), _SHARE_SHOWN * max(abs(low), abs(high)))
        shown = [value for value in values if low - reach <= value <= high + reach]
        low, high = min(shown), max(shown)
        if low < high:
            axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
        axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.12g}"))
        axes.set(xlim=(0, None), xlabel="Seconds", ylabel="Objective")
        _legend(figure, axes, labels)
    return figure


def as_bytes(figure: Figure, file_format: str) -> bytes:
    for text in figure.findobj(Text):
        fonts = filter(None, map(_font_with, text.get_text()))
        text.set_fontfamily(list(dict.fromkeys([_FONT, *fonts])))
    content = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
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


@cache
def _font_with(letter: str) -> str | None:
    """Find an installed font that has the letter. Matplotlib's last resort only has boxes."""
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda f: (f.name != _FONT, f.name))
    for font in fonts:
        is_plain = (font.style, font.weight) == ("normal", 400) and "Last Resort" not in font.name
        if is_plain and font_manager.get_font(font.fname).get_char_index(ord(letter)):
            return font.name
    return None


def _label(name: str) -> str:
    """A name for a picture. Letters that no installed font has are spelled out, not boxes."""
    shown = "".join(c if _font_with(c) else ascii(c)[1:-1] for c in printable(name))
    half = _LONGEST_NAME // 2
    return shown if len(shown) <= _LONGEST_NAME else f"{shown[: half - 1]}…{shown[-half:]}"
