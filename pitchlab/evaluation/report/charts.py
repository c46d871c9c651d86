"""The charts of a comparison, as matplotlib figures for both the page and W&B."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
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
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#b9c1cd",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": _FAINT,
    "legend.frameon": False,
    "lines.markersize": 5,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), _INK),
}
_WIDTH_INCHES, _PANELS_A_ROW = 11, 4
_FEWEST_BAND_FRAMES = 50
_LONGEST_LABEL = 32


@dataclass(frozen=True)
class Chart:
    topic: str
    title: str
    figure: Figure


def chart_style() -> AbstractContextManager[None]:
    """Needed while a chart is saved as well as while it is built."""
    return matplotlib.rc_context(_STYLE)


def model_colour(method: int) -> str:
    return _COLOURS[method % len(_COLOURS)]


def _look(method: int) -> dict[str, Any]:
    return {"color": model_colour(method), "marker": _MARKERS[method % len(_MARKERS)]}


def _label(name: str) -> str:
    name = name.encode(errors="replace").decode()
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL // 2]}…{name[1 - _LONGEST_LABEL // 2 :]}"


def _figure(height_inches: float) -> Figure:
    return Figure(figsize=(_WIDTH_INCHES, height_inches), dpi=120, layout="constrained")


def _add_legend(figure: Figure, results: Results) -> None:
    lines = [Line2D([], [], **_look(method)) for method in results.ranking.order]
    names = [_label(results.ranking.names[method]) for method in results.ranking.order]
    columns = min(len(names), 120 // (max(map(len, names)) + 10))
    figure.legend(lines, names, loc="outside lower center", ncols=columns)


def _add_deviations(axes: Axes, x: list[float], means: np.ndarray, seeds: list[np.ndarray], method: int) -> None:
    """Broad pale bars of one standard deviation over seeds either way, beside the thin ones of the intervals."""
    deviations = np.array([deviation_over_seeds(scores) for scores in seeds])
    axes.vlines(x, means - deviations, means + deviations, color=model_colour(method), linewidth=6, alpha=0.25)


def _snr_panel(axes: Axes, results: Results, corpus: int, places: list[int]) -> None:
    """One noise at its SNRs, then the same room and band with no noise."""
    conditions = results.conditions
    places = sorted(places, key=lambda place: conditions[place].snr_db or 0)
    first, snrs_db = conditions[places[0]], [conditions[place].snr_db or 0 for place in places]
    positions, ticks = list(snrs_db), [f"{snr_db:g}" for snr_db in snrs_db]
    quiet = [place for place, each in enumerate(conditions) if _series(each) == (None, *_series(first)[1:])]
    if quiet:
        positions.append(snrs_db[-1] + (float(np.diff(snrs_db).max(initial=0)) or 10))
        places, ticks = [*places, quiet[0]], [*ticks, "no noise"]
    for method in reversed(results.ranking.order):
        value, low, high = results.ranking.estimates.cells[results.settings.rank_by][method, corpus, places].T
        axes.vlines(positions, low, high, color=model_colour(method), linewidth=1, alpha=0.6)
        name, corpus_name = results.ranking.names[method], results.clip_sets[corpus].name
        seeds = [results.seed_scores(name, results.settings.rank_by, corpus_name, conditions[at].name) for at in places]
        _add_deviations(axes, positions, value, seeds, method)
        axes.plot(positions, value, linestyle=":", linewidth=1.2, **_look(method))
        axes.plot(snrs_db, value[: len(snrs_db)], linewidth=1.8, color=model_colour(method))
    axes.set_xticks(positions, ticks)
    axes.set(xlabel="SNR (dB)", title=_label(first.noise_name + first.channel), xmargin=0.12)


def _series(condition: Condition) -> tuple[object, ...]:
    return condition.noise, condition.rooms, condition.band_hz


def _against_snr(results: Results) -> Iterator[Chart]:
    series = defaultdict(list)
    for place, condition in enumerate(results.conditions):
        if condition.noise:
            series[_series(condition)].append(place)
    if not series:
        return
    rows = math.ceil(len(series) / _PANELS_A_ROW)
    columns = math.ceil(len(series) / rows)
    for corpus, clip_set in enumerate(results.clip_sets):
        figure = _figure(0.5 + 2.8 * rows)
        panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
        for axes, places in zip(panels.flat, series.values(), strict=False):
            _snr_panel(axes, results, corpus, places)
        for axes in panels.flat[len(series) :]:
            axes.remove()
        for axes in panels[:, 0]:
            axes.set_ylabel(results.metrics.title(results.settings.rank_by))
        _add_legend(figure, results)
        yield Chart("snr", clip_set.name, figure)


def _against_speed(results: Results) -> Iterator[Chart]:
    speeds = {
        method: speed
        for method in results.ranking.order
        if np.isfinite(speed := results.speed(*results.ranking.models[method]))
    }
    if not speeds:
        return
    figure = _figure(3.8)
    axes = figure.add_subplot(xscale="log", xlim=(min(speeds.values()) / 2, max(speeds.values()) * 3), ymargin=0.12)
    for method, speed in speeds.items():
        value, low, high = results.ranking.estimates.overall[results.settings.rank_by][method]
        axes.vlines(speed, low, high, color=model_colour(method), linewidth=1.2)
        seeds = results.seed_scores(results.ranking.names[method], results.settings.rank_by)
        _add_deviations(axes, [speed], np.array([value]), [seeds], method)
        axes.plot(speed, value, markersize=8, **_look(method))
        name = _label(results.ranking.names[method])
        axes.annotate(name, (speed, value), (9, 0), textcoords="offset points", va="center", color=model_colour(method))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda speed, _: f"{speed:g}×"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlabel="Times real time on one core", ylabel=results.metrics.title(results.settings.rank_by))
    yield Chart("speed", "Accuracy against speed", figure)


def _cells(results: Results, method: int) -> list[ClipScores]:
    """Those of all its seeds."""
    return [cell for seed in results.ranking.models[method] for _, cell in results.cells_of(seed)]


def _by_pitch(results: Results) -> Chart:
    figure = _figure(3.8)
    axes = figure.add_subplot(xscale="log")
    centres_hz = np.sqrt(BAND_EDGES_HZ[1:] * BAND_EDGES_HZ[:-1])
    for method in reversed(results.ranking.order):
        voiced, wrong = np.sum([cell.bands.sum(axis=0) for cell in _cells(results, method)], axis=0)
        repeats = len(results.conditions) * len(results.ranking.models[method])
        enough = voiced >= max(1, min(_FEWEST_BAND_FRAMES * repeats, voiced.max()))
        axes.plot(centres_hz, np.where(enough, wrong / np.maximum(voiced, 1), np.nan), linewidth=1.8, **_look(method))
    bands = np.flatnonzero(enough) if enough.any() else np.arange(len(centres_hz))
    edges_hz = BAND_EDGES_HZ[bands[0] : bands[-1] + 2]
    axes.set_xticks(edges_hz, [f"{hz:.0f}" for hz in edges_hz])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlim=edges_hz[[0, -1]], ylim=(0, None), xlabel="True pitch (Hz)", ylabel="Wrong pitch (1 − RPA)")
    _add_legend(figure, results)
    return Chart("errors", "By pitch range", figure)


def _by_kind(results: Results) -> Chart:
    shares = []
    for method in results.ranking.order:
        cells = _cells(results, method)
        frames = sum(cell.column("frames").sum() for cell in cells)
        shares.append(sum(cell.kinds.sum(axis=0) for cell in cells) / max(frames, 1))
    figure = _figure(1.2 + 0.36 * len(shares))
    axes = figure.add_subplot()
    rows, ends = np.arange(len(shares)), np.cumsum(shares, axis=1)
    for kind, colour, share, end in zip(ERROR_KINDS, _KIND_COLOURS, np.transpose(shares), ends.T, strict=True):
        bars = axes.barh(rows, share, 0.62, end - share, color=colour, label=kind)
    axes.bar_label(bars, [f"{total:.1%}" for total in ends[:, -1]], padding=5)
    axes.set_yticks(rows, [_label(results.ranking.names[method]) for method in results.ranking.order])
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="Share of all frames", xlim=(0, 1.08 * max(ends.max(), 0.01)), ylim=(len(rows) - 0.5, -0.5))
    axes.grid(False, axis="y")
    figure.legend(loc="outside lower center", ncols=len(ERROR_KINDS))
    return Chart("errors", "By kind", figure)


def draw_charts(results: Results) -> list[Chart]:
    with chart_style():
        return [*_against_snr(results), *_against_speed(results), _by_pitch(results), _by_kind(results)]
