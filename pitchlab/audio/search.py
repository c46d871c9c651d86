"""Which files are audio, by their names."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from pitchlab.errors import PitchlabError

OnError = Callable[[Path, OSError], None]

_UNCOMPRESSED = ".wav .wave .bwf .rf64 .w64 .aif .aiff .aifc .caf .au .snd .sph .nist .wv1 .wv2"
_LOSSLESS = ".flac .wv .ape .tta .tak .shn"
_LOSSY = ".mp3 .mp2 .mpga .ogg .oga .opus .spx .m4a .m4b .m4r .aac .adts .wma .amr .awb .3ga .ac3 .eac3 .dts .mka .weba"
_VIDEO = ".mp4 .m4v .mov .3gp .3g2 .mkv .webm .ogv .avi .wmv .asf .flv .mpg .mpeg .vob .ts .mts .m2ts .mxf"
_HISTORIC = ".voc .ircam .sf .paf .svx .8svx .avr .pvf .wve .sds .xi .vox .gsm"
HISTORIC_SUFFIXES = frozenset(_HISTORIC.split())
AUDIO_SUFFIXES = HISTORIC_SUFFIXES.union(f"{_UNCOMPRESSED} {_LOSSLESS} {_LOSSY} {_VIDEO}".split())

# FDA and Keele store speech as bare 16-bit mono samples.
HEADERLESS_BYTE_ORDER = {".sig": "BIG", ".pes": "LITTLE"}
HEADERLESS_SAMPLE_RATE = 20_000
_FDA_NAME = re.compile(r"(rl|sb)\d{3}", re.IGNORECASE)
# TypeScript and Java signatures use these suffixes too.
_ALSO_OF_TEXT = (".ts", ".mts", ".sf")


def headerless_byte_order(path: Path) -> str | None:
    """The byte order of a recording of FDA or Keele. Other `.sig` files are signatures."""
    suffix = path.suffix.lower()
    if suffix == ".sig" and not _FDA_NAME.fullmatch(path.stem):
        return None
    return HEADERLESS_BYTE_ORDER.get(suffix)


def _is_text(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return b"\0" not in file.read(4096)
    except OSError:
        return False  # The reader will say what is wrong with it.


def is_audio(path: Path) -> bool:
    """Whether a search of a folder takes this file."""
    suffix = path.suffix.lower()
    if suffix in _ALSO_OF_TEXT:
        return not _is_text(path)
    return suffix in AUDIO_SUFFIXES or headerless_byte_order(path) is not None


def _refuse(folder: Path, error: OSError) -> None:
    raise PitchlabError(f"{folder}: cannot be searched ({error.strerror}). Make it readable, or move it away.")


def iter_audio(folder: Path, on_error: OnError | None = None) -> Iterator[Path]:
    """Every audio file below `folder`, in no order, without hidden ones such as the `._*` files of macOS.

    Links to folders are followed, each folder once. One that cannot be read is an error, unless `on_error` takes it.
    """
    # Links wait until last, so that a folder goes by its own name where it has one.
    waiting, links, seen = [folder], list[Path](), set()
    while waiting or links:
        current = waiting.pop() if waiting else links.pop(links.index(min(links)))
        try:
            if (real := current.resolve()) in seen or (current != folder and folder.resolve().is_relative_to(real)):
                continue
            seen.add(real)
            with os.scandir(current) as entries:
                for entry in entries:
                    path = Path(entry.path)
                    if entry.is_dir():
                        (links if entry.is_symlink() else waiting).append(path)
                    elif not entry.name.startswith(".") and is_audio(path):
                        yield path
        except (FileNotFoundError, NotADirectoryError):
            continue  # It holds no audio, which each caller says in its own words.
        except OSError as error:
            (on_error or _refuse)(current, error)


def find_audio(folder: Path, on_error: OnError | None = None) -> list[Path]:
    """The files of `iter_audio`, sorted."""
    return sorted(iter_audio(folder, on_error))
