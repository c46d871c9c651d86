"""What a model was trained on, as hashes that can be shared: recordings by content, and speakers of public corpora.

The record is the `training_clips` and `training_speakers` of a model's provenance. It holds no name and no path.
Beside it, `training_data` has the credit and the terms of each source.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pitchlab.data.terms import unnamed_source

if TYPE_CHECKING:  # The slim package reads a record, but has no corpora.
    from pitchlab.data.corpus.clip import Clip

Provenance = dict[str, Any]
_HASH_DIGITS = 12
# The layouts in which a speaker's name means one person wherever it is met, and what those names look like.
_PUBLIC_SPEAKERS = {
    "MIR-1K": "abjones|amy|ani|annar|ariel|bobon|bug|davidson|fdps|geniusturtle|heycat|jmzen|kenshin|khair|leon|stool"
    "|tammy|titon|yifen",
    "PTDB-TUG": r"[fm]\d\d",
    "FDA": "rl|sb",
    "Keele": r"[fm]\d",
    "vocadito": r"s\d+",
    "Mocha-TIMIT": r"[fm][a-z]{3}\d",
    "TIMIT": r"[fm][a-z]{3}\d",
    "LibriSpeech": r"\d+",
}


def _speaker_hash(corpus: object, speaker: str) -> str:
    return hashlib.sha256(ascii((str(corpus), speaker.lower())).encode()).hexdigest()[:_HASH_DIGITS]


def _public_speaker(clip: "Clip") -> str | None:
    corpus = "LibriSpeech" if clip.layout == "LibriTTS" else clip.layout  # They have the same readers.
    return _speaker_hash(corpus, clip.speaker) if corpus in (*_PUBLIC_SPEAKERS, "MDB-stem-synth") else None


def _clip_entry(clip: "Clip") -> str:
    """`HASH` for a whole recording, and `HASH:CHANNEL:FIRST_SAMPLE:END_SAMPLE` for a part of one."""
    recording = clip.file_hash[:_HASH_DIGITS]
    if clip.audio_hash == clip.file_hash:
        return recording
    channel = "" if clip.channel is None else clip.channel
    return f"{recording}:{channel}:{clip.first_sample}:{clip.first_sample + clip.sample_count}"


def _overlaps(clip: "Clip", part: str) -> bool:
    if not part:
        return True
    channel, first, end = part.split(":")
    shares_channel = not channel or clip.channel in (None, int(channel))
    return shares_channel and int(first) < clip.first_sample + clip.sample_count and clip.first_sample < int(end)


def record_of(trained: Iterable["Clip"], held_out: Iterable["Clip"] = ()) -> Provenance:
    """The record of a run. A speaker who also has `held_out` clips, as in some papers' splits, is not recorded."""
    entries, speakers = set(), set()
    for clip in trained:
        entries.add(_clip_entry(clip))
        speakers.add(_public_speaker(clip))
    speakers -= {_public_speaker(clip) for clip in held_out}
    # One string, since a list of 300,000 would slow down every load of the model.
    return {"training_speakers": sorted(filter(None, speakers)), "training_clips": " ".join(sorted(entries))}


def extended(provenance: Mapping[str, Any], record: Mapping[str, Any]) -> Provenance:
    """`provenance` after a further run with this record."""
    speakers = {*provenance["training_speakers"], *record.get("training_speakers", ())}
    entries = {*provenance["training_clips"].split(), *record.get("training_clips", "").split()}
    sources = list(provenance.get("training_data", ()))
    if provenance.get("fine_tuned_from") and not sources:
        sources.append(unnamed_source("the data of the starting weights"))
    for source in record.get("training_data", ()):
        if source not in sources:
            sources.append(source)
    return {
        **provenance,
        "training_speakers": sorted(speakers),
        "training_clips": " ".join(sorted(entries)),
        "training_data": sources,
    }


def _from_names(names: Sequence[str], data: Mapping[str, Any]) -> Provenance:
    """The record of a file that lists speakers' names, as releases up to 0.2.0 did. `data` is its run's, if known.

    A name counts in the public corpora that could have it, and in the folders that the run trained on.
    """
    if data.get("split"):
        return record_of(())  # The names do not say which of a speaker's clips were for training.
    folders = filter(None, (source.get("corpus") for source in (data, *data.get("more_sources", ()))))
    hashes = {_speaker_hash(Path(folder).resolve(), name) for folder in folders for name in names}
    for corpus, pattern in _PUBLIC_SPEAKERS.items():
        hashes |= {_speaker_hash(corpus, name) for name in names if re.fullmatch(pattern, name.lower())}
    return {"training_speakers": sorted(hashes), "training_clips": ""}


def read_provenance(entry: Mapping[str, Any], run_settings: Mapping[str, Any] | None = None) -> Provenance:
    """The provenance in a checkpoint's `pitchlab` entry or in an ONNX file, of any release."""
    if "training_clips" not in entry:
        entry = {**entry, **_from_names(entry.get("training_speakers", ()), (run_settings or {}).get("data", {}))}
    provenance = {name: entry.get(name) for name in ("fingerprint", "training_speakers", "training_clips")}
    provenance["training_data"] = list(entry.get("training_data", ()))
    if origin := entry.get("fine_tuned_from"):  # A fingerprint; older files may have a file's name here.
        provenance["fine_tuned_from"] = origin if re.fullmatch("[0-9a-f]+", origin) else "unknown"
    return provenance


def trained_on(provenance: Mapping[str, Any], clips: Iterable["Clip"]) -> list[bool]:
    """For each clip, whether a model has trained on its audio, or on its speaker in a public corpus.

    Args:
        provenance: The model's.
        clips: As `open_corpus` gives them, before any resynthesis.
    """
    record = read_provenance(provenance)
    speakers, parts = set(record["training_speakers"]), defaultdict(list)
    for entry in record["training_clips"].split():
        recording, _, part = entry.partition(":")
        parts[recording].append(part)

    def is_covered(clip: "Clip") -> bool:
        in_folders = (_speaker_hash(folder, clip.speaker) for folder in clip.path.parents)  # See `_from_names`.
        return (
            any(_overlaps(clip, part) for part in parts.get(clip.file_hash[:_HASH_DIGITS], ()))
            or _public_speaker(clip) in speakers
            or (bool(speakers) and not speakers.isdisjoint(in_folders))
        )

    return [is_covered(clip) for clip in clips]


def shares_audio(clips: Iterable["Clip"], others: Iterable["Clip"]) -> list[bool]:
    """For each clip, whether any of its audio is in one of the `others`."""
    return trained_on(record_of(others) | {"training_speakers": []}, clips)
