"""Which files are audio, by their names."""

import re
from pathlib import Path

_UNCOMPRESSED = ".wav .wave .bwf .rf64 .w64 .aif .aiff .aifc .caf .au .snd .sph .nist .wv1 .wv2"
_HISTORIC = ".voc .ircam .sf .paf .svx .8svx .avr .pvf .wve .sds .xi .vox .gsm"
_LOSSLESS = ".flac .wv .ape .tta .tak .shn"
_LOSSY = ".mp3 .mp2 .mpga .ogg .oga .opus .spx .m4a .m4b .m4r .aac .adts .wma .amr .awb .3ga .ac3 .eac3 .dts .mka .weba"
_VIDEO = ".mp4 .m4v .mov .3gp .3g2 .mkv .webm .ogv .avi .wmv .asf .flv .mpg .mpeg .vob .ts .mts .m2ts .mxf"
FFMPEG_SUFFIXES = frozenset(f"{_LOSSLESS} {_LOSSY} {_VIDEO}".split())
AUDIO_SUFFIXES = FFMPEG_SUFFIXES.union(f"{_UNCOMPRESSED} {_HISTORIC}".split())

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


def find_audio(folder: Path, suffixes: frozenset[str] | None = None) -> list[Path]:
    """Every audio file below `folder`, sorted, without hidden ones such as the `._*` files of macOS.

    `suffixes`, in lower case, replace those that the reader takes.
    """
    visible = (path for path in folder.rglob("*") if not path.name.startswith("."))
    wanted = (path for path in visible if (is_audio(path) if suffixes is None else path.suffix.lower() in suffixes))
    return sorted(path for path in wanted if not path.is_dir())
