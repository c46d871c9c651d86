"""A table of pitch by file, speaker or labelled interval.

`measure` does it all. `passages` says what gets a row, `statistics` computes its values, and `table` lays them out.
"""

import os
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from pitchlab.data.corpus.manifest import read_manifest
from pitchlab.errors import PitchlabError
from pitchlab.pretrained import DEFAULT_MODEL
from pitchlab.tracking.measures.passages import Request, rows_by_audio
from pitchlab.tracking.measures.table import MeasuredFile, Row, check_grouping, table_rows
from pitchlab.tracking.outputs import Plan
from pitchlab.tracking.tracker import Tracker
from pitchlab.units import DEFAULT_HOP_SECONDS

if TYPE_CHECKING:
    import torch

_MANIFEST_SUFFIXES = (".csv", ".tsv", ".txt")


def _stop(_path: Path, error: PitchlabError) -> NoReturn:
    raise error


def measure(
    audio: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    tier: str | None = None,
    by: str = "file",
    points: int = 0,
    hop: float = DEFAULT_HOP_SECONDS,
    fmin: float | None = None,
    fmax: float | None = None,
    channel: int | None = None,
    viterbi: bool = False,
    threshold: float | None = None,
    gate: float | None = None,
    model: str | os.PathLike[str] = DEFAULT_MODEL,
    device: "str | torch.device | None" = None,
) -> list[Row]:
    """Track recordings, and sum up the pitch of each file, speaker or labelled interval.

    The arguments from `hop` on are those of `pitchlab.track`.

    Args:
        audio: An audio file, a folder or a corpus manifest, or several of them.
        tier: Measure each labelled interval of this tier, in the TextGrid beside each recording.
        by: "speaker" pools each speaker's files or, with a `tier`, each speaker's intervals of one label.
        points: Add the pitch at this many evenly spaced times of each interval.

    Returns:
        One dictionary a row, with the columns of `pitchlab measure` and None for an empty cell.

    Raises:
        PitchlabError: At the first recording, TextGrid or tier that cannot be read, or if an option is out of range.

    Example:
        >>> table = pandas.DataFrame(pitchlab.measure("takes", tier="phones", points=5))
    """
    check_grouping(by)
    given = [audio] if isinstance(audio, str | os.PathLike) or not isinstance(audio, Iterable) else list(audio)
    if not all(isinstance(path, str | os.PathLike) for path in given):
        raise PitchlabError("measure takes the paths of files or folders. For samples, use pitchlab.track.")
    paths = [Path(path) for path in given]
    manifests = [path for path in paths if path.suffix.lower() in _MANIFEST_SUFFIXES and not path.is_dir()]
    listed = [row for path in manifests for row in read_manifest(path)]
    request = Request(tier, points, rows_by_audio(listed))
    inputs = [(path, channel) for path in paths if path not in manifests]
    inputs += [(row.audio, row.channel if channel is None else channel) for row in listed]

    tracker = Tracker(model, device=device)
    settings = tracker.settings(hop, fmin, fmax, viterbi, threshold, gate)
    files = []
    with closing(Plan(inputs, None, _stop)) as jobs:
        for job in jobs:
            track, seconds = tracker.run(job.audio, None, settings, job.channel)
            passages = list(request.passages(job.audio, job.channel, track, seconds))
            files.append(MeasuredFile(job.name, job.audio, job.channel, passages))
    return table_rows(files, by, by_channel=False)
