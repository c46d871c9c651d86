"""The clips of a corpus on which a trained model can fairly be tested."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any

from pitchlab.data.corpus.clip import Clip
from pitchlab.data.corpus.opening import Corpus
from pitchlab.data.split_file import read_split
from pitchlab.data.training_record import trained_on
from pitchlab.errors import PitchlabError


@dataclass(frozen=True)
class TrainedModel:
    """A model's provenance, and the corpus and split file of its run if those are known."""

    provenance: Mapping[str, Any]
    corpus: str | None = None
    split: str | None = None

    def _parts_in_run(self, corpus: Corpus, location: str) -> dict[str, list[Clip]]:
        """How the run's split divides this corpus. Empty if the run had another corpus, or its split file is gone."""
        if self.corpus is None or self.split is None:
            return {}
        with suppress(PitchlabError):
            parts = read_split(self.split).parts(corpus.clips, strict=False)
            is_same_place = Path(location).expanduser().resolve() == Path(self.corpus).resolve()
            if is_same_place or any(trained_on(self.provenance, parts["train"])):
                return parts
        return {}

    def unseen_part(self, corpus: Corpus, location: str, is_divided: bool) -> Corpus:
        """`corpus` without what the model trained on, and with a warning that counts the rest.

        Unless it `is_divided` already, it is first cut down to the test part of the run's split.
        """
        parts = {} if is_divided else self._parts_in_run(corpus, location)
        trained = {clip.name for clip in compress(corpus.clips, trained_on(self.provenance, corpus.clips))}
        # An older checkpoint has no record of clips, so only its split tells.
        trained = trained or {clip.name for clip in parts.get("train", ())}
        clips = [clip for clip in parts.get("test") or corpus.clips if clip.name not in trained]
        if len(clips) == len(corpus.clips):
            return corpus
        if not clips:
            raise PitchlabError(
                f"{location}: the model has trained on every clip to test, or on its speaker. Give other clips, or "
                "--include-trained to score these anyway."
            )
        remark = f"{corpus.name}: left out {len(trained)} of {len(corpus.clips)} clips that the model trained on"
        if others := len(corpus.clips) - len(clips) - len(trained):
            remark += f", and {others} more outside the test part of the run's split"
        return replace(corpus.subset(clips), warnings=[*corpus.warnings, f"{remark}. --include-trained scores all."])
