"""What a file of labels, or of another tracker's output, was found to hold."""

from dataclasses import dataclass

from pitchlab.contour import Labels, Track

MIN_CONFIDENCE = 0.5
# Each completes a sentence that begins "3 of 10 clips".
REMARKS = BY_CONFIDENCE, NO_VOICING, NOTES, SPARSE, UNKNOWN_GAPS, OTHER_VOICES, HEADER_OVERRULES = (
    "have a pitch on every frame, as a tracker writes it, so a confidence under 0.5 was read as unvoiced",
    "have a pitch on every frame beside a column that may be a confidence; if it is, name it 'confidence'",
    "have a list of notes, read as a steady pitch within each note and no pitch between them",
    "have rows over 0.1 s apart, joined by glides; if they are notes, add a column named 'duration'",
    "have a PitchTier with gaps that may be removed points, which are left unlabelled; a Pitch object keeps voicing",
    "have a further column that may be another voice; only the first is read, and a header can name it 'frequency'",
    "have a header that states another unit than the option does, and are read by the header",
)


@dataclass(frozen=True)
class PitchFile:
    """The content of a label or contour file, and the assumptions made in reading it."""

    labels: Labels
    rows: Track | None = None
    """The file's own rows, where they hold more than labels can: guesses on unvoiced frames, and a confidence."""
    remarks: tuple[str, ...] = ()
    """Those of `REMARKS` that say what was assumed."""
    from_tracker: bool = False
    """Whether `pitchlab track` wrote it."""
    is_corrected: bool = False
    """Whether its name says that it is a model's output, corrected by its user."""
