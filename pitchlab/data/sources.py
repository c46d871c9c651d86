"""From a corpus named in a config to its pools for training, validation and testing."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pitchlab.data.corpus.clip import Clip
from pitchlab.data.corpus.opening import Corpus
from pitchlab.data.labels.consensus import DEFAULT_ANALYSERS, with_consensus_labels
from pitchlab.data.options import fingerprinted
from pitchlab.data.pools import GENERATORS, ClipPool, GeneratedPool, PhrasePool, Pool
from pitchlab.data.resynthesis.cache import resynthesized
from pitchlab.data.settings import CorpusSource
from pitchlab.data.synthetic.note_bank import NoteBank, open_note_bank
from pitchlab.data.synthetic.phrases import bass_notes
from pitchlab.errors import PitchlabError


def held_out(names: Collection[str], share: float) -> set[str]:
    """A share of the names, chosen by name alone so that no seed moves one. At least one is left for training."""
    shuffled = sorted(names, key=lambda name: hashlib.sha256(name.encode(errors="replace")).digest())
    return set(shuffled[: min(len(names) - 1, max(1, round(share * len(names))))])


@dataclass(frozen=True)
class LoadedSource:
    """A source with its corpus read, and labelled or resynthesized as asked. Built-in and sampled ones have none."""

    settings: CorpusSource
    corpus: Corpus | None
    note_bank: NoteBank | None = None
    recordings: Sequence[Clip] = ()
    """The corpus's clips before any labelling or resynthesis."""

    @classmethod
    def open(cls, source: CorpusSource, sample_rate: int, corpus: Corpus | None) -> "LoadedSource":
        """`corpus` is the part to use of what `source` names, or None if that is a generator or sampled notes."""
        if source.corpus in GENERATORS:
            return cls(source, None)
        if corpus is None:
            if source.labels != "own" or source.resynthesis != "none":
                raise PitchlabError(
                    f"{source.corpus}: phrases are labelled by their notes' measured contours. "
                    "Leave out 'labels' and 'resynthesis' for this source."
                )
            bank = open_note_bank(Path(source.corpus).expanduser(), max(sample_rate, 16_000))
            if source.bass_lines and not bass_notes(bank.notes):
                raise PitchlabError(f"{source.corpus}: has no low plucked notes. Leave out 'bass_lines' for it.")
            return cls(source, None, bank)
        recordings = corpus.clips
        if source.labels == "consensus":
            corpus = with_consensus_labels(corpus, source.consensus or DEFAULT_ANALYSERS)
        if source.resynthesis != "none":
            shifts, rate = tuple(source.shifts_semitones), max(sample_rate, 16_000)
            corpus = resynthesized(
                corpus,
                source.resynthesis,
                shifts,
                source.analyser,
                source.pitch_range_hz,
                rate,
                smooth_contour=source.smooth_contour,
            )
        return cls(source, corpus, recordings=recordings)

    @property
    def speakers(self) -> set[str]:
        """The speakers of the corpus. For sampled notes, each instrument counts as one."""
        if self.note_bank is not None:
            return self.note_bank.instruments
        return set() if self.corpus is None else {clip.speaker for clip in self.corpus.clips}

    @property
    def is_exact(self) -> bool:
        """Whether its voices were synthesized along their labels, here or by whoever made the corpus."""
        return self.note_bank is None if self.corpus is None else self.corpus.label_origin.startswith("exact")

    @property
    def identity(self) -> dict[str, Any]:
        """The settings, with the corpus's content in place of its location."""
        identity = fingerprinted(replace(self.settings, phrases=self.settings.is_sampled))
        content = self.note_bank or self.corpus
        return identity | {"corpus": content.content_hash if content else self.settings.corpus}

    def held_out_speakers(self, share: float) -> set[str]:
        return held_out(self.speakers, share)

    def pool(self, speakers: Collection[str]) -> Pool | None:
        """The clips of these speakers, if there are any."""
        if (bank := self.note_bank) is not None:
            names = sorted(bank.instruments & set(speakers))
            instruments = [[note for note in bank.notes if note.instrument == name] for name in names]
            if self.settings.bass_lines:
                # Each as often as it has low notes, which favours real basses.
                instruments = [low for low in map(bass_notes, instruments) for _ in low]
            return PhrasePool(instruments, bank.sample_rate, self.settings.bass_lines) if instruments else None
        if self.corpus is None:
            return GeneratedPool(self.settings.corpus)
        clips = [clip for clip in self.corpus.clips if clip.speaker in speakers]
        return ClipPool(clips) if clips else None

    def describe(self) -> str:
        if (bank := self.note_bank) is not None:
            return (
                f"phrases of {bank.name} ({len(bank.notes)} notes of {len(bank.instruments)} instruments, and "
                f"{bank.left_out} left out as their pitch was not confirmed; labels: model-labelled note by note)"
            )
        if self.corpus is None:
            return f"built-in {self.settings.corpus}"
        minutes = sum(clip.seconds for clip in self.corpus.clips) / 60
        return (
            f"{self.corpus.name} ({len(self.corpus.clips)} clips, {minutes:.1f} min, {len(self.speakers)} speakers; "
            f"labels: {self.corpus.label_origin})"
        )
