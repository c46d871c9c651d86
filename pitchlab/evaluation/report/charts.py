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
from pitchlab.evaluation.metrics import Counts
from pitchlab.evaluation.report.tables import METRIC_TITLES
from pitchlab.evaluation.results import Results
from pitchlab.names import short_name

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


def model_colour(model: int) -> str:
    return _COLOURS[model % len(_COLOURS)]


def _look(model: int) -> dict[str, Any]:
    return {"color": model_colour(model), "marker": _MARKERS[model % len(_MARKERS)]}


def _label(name: str) -> str:
    name = name.encode(errors="replace").decode()
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL // 2]}…{name[1 - _LONGEST_LABEL // 2 :]}"


def _figure(height_inches: float) -> Figure:
    return Figure(figsize=(_WIDTH_INCHES, height_inches), dpi=120, layout="constrained")


def _add_legend(figure: Figure, results: Results) -> None:
    lines = [Line2D([], [], **_look(model)) for model in results.ranking]
    names = [_label(results.models[model]) for model in results.ranking]
    columns = min(len(names), 120 // (max(map(len, names)) + 10))
    figure.legend(lines, names, loc="outside lower center", ncols=columns)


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
    for model in reversed(results.ranking):
        value, low, high = results.estimates.cells[results.settings.rank_by][model, corpus, places].T
        axes.vlines(positions, low, high, color=model_colour(model), linewidth=1, alpha=0.6)
        axes.plot(positions, value, linestyle=":", linewidth=1.2, **_look(model))
        axes.plot(snrs_db, value[: len(snrs_db)], linewidth=1.8, color=model_colour(model))
    axes.set_xticks(positions, ticks)
    axes.set(xlabel="SNR (dB)", title=_label(short_name(first.noise or "") + first.channel), xmargin=0.12)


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
            axes.set_ylabel(METRIC_TITLES[results.settings.rank_by])
        _add_legend(figure, results)
        yield Chart("snr", clip_set.name, figure)


def _against_speed(results: Results) -> Iterator[Chart]:
    speeds = {model: speed for model in results.ranking if np.isfinite(speed := results.speed(model))}
    if not speeds:
        return
    figure = _figure(3.8)
    axes = figure.add_subplot(xscale="log", xlim=(min(speeds.values()) / 2, max(speeds.values()) * 3), ymargin=0.12)
    for model, speed in speeds.items():
        value, low, high = results.estimates.overall[results.settings.rank_by][model]
        axes.vlines(speed, low, high, color=model_colour(model), linewidth=1.2)
        axes.plot(speed, value, markersize=8, **_look(model))
        name = _label(results.models[model])
        axes.annotate(name, (speed, value), (9, 0), textcoords="offset points", va="center", color=model_colour(model))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda speed, _: f"{speed:g}×"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlabel="Times real time on one core", ylabel=METRIC_TITLES[results.settings.rank_by])
    yield Chart("speed", "Accuracy against speed", figure)


def _by_pitch(results: Results) -> Chart:
    figure = _figure(3.8)
    axes = figure.add_subplot(xscale="log")
    centres_hz = np.sqrt(BAND_EDGES_HZ[1:] * BAND_EDGES_HZ[:-1])
    for model in reversed(results.ranking):
        voiced, wrong = np.sum([cell.bands.sum(axis=0) for cell in results.cells_of(model)], axis=0)
        enough = voiced >= max(1, min(_FEWEST_BAND_FRAMES * len(results.conditions), voiced.max()))
        axes.plot(centres_hz, np.where(enough, wrong / np.maximum(voiced, 1), np.nan), linewidth=1.8, **_look(model))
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
    for model in results.ranking:
        cells = results.cells_of(model)
        frames = Counts(*np.sum([cell.counts.sum(axis=0) for cell in cells], axis=0)).frames
        shares.append(sum(cell.kinds.sum(axis=0) for cell in cells) / max(frames, 1))
    figure = _figure(1.2 + 0.36 * len(shares))
    axes = figure.add_subplot()
    rows, ends = np.arange(len(shares)), np.cumsum(shares, axis=1)
    for kind, colour, share, end in zip(ERROR_KINDS, _KIND_COLOURS, np.transpose(shares), ends.T, strict=True):
        bars = axes.barh(rows, share, 0.62, end - share, color=colour, label=kind)
    axes.bar_label(bars, [f"{total:.1%}" for total in ends[:, -1]], padding=5)
    axes.set_yticks(rows, [_label(results.models[model]) for model in results.ranking])
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="Share of all frames", xlim=(0, 1.08 * max(ends.max(), 0.01)), ylim=(len(rows) - 0.5, -0.5))
    axes.grid(False, axis="y")
    figure.legend(loc="outside lower center", ncols=len(ERROR_KINDS))
    return Chart("errors", "By kind", figure)


def draw_charts(results: Results) -> list[Chart]:
    with chart_style():
        return [*_against_snr(results), *_against_speed(results), _by_pitch(results), _by_kind(results)]
