"""Telling from a clip's name who speaks in it."""

import re

_SHIFT_MARK = re.compile(r"_shift[-+][\d.]+$")
_FOLDERS_OF_NO_SPEAKER = re.compile(r"(wav(file)?|flac|audio|clip|data|recording|train|dev|val|valid|test)s?\d*", re.I)
# Some copies of TIMIT join the folders into the name, and some add .wav to .WAV.
_TIMIT = re.compile(r"(?:^|[/_-])([FM][A-Z]{3}\d)[/_-]S[AIX]\d+(?:\.wav)?$", re.I)
_UTTERANCES = {
    "FDA": re.compile(r"(?:^|_)(rl|sb)\d{3}$", re.I),
    "PTDB-TUG": re.compile(r"(?:^|_)([FM]\d\d)_s[aix]\d+$", re.I),
    "Keele": re.compile(r"(?:^|_)([fm]\d)nw\d{4}", re.I),
    "Mocha-TIMIT": re.compile(r"(?:^|_)([fm][a-z]{3}\d)_\d{3}$", re.I),
}


def unshifted(name: str) -> str:
    """The name of the recording that a pitch-shifted copy, such as `take_shift+12`, was made from."""
    return _SHIFT_MARK.sub("", name)


def guess_speaker(name: str) -> str:
    """The speaker of a plain folder's clip: its first telling subfolder, else its name up to the first `_` or `-`."""
    *folders, stem = unshifted(name).split("/")
    for folder in folders:
        if not _FOLDERS_OF_NO_SPEAKER.fullmatch(folder):
            return folder
    if match := re.fullmatch(r"(rl|sb)\d{3}|mic_([FM]\d\d)_\w+", stem):
        return match[1] or match[2]
    return re.split(r"[-_]", stem)[0] or stem


def timit_speaker(name: str) -> str | None:
    """`FCJF0` for `TRAIN/DR1/FCJF0/SA1`, and None for a name that is not TIMIT's."""
    match = _TIMIT.search(unshifted(name))
    return match[1] if match else None


def corpus_and_speaker(utterance: str) -> tuple[str, str] | None:
    """`("FDA", "rl")` for `rl001`, and so on for the corpora that are repackaged with a folder for each utterance."""
    for corpus, pattern in _UTTERANCES.items():
        if match := pattern.search(utterance):
            return corpus, match[1].upper() if corpus == "PTDB-TUG" else match[1].lower()
    return None


def speaker_of_copy(name: str, recorded: str) -> str:
    """The speaker of a resynthesized clip. Release 0.1.0 recorded TIMIT's regions and some utterances as speakers."""
    utterance = corpus_and_speaker(recorded)
    return timit_speaker(name) or (utterance[1] if utterance else recorded)
