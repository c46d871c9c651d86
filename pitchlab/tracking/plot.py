"""Pitch contours over a spectrogram, with Hz on the left and note names on the right."""

import warnings
from collections.abc import Mapping
from io import BytesIO
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from pitchlab.audio.reading import open_source
from pitchlab.audio.samples import resample, resample_blocks
from pitchlab.contour import LARGEST_GLIDE_OCTAVES, Labels, Track
from pitchlab.units import hz_to_midi, midi_to_hz

_SPECTROGRAM_RATE = 12_000
_LIMITS_HZ = (20.0, 5500.0)
_ROWS, _MOST_COLUMNS = 480, 1600
_DYNAMIC_RANGE_DB = 60
_SHADES = LinearSegmentedColormap.from_list("spectrogram", ["#0b1020", "#111c38", "#1f3d66", "#457ba0", "#b5d8e2"])
_LINE_COLOURS = ("#ff9f1c", "#ff5d8f", "#7ae582", "#ffe45e", "#c792ff", "#ff4b3e", "#3ee0f0")
_OUTLINE = [patheffects.withStroke(linewidth=3.4, foreground="#0b1020")]
_NOTE_NAMES = ("C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B")


def draw_contours(
    axes: Axes,
    samples: np.ndarray,
    sample_rate: float,
    tracks: Mapping[str, Track],
    labels: Labels | None = None,
    title: str = "",
) -> None:
    """Draw the voiced frames of `tracks`, by name, and any `labels` over the spectrogram of mono `samples`."""
    contours = {name: (track.time, track.filled()) for name, track in tracks.items()}
    reference = [] if labels is None else [(labels.time, np.where(labels.known, labels.f0_hz, 0.0))]
    pitches_hz = np.concatenate([np.zeros(0), *(hz[hz > 0] for _, hz in (*contours.values(), *reference))])
    low_hz, high_hz = _view_hz(pitches_hz)
    seconds = max(len(samples) / sample_rate, 0.01)
    _draw_spectrogram(axes, resample(samples, sample_rate, _SPECTROGRAM_RATE), seconds, low_hz, high_hz)

    lines = [_draw_line(axes, *contour, color="white", linewidth=4.5, alpha=0.85) for contour in reference]
    for contour, colour in zip(contours.values(), cycle(_LINE_COLOURS)):
        lines.append(
            _draw_line(axes, *contour, color=colour, linewidth=1.8, path_effects=None if reference else _OUTLINE)
        )
    if len(lines) > 1:
        names = ["labels"] * len(reference) + list(contours)
        legend = axes.legend(lines, names, loc="upper right", facecolor="#0b1020", labelcolor="white", fontsize=9)
        for text in legend.get_texts():
            text.set_parse_math(False)
    _label_axes(axes, low_hz, high_hz)
    axes.set_xlim(0, seconds)
    axes.set_title(title.encode(errors="replace").decode(), loc="left", parse_math=False)


def contour_figure(
    samples: np.ndarray, sample_rate: float, tracks: Mapping[str, Track], labels: Labels | None = None, title: str = ""
) -> Figure:
    """Draw contours over a spectrogram, on a new figure that needs neither pyplot nor a display.

    Args:
        samples: Mono `(samples,)`.
        sample_rate: Their rate in Hz.
        tracks: The contours, by their name in the legend. Only voiced frames are drawn.
        labels: Reference pitch, which is drawn in white beneath them.
        title: Shown above the plot.

    Example:
        >>> contour_figure(samples, 16000, {"comb": pitchlab.track(samples, 16000)}).savefig("take.png")
    """
    figure = Figure(figsize=(11, 4.2), dpi=140, layout="constrained")
    draw_contours(figure.add_subplot(), samples, sample_rate, tracks, labels, title)
    return figure


def file_figure(path: Path, tracks: Mapping[str, Track], channel: int | None = None) -> Figure:
    """`contour_figure` for an audio file, of which only a copy at a low rate is held."""
    with open_source(path, None) as source:
        blocks = resample_blocks(source.mono_blocks(channel), source.sample_rate, _SPECTROGRAM_RATE)
        samples = np.concatenate(list(blocks))
    return contour_figure(samples, _SPECTROGRAM_RATE, tracks, title=path.name)


def png_bytes(figure: Figure) -> bytes:
    content = BytesIO()
    warnings.filterwarnings("ignore", "Glyph .* missing from")  # a title in a script that the font lacks
    figure.savefig(content, format="png")
    return content.getvalue()


def _view_hz(pitches_hz: np.ndarray) -> tuple[float, float]:
    """From a little below the pitches to their first few harmonics."""
    if not len(pitches_hz):
        return 50.0, 2000.0
    low_hz, high_hz = np.clip(np.percentile(pitches_hz, [0.5, 99.5]), 30, 4000)
    return max(low_hz / 1.5, _LIMITS_HZ[0]), min(high_hz * 4.2, _LIMITS_HZ[1])


def _draw_spectrogram(axes: Axes, samples: np.ndarray, seconds: float, low_hz: float, high_hz: float) -> None:
    # Several periods of the lowest pitch keep its harmonics apart.
    window_samples = round(np.clip(6 / low_hz, 0.04, 0.12) * _SPECTROGRAM_RATE)
    fft_samples = 4096
    edges_seconds = np.linspace(0, seconds, int(np.clip(seconds / 0.002, 2, _MOST_COLUMNS)) + 1)
    centres = (edges_seconds[:-1] + edges_seconds[1:]) / 2 * _SPECTROGRAM_RATE
    positions = centres.astype(np.intp)[:, None] + np.arange(window_samples) - window_samples // 2
    inside = (positions >= 0) & (positions < len(samples))
    frames = samples.take(positions, mode="clip") * inside if len(samples) else np.zeros(positions.shape)
    spectra = np.abs(np.fft.rfft((frames * np.hanning(window_samples)).astype(np.float32), fft_samples))

    edges_hz = np.geomspace(low_hz, high_hz, _ROWS + 1)
    below, share = np.divmod(np.sqrt(edges_hz[:-1] * edges_hz[1:]) * fft_samples / _SPECTROGRAM_RATE, 1)
    rows = below.astype(np.intp)
    level_db = 20 * np.log10(spectra[:, rows] * (1 - share) + spectra[:, rows + 1] * share + 1e-12)
    top_db = max(level_db.max(), -120)
    # The image is even in octaves, as the axis is, so it is placed by the axes' own corners.
    axes.imshow(
        level_db.T,
        cmap=_SHADES,
        vmin=top_db - _DYNAMIC_RANGE_DB,
        vmax=top_db,
        origin="lower",
        aspect="auto",
        extent=(0, 1, 0, 1),
        transform=axes.transAxes,
    )
    axes.set_ylim(low_hz, high_hz)
    axes.set_yscale("log")


def _draw_line(axes: Axes, time: np.ndarray, f0_hz: np.ndarray, **style: Any) -> Line2D:
    """A line that breaks where `f0_hz` is 0 and where it jumps. A frame on its own shows as a dot."""
    f0_hz = np.where(f0_hz > 0, f0_hz, np.nan)
    jumps = np.flatnonzero(np.abs(np.diff(np.log2(f0_hz))) > LARGEST_GLIDE_OCTAVES) + 1
    time, f0_hz = np.insert(time, jumps, time[jumps]), np.insert(f0_hz, jumps, np.nan)
    drawn = np.pad(np.isfinite(f0_hz), 1)
    alone = drawn[1:-1] & ~drawn[:-2] & ~drawn[2:]
    axes.plot(time[alone], f0_hz[alone], ".", color=style["color"], markersize=2 * style["linewidth"])
    return axes.plot(time, f0_hz, solid_capstyle="round", **style)[0]


def _label_axes(axes: Axes, low_hz: float, high_hz: float) -> None:
    ticks_hz = [step * 10**power for power in (1, 2, 3) for step in (1, 1.5, 2, 3, 5, 7)]
    ticks_hz = [hz for hz in ticks_hz if low_hz <= hz <= high_hz]
    axes.set_yticks(ticks_hz, [f"{hz:g}" for hz in ticks_hz])
    axes.set(xlabel="Time (s)", ylabel="Frequency (Hz)", ylim=(low_hz, high_hz))

    shown = (0, 4, 7) if high_hz / low_hz > 2**2.5 else (0, 2, 4, 7, 9)
    lowest, highest = hz_to_midi([low_hz, high_hz])
    notes = [note for note in range(int(lowest) + 1, int(highest) + 1) if note % 12 in shown]
    note_axis = axes.secondary_yaxis("right")
    note_axis.set_yticks(midi_to_hz(notes), [f"{_NOTE_NAMES[note % 12]}{note // 12 - 1}" for note in notes], fontsize=9)
    for note in notes:
        axes.axhline(float(midi_to_hz(note)), color="white", linewidth=0.5, alpha=0.1 if note % 12 else 0.25, zorder=1)
    for axis in (axes.yaxis, note_axis.yaxis):
        axis.set_minor_locator(NullLocator())
