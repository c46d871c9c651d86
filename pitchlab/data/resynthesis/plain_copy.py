"""Writing resynthesized clips as a plain corpus, without ever replacing a file of the user's."""

import hashlib
from collections.abc import Iterable, Mapping
from io import BytesIO
from pathlib import Path

import soundfile
from tqdm import tqdm

from pitchlab.audio.search import AUDIO_SUFFIXES
from pitchlab.data.corpus.clip import Clip
from pitchlab.data.corpus.copy_record import RECORD_NAME, RecordedCopy, read_record, write_record
from pitchlab.data.corpus.index import file_digest
from pitchlab.data.labels.files import labels_as_csv
from pitchlab.errors import PitchlabError
from pitchlab.files import write_bytes

_SUFFIXES = (".wav", ".f0.csv")


def _in_the_way(path: Path) -> PitchlabError:
    return PitchlabError(
        f"{path}: is in the way, and is not as 'pitchlab resynthesize' wrote it. Choose another --output."
    )


def _contents(clip: Clip) -> tuple[bytes, bytes]:
    audio, labels = BytesIO(), clip.labels()
    assert labels is not None
    soundfile.write(audio, *soundfile.read(clip.path, dtype="int16"), "PCM_16", format="WAV")
    return audio.getvalue(), labels_as_csv(labels).encode()


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def check_corpus_folder(folder: Path, names: Iterable[str]) -> None:
    """Refuse before any work where the user's files would be replaced, or would seem to be labelled by ours."""
    if folder.exists() and not folder.is_dir():
        raise PitchlabError(f"--output {folder}: is a file. Give a folder.")
    suffixes = AUDIO_SUFFIXES - {".wav"}
    if not (folder / RECORD_NAME).exists():  # With a record, these may be ours, and are checked by content later.
        suffixes = suffixes.union(_SUFFIXES)
    wanted = {f"{name}{suffix}".lower() for name in names for suffix in suffixes} if folder.exists() else set()
    for path in folder.rglob("*"):
        if path.relative_to(folder).as_posix().lower() in wanted:
            raise _in_the_way(path)


def _check_earlier_files(folder: Path, clips: Mapping[str, Clip], copies: Mapping[str, RecordedCopy]) -> None:
    """A file may go if the record vouches for it, or if it is what a killed run wrote and this one writes again."""
    for name, clip in clips.items():
        recorded = (copies[name].audio_hash, copies[name].label_hash) if name in copies else (None, None)
        for part, suffix in enumerate(_SUFFIXES):
            path = folder / f"{name}{suffix}"
            if not path.exists():
                continue
            found = file_digest(path)
            if found != recorded[part] and found != _hash(_contents(clip)[part]):
                raise _in_the_way(path)


def write_plain_corpus(folder: Path, clips: Mapping[str, Clip], label_origin: str) -> None:
    """NAME.wav and NAME.f0.csv for each labelled clip, and the record of them."""
    copies = read_record(folder)
    _check_earlier_files(folder, clips, copies)
    write_record(folder, copies)
    try:
        for name, clip in tqdm(clips.items(), "Writing", unit=" clips", delay=2, disable=None):
            contents = _contents(clip)
            for suffix, content in zip(_SUFFIXES, contents, strict=True):
                write_bytes(folder / f"{name}{suffix}", content)
            copies[name] = RecordedCopy(clip.speaker, label_origin, *map(_hash, contents))
    finally:
        write_record(folder, copies)
