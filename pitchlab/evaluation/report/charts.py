"""The charts of a comparison, as matplotlib figures for the page, for W&B and for a paper."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator, PercentFormatter

from pitchlab.evaluation.breakdown import BAND_EDGES_HZ, ERROR_KINDS
from pitchlab.evaluation.conditions import Condition
from pitchlab.evaluation.results import Results
from pitchlab.evaluation.scoring import ClipScores
from pitchlab.evaluation.statistics import deviation_over_seeds

_COLOURS = (
    "#2563eb", "#e8590c", "#0d9b6c", "#9333ea", "#d6336c", "#0ea5c6", "#a16207", "#6b9e0f", "#475569", "#f472b6",
)  # fmt: skip
_MARKERS = "osD^vPX"
_KIND_COLOURS = ("#3b6fb6", "#9cc0e8", "#f2c14e", "#ee8a4f", "#c2413b", "#5d4a7e")
_INK, _FAINT = "#3d4656", "#e4e8ee"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A $ in a name is a dollar sign.
    "svg.fonttype": "none",
    "svg.hashsalt": "pitchlab",
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#b9c1cd",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": _FAINT,
    "legend.frameon": False,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), _INK),
}
_FEWEST_BAND_FRAMES = 50
_LETTER_WIDTH = 0.6  # of the font's size, on average
_LEGEND_KEY_LETTERS = 7


@dataclass(frozen=True)
class Layout:
    """The room that a chart has."""

    width_inches: float
    height_inches: float
    """Of a chart with one panel."""
    font_points: float
    panels_a_row: int
    longest_label: int

    def figure(self, height_inches: float | None = None) -> Figure:
        return Figure(figsize=(self.width_inches, height_inches or self.height_inches), dpi=120, layout="constrained")

    @property
    def letters_a_line(self) -> int:
        return int(72 * self.width_inches / (_LETTER_WIDTH * self.font_points))

    def label(self, name: str) -> str:
        name, half = name.encode(errors="replace").decode(), self.longest_label // 2
        return name if len(name) <= self.longest_label else f"{name[:half]}…{name[1 - half :]}"


PAGE = Layout(width_inches=11, height_inches=3.6, font_points=9.5, panels_a_row=4, longest_label=32)
COLUMN = Layout(width_inches=3.35, height_inches=2.0, font_points=8, panels_a_row=2, longest_label=22)


@dataclass(frozen=True)
class Chart:
    topic: str
    title: str
    figure: Figure


def chart_style(layout: Layout = PAGE) -> AbstractContextManager[None]:
    """Needed while a chart is saved as well as while it is built."""
    return matplotlib.rc_context(_STYLE | {"font.size": layout.font_points, "lines.markersize": layout.font_points / 2})


def model_colour(method: int) -> str:
    return _COLOURS[method % len(_COLOURS)]


def _look(method: int) -> dict[str, Any]:
    return {"color": model_colour(method), "marker": _MARKERS[method % len(_MARKERS)]}


def _add_legend(figure: Figure, handles: Sequence[Artist], names: Sequence[str], layout: Layout) -> None:
    """Below the chart, which grows by its height."""
    columns = max(1, min(len(names), layout.letters_a_line // (max(map(len, names)) + _LEGEND_KEY_LETTERS)))
    figure.legend(handles, names, loc="outside lower center", ncols=columns, columnspacing=1, handletextpad=0.5)
    figure.set_figheight(figure.get_figheight() + math.ceil(len(names) / columns) * 1.6 * layout.font_points / 72)


def _add_method_legend(figure: Figure, results: Results, methods: Sequence[int], layout: Layout) -> None:
    names = [layout.label(results.ranking.names[method]) for method in methods]
    _add_legend(figure, [Line2D([], [], **_look(method)) for method in methods], names, layout)


def _score_title(results: Results, layout: Layout) -> str:
    return textwrap.fill(results.metrics.title(results.settings.rank_by), layout.longest_label)


def _add_deviations(axes: Axes, x: list[float], means: np.ndarray, seeds: list[np.ndarray], method: int) -> None:
    """Broad pale bars of one standard deviation over seeds either way, beside the thin ones of the intervals."""
    deviations = np.array([deviation_over_seeds(scores) for scores in seeds])
    axes.vlines(x, means - deviations, means + deviations, color=model_colour(method), linewidth=6, alpha=0.25)


def _snr_panel(axes: Axes, results: Results, corpus: int, places: list[int], layout: Layout) -> None:
    """One noise at its SNRs, then the same room and band with no noise."""
    conditions = results.conditions
    places = sorted(places, key=lambda place: conditions[place].snr_db or 0)
    first, snrs_db = conditions[places[0]], [conditions[place].snr_db or 0 for place in places]
    positions, ticks = list(snrs_db), [f"{snr_db:g}" for snr_db in snrs_db]
    quiet = [place for place, each in enumerate(conditions) if _series(each) == (None, *_series(first)[1:])]
    if quiet:
        positions.append(snrs_db[-1] + (float(np.diff(snrs_db).max(initial=0)) or 10))
        places, ticks = [*places, quiet[0]], [*ticks, "no noise" if layout is PAGE else "∞"]
    for method in reversed(results.ranking.order):
        value, low, high = results.ranking.estimates.cells[results.settings.rank_by][method, corpus, places].T
        axes.vlines(positions, low, high, color=model_colour(method), linewidth=1, alpha=0.6)
        name, corpus_name = results.ranking.names[method], results.clip_sets[corpus].name
        seeds = [results.seed_scores(name, results.settings.rank_by, corpus_name, conditions[at].name) for at in places]
        _add_deviations(axes, positions, value, seeds, method)
        axes.plot(positions, value, linestyle=":", linewidth=1.2, **_look(method))
        axes.plot(snrs_db, value[: len(snrs_db)], linewidth=1.8, color=model_colour(method))
    axes.set_xticks(positions, ticks)
    axes.set(xlabel="SNR (dB)", title=layout.label(first.noise_name + first.channel), xmargin=0.12)


def _series(condition: Condition) -> tuple[object, ...]:
    return condition.noise, condition.rooms, condition.band_hz


def _against_snr(results: Results, layout: Layout) -> Iterator[Chart]:
    series = defaultdict(list)
    for place, condition in enumerate(results.conditions):
        if condition.noise:
            series[_series(condition)].append(place)
    if not series:
        return
    rows = math.ceil(len(series) / layout.panels_a_row)
    columns = math.ceil(len(series) / rows)
    for corpus, clip_set in enumerate(results.clip_sets):
        figure = layout.figure(layout.height_inches * (0.1 + 0.75 * rows))
        panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
        for axes, places in zip(panels.flat, series.values(), strict=False):
            _snr_panel(axes, results, corpus, places, layout)
        for axes in panels.flat[len(series) :]:
            axes.remove()
        for axes in panels[:, 0]:
            axes.set_ylabel(_score_title(results, layout))
        _add_method_legend(figure, results, results.ranking.order, layout)
        yield Chart("snr", clip_set.name, figure)


def _against_speed(results: Results, layout: Layout) -> Iterator[Chart]:
    speeds = {
        method: speed
        for method in results.ranking.order
        if np.isfinite(speed := results.speed(*results.ranking.models[method]))
    }
    if not speeds:
        return
    figure, slowest, fastest = layout.figure(), min(speeds.values()) / 2, max(speeds.values()) * 3
    axes = figure.add_subplot(xscale="log", xlim=(slowest, fastest), ymargin=0.12)
    for method, speed in speeds.items():
        value, low, high = results.ranking.estimates.overall[results.settings.rank_by][method]
        axes.vlines(speed, low, high, color=model_colour(method), linewidth=1.2)
        seeds = results.seed_scores(results.ranking.names[method], results.settings.rank_by)
        _add_deviations(axes, [speed], np.array([value]), [seeds], method)
        axes.plot(speed, value, markersize=0.8 * layout.font_points, **_look(method))
        if layout is PAGE:
            name, colour = layout.label(results.ranking.names[method]), model_colour(method)
            axes.annotate(name, (speed, value), (9, 0), textcoords="offset points", va="center", color=colour)
    if layout is not PAGE:  # There is no room for names beside the points.
        _add_method_legend(figure, results, list(speeds), layout)
    has_room = 3 * math.log10(fastest / slowest) <= 1.8 * layout.width_inches
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if has_room else (1,), numticks=20))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda speed, _: f"{speed:g}×"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlabel="Times real time on one core", ylabel=_score_title(results, layout))
    yield Chart("speed", "Accuracy against speed", figure)


def _cells(results: Results, method: int) -> list[ClipScores]:
    """Those of all its seeds."""
    return [cell for seed in results.ranking.models[method] for _, cell in results.cells_of(seed)]


def _by_pitch(results: Results, layout: Layout) -> Chart:
    figure = layout.figure()
    axes = figure.add_subplot(xscale="log")
    centres_hz = np.sqrt(BAND_EDGES_HZ[1:] * BAND_EDGES_HZ[:-1])
    for method in reversed(results.ranking.order):
        voiced, wrong = np.sum([cell.bands.sum(axis=0) for cell in _cells(results, method)], axis=0)
        repeats = len(results.conditions) * len(results.ranking.models[method])
        enough = voiced >= max(1, min(_FEWEST_BAND_FRAMES * repeats, voiced.max()))
        axes.plot(centres_hz, np.where(enough, wrong / np.maximum(voiced, 1), np.nan), linewidth=1.8, **_look(method))
    bands = np.flatnonzero(enough) if enough.any() else np.arange(len(centres_hz))
    edges_hz = BAND_EDGES_HZ[bands[0] : bands[-1] + 2]
    ticks_hz = edges_hz[:: math.ceil(len(edges_hz) / (2.5 * layout.width_inches))]
    axes.set_xticks(ticks_hz, [f"{hz:.0f}" for hz in ticks_hz])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlim=edges_hz[[0, -1]], ylim=(0, None), xlabel="True pitch (Hz)", ylabel="Wrong pitch (1 − RPA)")
    _add_method_legend(figure, results, results.ranking.order, layout)
    return Chart("errors", "By pitch range", figure)


def _by_kind(results: Results, layout: Layout) -> Chart:
    shares = []
    for method in results.ranking.order:
        cells = _cells(results, method)
        frames = sum(cell.column("frames").sum() for cell in cells)
        shares.append(sum(cell.kinds.sum(axis=0) for cell in cells) / max(frames, 1))
    figure = layout.figure(layout.height_inches * (0.3 + 0.1 * len(shares)))
    axes = figure.add_subplot()
    rows, ends = np.arange(len(shares)), np.cumsum(shares, axis=1)
    bars = [
        axes.barh(rows, share, 0.62, end - share, color=colour)
        for colour, share, end in zip(_KIND_COLOURS, np.transpose(shares), ends.T, strict=True)
    ]
    axes.bar_label(bars[-1], [f"{total:.1%}" for total in ends[:, -1]], padding=5)
    axes.set_yticks(rows, [layout.label(results.ranking.names[method]) for method in results.ranking.order])
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="Share of all frames", xlim=(0, 1.08 * max(ends.max(), 0.01)), ylim=(len(rows) - 0.5, -0.5))
    axes.grid(False, axis="y")
    _add_legend(figure, [each[0] for each in bars], ERROR_KINDS, layout)
    return Chart("errors", "By kind", figure)


def draw_charts(results: Results, layout: Layout = PAGE) -> list[Chart]:
    with chart_style(layout):
        errors = [_by_pitch(results, layout), _by_kind(results, layout)]
        return [*_against_snr(results, layout), *_against_speed(results, layout), *errors]
