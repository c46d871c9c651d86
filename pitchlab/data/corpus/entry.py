"""A recording as its corpus describes it before any file is opened, and how its labels are then read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from pitchlab.data.labels.corrections import stem_and_number
from pitchlab.data.labels.files import read_pitch_file
from pitchlab.data.labels.pitch_file import PitchFile
from pitchlab.data.labels.read_options import AmbiguousLabels, ReadOptions
from pitchlab.data.labels.tables import spans_audio

UNKNOWN_ORIGIN = "label files of unknown origin"
_DEFAULTS = ReadOptions()


@dataclass(frozen=True)
class Layout:
    """A kind of corpus: where its labels come from, how they are written, and what its audio holds."""

    name: str
    label_origin: str = UNKNOWN_ORIGIN
    pitch_unit: str | None = None
    """None if the layout leaves the units and the hop open. Otherwise times are seconds."""
    hop_seconds: float | None = None
    """For label files without times."""
    voice_channel: int | None = None
    """In stereo files whose other channel is the accompaniment."""
    is_mixture: bool = False
    """Whether the labelled melody is heard among other instruments."""
    label_place: str = ""
    """For a message where a label file is missing, with `{}` for the recording's stem."""

    def settle(self, options: ReadOptions) -> ReadOptions:
        """The user's options, overruled by what the layout fixes."""
        if self.pitch_unit is None:
            return options
        return replace(options, label_time_unit="s", label_pitch_unit=self.pitch_unit, label_hop=self.hop_seconds)


@dataclass(frozen=True, slots=True)
class Entry:
    """A clip of a folder or a row of a manifest. Only a manifest sets the fields that have defaults."""

    layout: Layout
    name: str
    speaker: str
    path: Path
    label_path: Path | None
    channel: int | None = None
    start_seconds: float | None = None
    end_seconds: float | None = None
    split: str | None = None
    groups: Mapping[str, str] = field(default_factory=dict)

    @property
    def voice_channel(self) -> int | None:
        """The channel of a stereo file that the labels describe, where the layout tells."""
        return self.layout.voice_channel

    @property
    def is_corrected(self) -> bool:
        return self.label_path is not None and stem_and_number(self.label_path.name) is not None

    def read_labels(self, seconds: float, options: ReadOptions = _DEFAULTS) -> PitchFile:
        """The content of `label_path`, for audio that lasts `seconds`."""
        return self.settled_labels(seconds, options)[0]

    def settled_labels(self, seconds: float, given: ReadOptions) -> tuple[PitchFile, ReadOptions]:
        """The labels and the options that read them: the layout's, but the `given` where the file departs from it."""
        assert self.label_path is not None
        # A correction was made against the audio itself, so no offset applies to it.
        options = _DEFAULTS if self.is_corrected else self.layout.settle(given)
        while True:
            try:
                found = read_pitch_file(self.label_path, options, seconds)
            except AmbiguousLabels as doubt:
                if getattr(given, doubt.option) in (None, getattr(options, doubt.option)):
                    raise
                options = replace(options, **{doubt.option: getattr(given, doubt.option)})
                continue
            if options.label_hop in (None, given.label_hop) or spans_audio(found.labels.time.max(initial=0), seconds):
                return found, options
            options = replace(options, label_hop=given.label_hop)
