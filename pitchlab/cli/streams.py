"""Standard output and error that never fail on a character, as they would under a Windows code page."""

import codecs
import io
import sys

_HANDLER = "pitchlab.spell_out"
_SPELLINGS = {"≥": ">=", "≤": "<=", "−": "-", "–": "-", "×": "x", "±": "+/-", "…": "...", "♯": "#", "α": "alpha"}
_UNDECODED_BYTES = range(0xDC80, 0xDD00)  # how Python holds a file name that is not valid text


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    if ord(character) in _UNDECODED_BYTES:
        return character.encode("ascii", "surrogateescape"), error.start + 1
    return _SPELLINGS.get(character) or character.encode("ascii", "backslashreplace").decode(), error.start + 1


def tolerate_any_character() -> None:
    """Keep each stream's encoding, and write what it lacks in ASCII: `>=` for `≥`, else an escape."""
    codecs.register_error(_HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and codecs.lookup(stream.encoding).name != "utf-8":
            stream.reconfigure(errors=_HANDLER)
