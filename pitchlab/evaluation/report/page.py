"""report.html: one page that needs no other file and no network."""

import base64
import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import jinja2
import numpy as np
import soundfile
from markupsafe import Markup
from matplotlib.image import imsave

from pitchlab import __version__
from pitchlab.contour import LARGEST_GLIDE_OCTAVES
from pitchlab.evaluation.report import tables
from pitchlab.evaluation.report.charts import Chart, chart_style, model_colour
from pitchlab.evaluation.report.pictures import EXCERPT_RATE, ClipExample, Pictures
from pitchlab.evaluation.report.sections import Section, shown
from pitchlab.evaluation.results import Results

_WIDTH, _HEIGHT = 1000, 250
_DARKEST_GREY = 0.7


def _data_url(kind: str, content: io.BytesIO) -> str:
    return f"data:{kind};base64,{base64.b64encode(content.getvalue()).decode()}"


def _inline_svg(chart: Chart) -> Markup:
    content = io.StringIO()
    with chart_style(), warnings.catch_warnings(action="ignore"):  # The browser has the glyphs that matplotlib lacks.
        chart.figure.savefig(content, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = content.getvalue()
    return Markup(svg[svg.index("<svg") :])  # matplotlib has escaped all text


@dataclass(frozen=True)
class _Drawing:
    """An exhibit in a box of `_WIDTH` by `_HEIGHT`, as shapes that the page can show and hide."""

    exhibit: ClipExample

    @property
    def seconds(self) -> float:
        return float(self.exhibit.figure.axes[0].get_xlim()[1])

    def _y(self, frequency_hz: np.ndarray) -> np.ndarray:
        low_hz, high_hz = self.exhibit.figure.axes[0].get_ylim()
        return _HEIGHT * np.log(high_hz / frequency_hz) / np.log(high_hz / low_hz)

    def path(self, time: np.ndarray, frequency_hz: np.ndarray, voiced: np.ndarray) -> str:
        """Broken at unvoiced frames and at jumps. Each stroke starts with a dot, so that a lone frame shows."""
        drawn = np.flatnonzero(voiced & (frequency_hz > 0))
        hz = frequency_hz[drawn]
        starts = (np.diff(drawn, prepend=-2) > 1) | (np.abs(np.diff(np.log2(hz), prepend=0)) > LARGEST_GLIDE_OCTAVES)
        points = zip(starts, time[drawn] * _WIDTH / self.seconds, self._y(hz), strict=True)
        return "".join(f"M{x:.1f} {y:.1f}h0" if start else f"L{x:.1f} {y:.1f}" for start, x, y in points)

    def pitch_ticks(self) -> list[tuple[float, float]]:
        ticks_hz = np.asarray(self.exhibit.figure.axes[0].get_yticks())
        return list(zip(ticks_hz, self._y(ticks_hz), strict=True))

    def time_ticks(self) -> list[tuple[float, float]]:
        times = np.arange(0, self.seconds, 0.5 if self.seconds > 1.5 else 0.1)
        return list(zip(times + self.exhibit.start_seconds, times * _WIDTH / self.seconds, strict=True))

    def spectrogram(self) -> str:
        image, content = self.exhibit.figure.axes[0].images[0], io.BytesIO()
        # Contours need a pale ground.
        darkness = _DARKEST_GREY * np.clip(image.norm(np.asarray(image.get_array())), 0, 1) ** 3
        imsave(content, darkness, 0, 1, "gray_r", "jpeg", "lower", pil_kwargs={"quality": 60})
        return _data_url("image/jpeg", content)

    def audio(self) -> str:
        """As WAV, since Chromium cannot seek in a short FLAC file."""
        samples, content = self.exhibit.samples, io.BytesIO()
        soundfile.write(content, 0.7 * samples / np.abs(samples).max(initial=1e-9), EXCERPT_RATE, format="WAV")
        return _data_url("audio/wav", content)


def _shades(results: Results, metric: str) -> np.ndarray:
    """From 0 for the worst method in each cell to 1 for the best, `(methods, corpora, conditions)`."""
    values = results.ranking.estimates.cells[metric][..., 0] * (-1 if results.metrics.lower_is_better(metric) else 1)
    worst, best = np.fmin.reduce(values), np.fmax.reduce(values)
    return np.nan_to_num((values - worst) / np.maximum(best - worst, 1e-9))


def _scale(results: Results) -> tuple[float, float]:
    """The ends of the ranking's axis, in whole tenths. A share stays between 0 and 1."""
    metric = results.settings.rank_by
    ends = np.nan_to_num(results.ranking.estimates.overall[metric])
    lowest, highest = np.floor(ends.min() * 10 - 1e-9) / 10, np.ceil(ends.max() * 10 + 1e-9) / 10
    return max(0.0, lowest) if ends.min() >= 0 else lowest, min(1.0, highest) if 0 < ends.max() <= 1 else highest


def render_page(
    results: Results,
    pictures: Pictures,
    extra: Sequence[Section],
    cautions: Sequence[str],
    stamp: str,
    notice: str = "",
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        shown=shown, speed=tables.speed_text, parameters=tables.parameters_text, svg=_inline_svg, colour=model_colour
    )
    exhibits = list(dict.fromkeys(exhibit for own in pictures.worst.values() for exhibit in own))
    values: dict[str, Any] = {
        "results": results,
        "pictures": pictures,
        "exhibits": exhibits,
        "drawing": _Drawing,
        "box": (_WIDTH, _HEIGHT),
        "scale": _scale(results),
        "lower_is_better": results.metrics.lower_is_better(results.settings.rank_by),
        "notice": notice,
        "shades": cache(lambda metric: _shades(results, metric)),
        "titles": {name: results.metrics.title(name) for name in results.metrics.names},
        "models_table": tables.models(results),
        "extra": extra,
        "ranking": results.ranking,
        "deviation": partial(tables.deviation, results),
        "sampling": tables.sampling_text(results),
        "corpora_table": tables.corpora(results),
        "conditions_table": tables.conditions(results),
        "cautions": cautions,
        "stamp": stamp,
        "version": __version__,
    }
    return environment.get_template("page.html").render(values).encode(errors="replace").decode()
