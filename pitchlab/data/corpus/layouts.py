"""Recognising corpora by their layout: which files are recordings, whose they are, and where their labels lie."""

import csv
import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from pitchlab.audio.search import is_audio
from pitchlab.data.corpus.entry import Entry, Layout
from pitchlab.data.corpus.finder import Finder
from pitchlab.data.corpus.speakers import corpus_and_speaker, guess_speaker, timit_speaker, unshifted
from pitchlab.data.labels.tables import FDA_GRID, IKALA_GRID, MIR1K_GRID, PTDB_GRID
from pitchlab.files import read_text

PLAIN = "plain folder"
MANIFEST = "manifest"
_BY_HAND = "labelled by hand by the corpus's authors"
_CORRECTED_BY_AUTHORS = "a tracker's output on the solo track, corrected by the corpus's authors"

MIR1K = Layout("MIR-1K", _BY_HAND, "midi", MIR1K_GRID.hop_seconds, voice_channel=1, label_place="PitchLabel/{}.pv")
IKALA = Layout("iKala", _BY_HAND, "midi", IKALA_GRID.hop_seconds, voice_channel=1, label_place="PitchLabel/{}.pv")
PTDB = Layout("PTDB-TUG", "RAPT's output on a laryngograph", "hz", PTDB_GRID.hop_seconds)
FDA = Layout("FDA", "from a laryngograph", "hz", FDA_GRID.hop_seconds, label_place="{0}.fx and {0}.f0ref")
KEELE = Layout("Keele", "from a laryngograph", "hz")
MDB = Layout("MDB-stem-synth", "exact by resynthesis", "hz", label_place="annotation_stems/{}.csv")
VOCADITO = Layout("vocadito", "labelled by trained musicians", "hz", label_place="Annotations/F0/{}_f0.csv")
ADC2004 = Layout("ADC2004", _CORRECTED_BY_AUTHORS, "hz", is_mixture=True)
MIREX05 = Layout("MIREX05", _CORRECTED_BY_AUTHORS, "hz", is_mixture=True)
MEDLEYDB_MELODY = Layout("MedleyDB melody", _CORRECTED_BY_AUTHORS, "hz", is_mixture=True)
MEDLEYDB_PITCH = Layout("MedleyDB pitch", _CORRECTED_BY_AUTHORS, "hz")
URMP = Layout("URMP", _CORRECTED_BY_AUTHORS, "hz")
MOCHA = Layout("Mocha-TIMIT")
TIMIT = Layout("TIMIT")
LIBRISPEECH = Layout("LibriSpeech")
LIBRITTS = Layout("LibriTTS")
PLAIN_FOLDER = Layout(PLAIN)
_REPACKAGED = {layout.name: layout for layout in (FDA, PTDB, KEELE, MOCHA)}
# Those of the melody and pitch sets, and of the whole of MedleyDB. MELODY2 is the usual definition of the melody.
_MELODY_FOLDERS = ("melody{}", "Annotations/Melody/Melody{}", "Annotations/Melody_Annotations/MELODY{}")
_PITCH_FOLDERS = ("pitch", "Annotations/Pitch", "Annotations/Pitch_Annotations")


def _mir1k_or_ikala(path: Path, finder: Finder) -> Entry | None:
    if path.parent.name.lower() == "wavfile" and (labels := finder.find(path.parent.parent, "PitchLabel")):
        layout = IKALA if re.fullmatch(r"\d+_(chorus|verse)", path.stem, re.I) else MIR1K
        return Entry(layout, path.stem, path.stem.split("_")[0].lower(), path, finder.find(labels, f"{path.stem}.pv"))
    return None


def _ptdb(path: Path, finder: Finder) -> Entry | None:
    if not (match := re.fullmatch(r"mic_(([FM]\d\d)_\w+)", path.stem, re.I)):
        return None
    name = f"ref_{match[1]}.f0"
    labels = finder.find(path.parent.parent.parent, "REF", match[2], name) or finder.find(path.parent, name)
    return Entry(PTDB, path.stem, match[2].upper(), path, labels) if labels else None


def _fda(path: Path, finder: Finder) -> Entry | None:
    if not (match := re.fullmatch(r"(rl|sb)\d{3}", path.stem, re.I)):
        return None
    labels = finder.beside(path, ".fx", ".f0ref")
    return Entry(FDA, path.stem, match[1].lower(), path, labels) if labels or path.suffix.lower() == ".sig" else None


def _keele(path: Path, finder: Finder) -> Entry | None:
    """Several other corpora are repackaged as Keele is, and only their names tell them apart."""
    if path.stem.lower() == "signal" and (labels := finder.find(path.parent, "pitch.npy")):
        name = path.parent.name
        corpus, speaker = corpus_and_speaker(name) or (KEELE.name, name.lower().removesuffix("nw0000"))
        return Entry(_REPACKAGED[corpus], name, speaker, path, labels)
    if re.fullmatch(r"[fm]\dnw\d{4}", path.stem, re.I) and (labels := finder.beside(path, ".pev")):
        return Entry(KEELE, path.stem, path.stem[:2].lower(), path, labels)
    return None


def _mdb(path: Path, finder: Finder) -> Entry | None:
    if path.parent.name.lower() == "audio_stems" and (labels := finder.find(path.parent.parent, "annotation_stems")):
        return Entry(MDB, path.stem, path.stem.split("_")[0], path, finder.find(labels, f"{path.stem}.csv"))
    return None


@lru_cache(maxsize=4)
def _singers(metadata: Path, _changed_ns: int) -> dict[str, str]:
    return {row[0]: row[1] for row in csv.reader(read_text(metadata).splitlines()) if len(row) > 1}


def _vocadito(path: Path, finder: Finder) -> Entry | None:
    match = re.fullmatch(r"vocadito_(\d+)", path.stem, re.I)
    if not match or not (labels := finder.find(path.parent.parent, "Annotations", "F0")):
        return None
    metadata = finder.find(path.parent.parent, "vocadito_metadata.csv")
    singer = _singers(metadata, metadata.stat().st_mtime_ns).get(match[1], path.stem) if metadata else path.stem
    return Entry(VOCADITO, path.stem, singer, path, finder.find(labels, f"{path.stem}_f0.csv"))


def _adc2004_or_mirex05(path: Path, finder: Finder) -> Entry | None:
    match = re.fullmatch(r"((daisy|jazz|midi|opera_fem|opera_male|pop)\d|train\d\d)(MIDI)?", path.stem, re.I)
    if not match or not (labels := finder.beside(path, "ref.txt") or finder.find(path.parent, f"{match[1]}REF.txt")):
        return None
    return Entry(ADC2004 if match[2] else MIREX05, path.stem, (match[2] or match[1]).lower(), path, labels)


def _medleydb(path: Path, finder: Finder) -> Entry | None:
    if not (match := re.fullmatch(r"(([^_]+)_.+)_(MIX|STEM_\d\d)", path.stem, re.I)):
        return None
    if match[3].upper() == "MIX":
        layout = MEDLEYDB_MELODY
        places = [f"{folder.format(n)}/{match[1]}_MELODY{n}.csv" for n in (2, 1) for folder in _MELODY_FOLDERS]
    else:
        layout, places = MEDLEYDB_PITCH, [f"{folder}/{path.stem}.csv" for folder in _PITCH_FOLDERS]
    found = (finder.find(top, *place.split("/")) for place in places for top in path.parents[1:4])
    labels = next(filter(None, found), None)
    return Entry(layout, path.stem, match[2], path, labels) if labels else None


def _urmp(path: Path, finder: Finder) -> Entry | None:
    """URMP does not name its players, so the instrument stands for the speaker."""
    match = re.fullmatch(r"AuSep_(\d+_([a-z]+)_.+)", path.stem, re.I)
    if not match or not (labels := finder.find(path.parent, f"F0s_{match[1]}.txt")):
        return None
    return Entry(URMP, path.stem, match[2].lower(), path, labels)


def _libri(path: Path, finder: Finder) -> Entry | None:
    match = re.fullmatch(r"(\d+)(-\d+-\d{4}|_\d+_\d{6}_\d{6})", unshifted(path.stem))
    return Entry(LIBRISPEECH if "-" in match[2] else LIBRITTS, path.stem, match[1], path, None) if match else None


def _is_by_product(path: Path, finder: Finder) -> bool:
    """Audio that comes with a known corpus but is none of its clips: laryngographs, whole songs, spoken lyrics."""
    stem = path.stem.lower()
    if path.parent.name.lower() in ("undividedwavfile", "lyricswav"):
        return finder.find(path.parent.parent, "Wavfile") is not None
    if stem == "laryngograph":
        return finder.find(path.parent, "pitch.npy") is not None
    if stem.startswith("aumix_"):
        return any(name.startswith("f0s_") for name in finder.listing(path.parent))
    return re.fullmatch(r"lar_[fm]\d\d_\w+", stem) is not None


def recognise(path: Path, name: str, finder: Finder) -> Entry:
    """A recording with the labels that its layout keeps, if any. `name` is the one that it has in a plain folder."""
    layouts = (_mir1k_or_ikala, _ptdb, _fda, _keele, _mdb, _vocadito, _adc2004_or_mirex05, _medleydb, _urmp, _libri)
    for as_layout in layouts:
        if entry := as_layout(path, finder):
            return entry
    if speaker := timit_speaker(f"{path.parent.name}/{path.stem}"):
        return Entry(TIMIT, name, speaker, path, None)
    return Entry(PLAIN_FOLDER, name, guess_speaker(name), path, None)


def with_labels(entry: Entry, finder: Finder) -> Entry:
    """The entry with its user's corrected labels, else those of its layout, else any that go by its name."""
    labels = finder.corrected(entry.path) or entry.label_path
    if labels is None and entry.layout.pitch_unit is None:
        labels = finder.labels(entry.path)
    return entry if labels is entry.label_path else replace(entry, label_path=labels)


def _recordings(root: Path, unlisted: list[str]) -> Iterator[Path]:
    """Audio files in a fixed order, through links to folders too, without hidden files and macOS's leftovers."""

    def report(error: OSError) -> None:
        unlisted.append(f"{error.filename}: cannot be listed ({error.strerror}).")

    seen = set()
    for folder, subfolders, names in os.walk(root, onerror=report, followlinks=True):
        parent = Path(folder)
        if (real := parent.resolve()) in seen:
            subfolders.clear()
            continue
        seen.add(real)
        subfolders[:] = sorted((name for name in subfolders if name[0] != "." and name != "__MACOSX"), key=_order)
        yield from filter(is_audio, (parent / name for name in sorted(names, key=_order) if name[0] != "."))


def _order(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def find_entry(path: Path, root: Path | None = None) -> Entry | None:
    """One recording with its labels, as in its corpus; None for a by-product such as a laryngograph's signal.

    `root` is the corpus's folder, within and beside which labels are sought; by default two levels above the file.
    """
    path = Path(os.path.normpath(path.absolute()))
    finder = Finder(Path(os.path.normpath(root.absolute())) if root else path.parent.parent)
    return None if _is_by_product(path, finder) else with_labels(recognise(path, path.stem, finder), finder)


def find_entries(root: Path, unlisted: list[str]) -> Iterator[Entry]:
    """Every recording below `root`, under a unique name. Folders that cannot be listed are added to `unlisted`."""
    finder, names = Finder(root), set()
    prefix_length = len(str(root / "_")) - 1
    for path in _recordings(root, unlisted):
        if _is_by_product(path, finder):
            continue
        relative = _order(str(path)[prefix_length:].replace(os.sep, "/"))
        entry = with_labels(recognise(path, relative.rpartition(".")[0], finder), finder)
        if entry.name in names:
            entry = replace(entry, name=relative)
        names.add(entry.name)
        yield entry
