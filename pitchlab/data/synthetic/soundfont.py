"""Single notes of a SoundFont's instruments, rendered by FluidSynth."""

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from pitchlab.audio.samples import resample
from pitchlab.data.synthetic.sampled_notes import NoteRecording
from pitchlab.errors import PitchlabError
from pitchlab.units import midi_to_hz

SOUNDFONT_SUFFIXES = (".sf2", ".sf3")
_RATE = 44_100
_NOTE_SECONDS = 2.0
_KEY_STEP = 3
_VELOCITIES = (100, 64, 120)
_PROGRAMS = 128
_MELODIC_BANKS = 128  # the bank after them holds drums
_PIANO_KEYS = (21, 108)
# A SoundFont stretches every instrument over the whole keyboard. These are the usual keys of the General MIDI programs
# that play one clear pitch; ensembles, pads, drums and effects are left out.
_GENERAL_MIDI_KEYS = {
    (0, 1, 2, 3): _PIANO_KEYS,
    (4, 5, 6, 7): (28, 96),  # electric pianos, harpsichord, clavinet
    (8, 10, 13): (60, 108),  # celesta, music box, xylophone
    (11, 12, 15, 108): (48, 91),  # vibraphone, marimba, dulcimer, kalimba
    (16, 19, 20, 21, 22, 23): (41, 91),  # organs, accordions, harmonica
    (24, 25, 26, 27, 28, 29, 30): (40, 86),  # guitars
    (32, 33, 34, 35, 36, 37, 38, 39, 43): (23, 62),  # basses
    (40,): (55, 103),  # violin
    (41, 110): (48, 91),  # viola, fiddle
    (42, 45): (36, 81),  # cello, pizzicato
    (46,): (24, 103),  # harp
    (56, 59, 64, 68, 109, 111): (54, 89),  # trumpets, soprano saxophone, oboe, bagpipe, shehnai
    (57, 60, 66, 67, 70): (34, 75),  # trombone, horn, low saxophones, bassoon
    (58,): (26, 62),  # tuba
    (65, 69, 71): (49, 89),  # alto saxophone, cor anglais, clarinet
    (72, 78): (72, 108),  # piccolo, whistle
    (73, 74, 75, 76, 77, 79): (59, 98),  # flutes
    (80, 81, 87): (33, 96),  # synthesizer leads
    (104, 105, 106, 107): (45, 84),  # sitar, banjo, shamisen, koto
}


def new_synthesizer(path: Path, sample_rate: int = _RATE, effects: bool = False) -> tuple[Any, int]:
    """A synthesizer, and the number that it gave the SoundFont. `effects` are reverberation and chorus."""
    with path.open("rb") as file:
        if file.read(12)[8:] != b"sfbk":
            raise PitchlabError(f"{path}: is not a SoundFont. Give an .sf2 or .sf3 file, or a folder of single notes.")
    try:
        with redirect_stdout(sys.stderr):
            import fluidsynth
    except ImportError as error:
        raise PitchlabError(
            f"{path}: a SoundFont needs FluidSynth. Run 'pip install pyfluidsynth' (pitchlab's extra 'soundfont') "
            "and install the library, on Debian 'libfluidsynth3'."
        ) from error
    settings = {"synth.reverb.active": int(effects), "synth.chorus.active": int(effects)}
    synthesizer = fluidsynth.Synth(1.0, sample_rate, 16, **settings)
    if (font := synthesizer.sfload(str(path))) < 0:
        synthesizer.delete()
        raise PitchlabError(f"{path}: FluidSynth cannot load this SoundFont. Copy it again.")
    return synthesizer, font


def _presets(synthesizer: Any, font: int) -> dict[tuple[int, int], tuple[int, int]]:
    """The lowest and the highest key to play, by bank and program."""
    places = [(bank, program) for bank in range(_MELODIC_BANKS) for program in range(_PROGRAMS)]
    present = [place for place in places if synthesizer.sfpreset_name(font, *place) is not None]
    if set(places[:_PROGRAMS]) <= set(present):
        return {(0, program): keys for programs, keys in _GENERAL_MIDI_KEYS.items() for program in programs}
    return dict.fromkeys(present, _PIANO_KEYS)


def render_notes(path: Path, sample_rate: int) -> Iterator[NoteRecording]:
    """Every third key of each instrument, at changing velocities."""
    synthesizer, font = new_synthesizer(path)
    try:
        for (bank, program), (lowest, highest) in sorted(_presets(synthesizer, font).items()):
            instrument = f"{path.stem} {bank}:{program} {synthesizer.sfpreset_name(font, bank, program)}"
            synthesizer.program_select(0, font, bank, program)
            for index, key in enumerate(range(lowest, highest + 1, _KEY_STEP)):
                synthesizer.noteon(0, key, _VELOCITIES[index % len(_VELOCITIES)])
                stereo = synthesizer.get_samples(round(_NOTE_SECONDS * _RATE))
                synthesizer.all_sounds_off(0)
                synthesizer.get_samples(_RATE // 100)  # what was already mixed
                samples = (stereo[0::2].astype(np.float32) + stereo[1::2]) / 2**16
                # A key without a sample gives only dither.
                if np.abs(samples).max() > 4 / 2**15:
                    yield NoteRecording(instrument, resample(samples, _RATE, sample_rate), float(midi_to_hz(key)))
    finally:
        synthesizer.delete()
