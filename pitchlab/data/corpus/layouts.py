"""Recognising corpora by their layout: which files are recordings, whose they are, and where their labels lie."""

import csv
import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path

from pitchlab.audio.search import is_audio
from pitchlab.data.corpus.speakers import corpus_and_speaker, guess_speaker, timit_speaker, unshifted
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.data.labels.tables import FDA_GRID, MIR1K_GRID, PTDB_GRID
from pitchlab.data.labels.text_table import decode_text

PLAIN = "plain folder"
LABEL_SUFFIXES = (".f0.csv", ".csv", ".f0", ".pv", ".pitchtier", ".f0ref", ".pitch", ".est", ".svl")


@dataclass(frozen=True)
class Layout:
    """A known corpus: where its labels come from, and the units and hop that it fixes for them."""

    name: str
    label_origin: str = "label files of unknown origin"
    time_unit: str | None = None
    pitch_unit: str | None = None
    hop_seconds: float | None = None

    @cache  # noqa: B019 - layouts are constants
    def settle(self, options: ReadOptions) -> ReadOptions:
        """The user's options, overruled by what the layout fixes."""
        return replace(
            options,
            label_time_unit=self.time_unit or options.label_time_unit,
            label_pitch_unit=self.pitch_unit or options.label_pitch_unit,
            label_hop=self.hop_seconds or options.label_hop,
        )


MIR1K = Layout("MIR-1K", "labelled by hand by the corpus's authors", "s", "midi", MIR1K_GRID.hop_seconds)
PTDB = Layout("PTDB-TUG", "RAPT's output on a laryngograph", "s", "hz", PTDB_GRID.hop_seconds)
FDA = Layout("FDA", "from a laryngograph", "s", "hz", FDA_GRID.hop_seconds)
KEELE = Layout("Keele", "from a laryngograph")
MDB = Layout("MDB-stem-synth", "exact by resynthesis", "s", "hz")
VOCADITO = Layout("vocadito", "labelled by trained musicians", "s", "hz")
MOCHA = Layout("Mocha-TIMIT")
TIMIT = Layout("TIMIT")
LIBRISPEECH = Layout("LibriSpeech")
LIBRITTS = Layout("LibriTTS")
PLAIN_FOLDER = Layout(PLAIN)
_REPACKAGED = {layout.name: layout for layout in (FDA, PTDB, KEELE, MOCHA)}


@dataclass(frozen=True, slots=True)
class Entry:
    """A recording as its layout describes it, before any file is opened."""

    layout: Layout
    name: str
    speaker: str
    path: Path
    label_path: Path | None


def folded(name: str) -> str:
    """The form in which names are equal whatever their case and Unicode form."""
    return unicodedata.normalize("NFC", name).lower()


class _Finder:
    """Finds files whatever their case and Unicode form, listing each folder once rather than probing for each."""

    def __init__(self) -> None:
        self._listing = lru_cache(maxsize=16)(self._list)
        self.singers = cache(self._singers)

    @staticmethod
    def _list(folder: Path) -> dict[str, str]:
        try:
            return {folded(name): name for name in sorted(os.listdir(folder))}  # noqa: PTH208 - names are enough
        except OSError:
            return {}

    def find(self, folder: Path, *names: str) -> Path | None:
        for name in names:
            if (found := self._listing(folder).get(folded(name))) is None:
                return None
            folder = folder / found
        return folder

    def beside(self, path: Path, suffixes: tuple[str, ...] = LABEL_SUFFIXES) -> Path | None:
        folder, stem = path.parent, folded(path.stem)
        listing = self._listing(folder)
        return next((folder / listing[stem + suffix] for suffix in suffixes if stem + suffix in listing), None)

    def _singers(self, vocadito: Path) -> dict[str, str]:
        metadata = self.find(vocadito, "vocadito_metadata.csv")
        rows = csv.reader(decode_text(metadata.read_bytes()).split("\n")) if metadata else ()
        return {row[0]: row[1] for row in rows if len(row) > 1}


def _mir1k(path: Path, finder: _Finder) -> Entry | None:
    if path.parent.name.lower() == "wavfile" and (labels := finder.find(path.parent.parent, "PitchLabel")):
        return Entry(MIR1K, path.stem, path.stem.split("_")[0].lower(), path, finder.find(labels, f"{path.stem}.pv"))
    return None


def _ptdb(path: Path, finder: _Finder) -> Entry | None:
    if not (match := re.fullmatch(r"mic_(([FM]\d\d)_\w+)", path.stem, re.I)):
        return None
    name = f"ref_{match[1]}.f0"
    labels = finder.find(path.parent.parent.parent, "REF", match[2], name) or finder.find(path.parent, name)
    return Entry(PTDB, path.stem, match[2].upper(), path, labels) if labels else None


def _fda(path: Path, finder: _Finder) -> Entry | None:
    if not (match := re.fullmatch(r"(rl|sb)\d{3}", path.stem, re.I)):
        return None
    labels = finder.beside(path, (".fx", ".f0ref"))
    return Entry(FDA, path.stem, match[1].lower(), path, labels) if labels or path.suffix.lower() == ".sig" else None


def _keele(path: Path, finder: _Finder) -> Entry | None:
    if path.stem.lower() == "signal" and (labels := finder.find(path.parent, "pitch.npy")):
        return Entry(KEELE, path.parent.name, path.parent.name.lower().removesuffix("nw0000"), path, labels)
    if re.fullmatch(r"[fm]\dnw\d{4}", path.stem, re.I) and (labels := finder.beside(path, (".pev",))):
        return Entry(KEELE, path.stem, path.stem[:2].lower(), path, labels)
    return None


def _mdb(path: Path, finder: _Finder) -> Entry | None:
    if path.parent.name.lower() == "audio_stems" and (labels := finder.find(path.parent.parent, "annotation_stems")):
        return Entry(MDB, path.stem, path.stem.split("_")[0], path, finder.find(labels, f"{path.stem}.csv"))
    return None


def _vocadito(path: Path, finder: _Finder) -> Entry | None:
    match = re.fullmatch(r"vocadito_(\d+)", path.stem, re.I)
    if not match or not (labels := finder.find(path.parent.parent, "Annotations", "F0")):
        return None
    singer = finder.singers(path.parent.parent).get(match[1], path.stem)
    return Entry(VOCADITO, path.stem, singer, path, finder.find(labels, f"{path.stem}_f0.csv"))


def _libri(path: Path, finder: _Finder) -> Entry | None:
    match = re.fullmatch(r"(\d+)(-\d+-\d{4}|_\d+_\d{6}_\d{6})", unshifted(path.stem))
    if not match:
        return None
    return Entry(LIBRISPEECH if "-" in match[2] else LIBRITTS, path.stem, match[1], path, finder.beside(path))


def _is_by_product(path: Path, finder: _Finder) -> bool:
    """Audio that comes with a known corpus but is none of its clips: laryngographs, whole songs, spoken lyrics."""
    stem = path.stem.lower()
    if path.parent.name.lower() in ("undividedwavfile", "lyricswav"):
        return finder.find(path.parent.parent, "Wavfile") is not None
    if stem == "laryngograph":
        return finder.find(path.parent, "pitch.npy") is not None
    return re.fullmatch(r"lar_[fm]\d\d_\w+", stem) is not None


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


def _entry(path: Path, relative: str, finder: _Finder) -> Entry | None:
    for recognise in (_mir1k, _ptdb, _fda, _keele, _mdb, _vocadito, _libri):
        if entry := recognise(path, finder):
            return entry
    if _is_by_product(path, finder):
        return None
    name = relative.rpartition(".")[0]
    return Entry(PLAIN_FOLDER, name, guess_speaker(name), path, finder.beside(path, (*LABEL_SUFFIXES, ".pev")))


def _identified_by_name(entry: Entry) -> Entry:
    """TIMIT is laid out like a plain folder, and several repackaged corpora like Keele. Only their names tell."""
    if entry.layout is PLAIN_FOLDER and (speaker := timit_speaker(f"{entry.path.parent.name}/{entry.path.stem}")):
        return replace(entry, layout=TIMIT, speaker=speaker)
    if entry.layout is KEELE and (found := corpus_and_speaker(entry.name)):
        return replace(entry, layout=_REPACKAGED[found[0]], speaker=found[1])
    return entry


def find_entry(path: Path) -> Entry | None:
    """One recording with its labels, as in its corpus; None for a by-product such as a laryngograph's signal."""
    entry = _entry(path.absolute(), path.name, _Finder())
    return entry and _identified_by_name(entry)


def find_entries(root: Path, unlisted: list[str]) -> Iterator[Entry]:
    """Every recording below `root`, under a unique name. Folders that cannot be listed are added to `unlisted`."""
    finder, names = _Finder(), set()
    prefix_length = len(str(root / "_")) - 1
    for path in _recordings(root, unlisted):
        relative = _order(str(path)[prefix_length:].replace(os.sep, "/"))
        entry = _entry(path, relative, finder)
        if entry is None:
            continue
        entry = _identified_by_name(entry)
        if entry.name in names:
            entry = replace(entry, name=relative)
        names.add(entry.name)
        yield entry
