"""Who made a source of training data, and on what terms, for the card of a model that is shared."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pitchlab.data.corpus.opening import Corpus

NOT_STATED = "not stated"
_RESEARCH = "research use, no formal licence"
_PUBLIC = {
    "MIR-1K": ("Hsu and Jang, MIR Lab", _RESEARCH),
    "PTDB-TUG": ("Pirker, Wohlmayr, Petrik and Pernkopf, TU Graz", "ODbL 1.0 and DbCL 1.0"),
    "FDA": ("Bagshaw, CSTR Edinburgh", _RESEARCH),
    "MDB-stem-synth": ("Salamon and others, from MedleyDB", "CC BY-NC 4.0"),
    "MedleyDB melody": ("Bittner and others", "CC BY-NC-SA 4.0"),
    "MedleyDB pitch": ("Bittner and others", "CC BY-NC-SA 4.0"),
    "vocadito": ("Bittner and others", "CC BY 4.0"),
    "LibriSpeech": ("Panayotov, Chen, Povey and Khudanpur, from LibriVox", "CC BY 4.0"),
}
GENERATED = {"name": "built-in voices and generated noise", "credit": "pitchlab", "terms": "MIT"}


def unnamed_source(name: str) -> dict[str, str]:
    """A source of which only its user knows the makers and the terms."""
    return {"name": name, "credit": NOT_STATED, "terms": NOT_STATED}


def corpus_source(corpus: "Corpus") -> dict[str, str]:
    """A public corpus by its name and terms, and any other by its size alone: a folder's name may be a person's."""
    clips = corpus.clips
    size = f"{len(clips)} clips, {sum(clip.seconds for clip in clips) / 60:.1f} min"
    if (layout := clips[0].layout) in _PUBLIC:
        return {"name": f"{layout}, {size}", "credit": _PUBLIC[layout][0], "terms": _PUBLIC[layout][1]}
    return unnamed_source(f"recordings, {size}")
