import shutil
import struct

import numpy as np
import pytest
import soundfile

from pitchlab.analysers.analysis import analyse
from pitchlab.data.examples import Stage
from pitchlab.data.module import PitchData
from pitchlab.data.synthetic.note_bank import open_note_bank
from pitchlab.data.synthetic.sampled_notes import NoteRecording, measure_note
from pitchlab.errors import PitchlabError
from pitchlab.units import midi_to_hz
from tests.tracking.signals import cents, tone

RATE = 16000
HARMONICS = (1, 0.5, 0.4, 0.2)
NOTES = {"reed_A3": 220.0, "reed_Cs4": 277.18, "reed_E4": 329.63, "pluck_Bb2": 116.54, "pluck_D3": 146.83}
FLAT = 2 ** (-35 / 1200)


@pytest.fixture
def folder(tmp_path):
    """Two instruments, both 35 cents flat of their names; a note that is an octave off, and a thud."""
    (folder := tmp_path / "notes").mkdir()
    for name, hz in NOTES.items():
        decay = np.exp(-np.arange(RATE) / RATE * (3 if name.startswith("pluck") else 0))
        soundfile.write(folder / f"{name}.wav", np.pad(tone(hz * FLAT, 1.0, RATE, HARMONICS) * decay, (900, 0)), RATE)
    soundfile.write(folder / "reed_A2.wav", tone(220, 1.0, RATE, HARMONICS), RATE)
    soundfile.write(folder / "reed_C3.wav", 0.1 * np.random.default_rng(0).standard_normal(RATE), RATE)
    return folder


def phrases(corpus, **settings):
    return PitchData(corpus=str(corpus), phrases=True, **settings)


@pytest.mark.parametrize("hz", [27.5, 110.0, 987.0, 4186.0])
def test_a_note_is_labelled_by_its_own_contour_not_its_nominal_pitch(hz):
    def played_hz(time):
        return hz * 2 ** ((30 + 25 * np.sin(4 * time)) / 1200)

    harmonics = HARMONICS if hz < 1500 else (1.0,)
    labels = measure_note(NoteRecording("test", tone(played_hz, 1.5, RATE, harmonics), hz), RATE).labels
    inner = (labels.time > 0.15) & (labels.time < 1.35)
    assert labels.known[inner].all() and np.abs(cents(labels.f0_hz, played_hz(labels.time)))[inner].max() < 5


@pytest.mark.parametrize("factor", [0.5, 1 / 3, 2, 1.12])
def test_a_wrong_nominal_pitch_is_not_confirmed(factor):
    assert measure_note(NoteRecording("test", tone(220, 1.0, RATE, HARMONICS), 220 * factor), RATE) is None


def test_a_note_without_a_nominal_pitch_is_measured_unaided():
    assert measure_note(NoteRecording("test", tone(311, 1.0, RATE, HARMONICS), None), RATE).pitch_hz == pytest.approx(
        311, 0.002
    )


def test_unconfirmed_notes_are_left_out_and_counted(folder):
    bank = open_note_bank(folder, RATE)
    assert sorted(note.pitch_hz for note in bank.notes) == pytest.approx(
        sorted(hz * FLAT for hz in NOTES.values()), 0.002
    )
    assert bank.instruments == {"reed", "pluck"} and bank.left_out == 2
    assert "5 notes of 2 instruments, and 2 left out" in phrases(folder).describe()


def test_a_table_names_instruments_and_pitches(folder):
    (folder / "notes.csv").write_text("\ufeffFile, Instrument, MIDI\r\nreed_A2.wav, oboe, 57\r\n", encoding="utf-8")
    (note,) = open_note_bank(folder, RATE).notes
    assert (note.instrument, round(note.pitch_hz)) == ("oboe", 220)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("name,hz\nreed_A3.wav,220", "no column 'file'"),
        ("file,hz\ngone.wav,220", "line 2: there is no file 'gone.wav'"),
        ("file,hz\nreed_A3.wav,high", "line 2: the pitch is not a number"),
        ("file,hz\nreed_A3.wav,110", "none of its 1 notes"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(folder, table, words):
    (folder / "notes.csv").write_text(table)
    with pytest.raises(PitchlabError, match=words):
        open_note_bank(folder, RATE)


def test_the_labels_of_phrases_are_what_praat_hears(folder):
    examples = phrases(folder, val_corpus="voices", speed_octaves=[-0.3, 0.3]).examples(Stage.TRAIN)
    errors, voiced = [], []
    for example in map(examples.example, range(12)):
        heard = analyse("praat", example.clean, RATE).at(example.labels.time).f0_hz
        both = (heard > 0) & (example.labels.f0_hz > 0)
        errors += list(np.abs(cents(heard[both], example.labels.f0_hz[both])))
        voiced += list(example.labels.f0_hz > 0)
    assert np.median(errors) < 2 and np.mean(np.array(errors) < 50) > 0.9
    assert len(errors) > 0.9 * sum(voiced) and 0.5 < np.mean(voiced) < 0.98


def test_phrases_are_seeded_and_fingerprinted_by_content(folder, tmp_path):
    data, moved = phrases(folder), phrases(shutil.copytree(folder, tmp_path / "elsewhere"))
    first, again, other = (
        each.examples(Stage.TRAIN).example(3).noisy for each in (data, moved, phrases(folder, seed=1))
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)
    assert data.fingerprint == moved.fingerprint
    (folder / "reed_E4.wav").unlink()
    assert phrases(folder).fingerprint != moved.fingerprint


def test_validation_hears_an_instrument_that_training_does_not(folder):
    data = phrases(folder)
    trained, validated = (
        {data.examples(stage).example(n).labels.f0_hz.max() > 180 for n in range(6)}
        for stage in (Stage.TRAIN, Stage.VALIDATE)
    )
    assert len(data.training_speakers) == 1 and not trained & validated


def test_bass_lines_are_played_on_the_low_plucked_notes_alone(folder):
    examples = phrases(folder, bass_lines=True, val_corpus="voices").examples(Stage.TRAIN)
    for example in map(examples.example, range(4)):
        heard, f0_hz = analyse("praat", example.clean, RATE).at(example.labels.time).f0_hz, example.labels.f0_hz
        both = (heard > 0) & (f0_hz > 0)
        assert f0_hz.max() < 130 and np.median(np.abs(cents(heard[both], f0_hz[both]))) < 5
    (folder / "pluck_Bb2.wav").unlink()
    with pytest.raises(PitchlabError, match="no low plucked notes"):
        phrases(folder, bass_lines=True).setup()


def test_a_source_can_have_its_own_noises(folder):
    source = {"corpus": str(folder), "phrases": True, "weight": 1e9, "noise_weights": [0, 1, 0]}
    examples = PitchData(more_sources=[source], noise=["white", "mains", "ensemble"]).examples(Stage.TRAIN)
    for example in map(examples.example, range(5)):
        hz = np.abs(np.fft.rfft(example.noisy - example.clean)).argmax() / 2
        assert min(abs(hz / mains_hz - round(hz / mains_hz)) for mains_hz in (50, 60)) < 0.05
    with pytest.raises(PitchlabError, match="each of the 2 entries"):
        PitchData(more_sources=[source], noise=["white", "mains"])


def test_an_ensemble_is_made_of_the_phrases(folder):
    example = phrases(folder, noise=["ensemble"], snr_db=[0]).examples(Stage.TRAIN).example(0)
    power = np.abs(np.fft.rfft(example.noisy - example.clean)) ** 2
    assert power[2 * 90 : 2 * 1600].sum() > 0.98 * power.sum()
    with pytest.raises(PitchlabError, match="Add a SoundFont or single notes"):
        PitchData(noise=["ensemble"]).setup()


def write_soundfont(path, samples, root_key):
    """One preset of one looped sample on the keys 48 to 72, by the SoundFont 2.01 specification."""

    def chunk(name, *parts):
        return name + struct.pack("<I", sum(map(len, parts))) + b"".join(parts)

    def words(*values):
        return struct.pack(f"<{len(values)}H", *values)

    key_range, sample_modes, sample_id, instrument = 43, 54, 53, 41
    header = struct.pack("<20s5IBbHH", b"tone", 0, len(samples), 800, len(samples) - 800, RATE, root_key, 0, 0, 1)
    presets = [struct.pack("<20s3H3I", name, 0, 0, bag, 0, 0, 0) for bag, name in enumerate((b"Reed", b"EOP"))]
    hydra = [
        chunk(b"phdr", *presets),
        chunk(b"pbag", words(0, 0, 1, 0)),
        chunk(b"pmod", bytes(10)),
        chunk(b"pgen", words(instrument, 0, 0, 0)),
        chunk(b"inst", struct.pack("<20sH20sH", b"Reed", 0, b"EOI", 1)),
        chunk(b"ibag", words(0, 0, 3, 0)),
        chunk(b"imod", bytes(10)),
        chunk(b"igen", words(key_range, 48 + 256 * 72, sample_modes, 1, sample_id, 0, 0, 0)),
        chunk(b"shdr", header, bytes(46)),
    ]
    sound = chunk(b"smpl", (samples * 30000).astype("<i2").tobytes(), bytes(92))
    lists = [(b"INFO", chunk(b"ifil", words(2, 1))), (b"sdta", sound), (b"pdta", *hydra)]
    path.write_bytes(chunk(b"RIFF", b"sfbk", *(chunk(b"LIST", *parts) for parts in lists)))


def test_a_soundfont_gives_notes_over_its_instruments_range(tmp_path):
    pytest.importorskip("fluidsynth", exc_type=ImportError)
    write_soundfont(tmp_path / "reed.sf2", tone(220, 0.5, RATE, HARMONICS), root_key=57)
    bank = open_note_bank(tmp_path / "reed.sf2", RATE)
    assert [note.pitch_hz for note in bank.notes] == pytest.approx(midi_to_hz(np.arange(48, 73, 3)), 0.003)
    assert PitchData(corpus=str(tmp_path / "reed.sf2")).examples(Stage.TRAIN).example(0).labels.f0_hz.any()


def test_another_file_is_no_soundfont(tmp_path):
    (tmp_path / "reed.sf2").write_text("a failed download")
    with pytest.raises(PitchlabError, match="is not a SoundFont"):
        open_note_bank(tmp_path / "reed.sf2", RATE)
