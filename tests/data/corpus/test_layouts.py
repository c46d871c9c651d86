import numpy as np
import pytest

from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.corpus.speakers import guess_speaker
from pitchlab.data.labels.read_options import ReadOptions
from tests.recordings import save, vowel

VOICE = vowel(220, 0.1)
STEREO = np.stack([np.full(len(VOICE), 0.25), VOICE], axis=1)
PCM = (VOICE * 32768).round()
CSV = "0.0,0\n0.01,55\n"
KEELE = np.rec.fromarrays([[0, 0.01, 0.02], [0, 200.0, -150]], names="time,pitch")

# Files; then the layout, name and speaker; then the time and pitch of the second label.
CASES = [
    (
        {"MIR-1K/Wavfile/Ani_1_01.wav": STEREO, "MIR-1K/PitchLabel/Ani_1_01.pv": "0\n57\n"}
        | {"MIR-1K/UndividedWavfile/Ani_1.wav": STEREO},
        ("MIR-1K", "Ani_1_01", "ani"),
        (0.04, 220),
    ),
    (
        {"Wavfile/amy_1_01.flac": STEREO, "PitchLabel/amy_1_01.pv": "0.01\t0\n0.02\t90\n"},
        ("MIR-1K", "amy_1_01", "amy"),
        (0.03, 90),
    ),
    (
        {f"SPEECH DATA/MALE/{kind.upper()}/M01/{kind}_M01_sa1.wav": VOICE for kind in ("mic", "lar")}
        | {"SPEECH DATA/MALE/REF/M01/ref_M01_sa1.f0": "0.0 0.0 3.1 0.2\n90.0 1.0 50.2 0.9\n0.0 0.0 3.0 0.1\n"},
        ("PTDB-TUG", "mic_M01_sa1", "M01"),
        (0.0317, 90),
    ),
    ({"rl001.wav": VOICE, "rl001.f0ref": "0\n90\n"}, ("FDA", "rl001", "rl"), (0.015, 90)),
    (
        {"sb/sb002.sig": PCM.astype(">i2").tobytes(), "sb/sb002.lar": b"00", "sb/sb002.fx": "x\f\n0 250\n4 251\n=\n"},
        ("FDA", "sb002", "sb"),
        (0.0, 250),
    ),
    (
        {"f1nw0000.pes": PCM.astype("<i2").tobytes(), "f1nw0000.pev": "LHD: x\n0\n100\n-90\nELF:\n"},
        ("Keele", "f1nw0000", "f1"),
        (0.01, 200),
    ),
    (
        {
            "KEELE/m2nw0000/signal.wav": VOICE,
            "KEELE/m2nw0000/laryngograph.wav": VOICE,
            "KEELE/m2nw0000/pitch.npy": KEELE,
        },
        ("Keele", "m2nw0000", "m2"),
        (0.01, 200),
    ),
    (
        {"audio_stems/Band_Song_STEM_01.RESYN.wav": VOICE, "annotation_stems/Band_Song_STEM_01.RESYN.csv": CSV},
        ("MDB-stem-synth", "Band_Song_STEM_01.RESYN", "Band"),
        (0.01, 55),
    ),
    (
        {"Audio/vocadito_7.wav": VOICE, "Annotations/F0/vocadito_7_f0.csv": CSV}
        | {"vocadito_metadata.csv": "track_id,singer_id\n7,S3\n"},
        ("vocadito", "vocadito_7", "S3"),
        (0.01, 55),
    ),
    (
        {"Wavfile/10161_chorus.wav": STEREO, "PitchLabel/10161_chorus.pv": "0\n57\n57\n"},
        ("iKala", "10161_chorus", "10161"),
        (0.048, 220),
    ),
    (
        {"opera_fem2.wav": VOICE, "opera_fem2REF.txt": "0.000000     0.000000\n0.005805     55.000000\n"},
        ("ADC2004", "opera_fem2", "opera_fem"),
        (0.005805, 55),
    ),
    (
        {"train13MIDI.wav": VOICE, "train13REF.txt": "0\t0\n0.01\t55\n"},
        ("MIREX05", "train13MIDI", "train13"),
        (0.01, 55),
    ),
    (
        {"audio/Band_Song_MIX.wav": VOICE, "melody2/Band_Song_MELODY2.csv": CSV}
        | {f"melody{kind}/Band_Song_MELODY{kind}.csv": "0.0,0\n0.01,0\n" for kind in (1, 3)},
        ("MedleyDB melody", "Band_Song_MIX", "Band"),
        (0.01, 55),
    ),
    (
        {"audio/Band_Song_STEM_02.wav": VOICE, "pitch/Band_Song_STEM_02.csv": CSV},
        ("MedleyDB pitch", "Band_Song_STEM_02", "Band"),
        (0.01, 55),
    ),
    (
        {f"01_Jupiter_vn_vc/{name}.wav": VOICE for name in ("AuSep_2_vc_01_Jupiter", "AuMix_01_Jupiter_vn_vc")}
        | {"01_Jupiter_vn_vc/F0s_2_vc_01_Jupiter.txt": "0.023\t0\n0.033\t65.4\n"},
        ("URMP", "AuSep_2_vc_01_Jupiter", "vc"),
        (0.033, 65.4),
    ),
    ({"dev-clean/84/121/84-121-0001.flac": VOICE}, ("LibriSpeech", "84-121-0001", "84"), None),
    ({"103-1240-0000.flac": VOICE}, ("LibriSpeech", "103-1240-0000", "103"), None),
    ({"84/121/84_121_000007_000001.wav": VOICE}, ("LibriTTS", "84_121_000007_000001", "84"), None),
    (
        {"Zoë/my take.WAV": VOICE, "Zoë/My Take.F0.CSV": "time,f0\n" + CSV, "Zoë/._my take.WAV": b"junk"},
        ("plain folder", "Zoë/my take", "Zoë"),
        (0.01, 55),
    ),
    ({"cello_A1.wav": VOICE, "notes.csv": "file,midi\ncello_A1.wav,33\n"}, ("plain folder", "cello_A1", "cello"), None),
]


@pytest.mark.parametrize(("files", "identity", "second_label"), CASES, ids=[case[1][1] for case in CASES])
def test_a_layout_is_recognised_and_read(tmp_path, files, identity, second_label):
    for name, content in files.items():
        np.save(tmp_path / name, content) if name.endswith(".npy") else save(tmp_path / name, content)
    corpus = open_corpus(tmp_path)
    [clip] = corpus.clips
    assert (corpus.layout, clip.name, clip.speaker) == identity
    assert clip.read() == pytest.approx(VOICE, abs=1e-4)
    assert not corpus.warnings
    assert corpus.is_mixture == (corpus.layout in ("ADC2004", "MIREX05", "MedleyDB melody"))
    labels = clip.labels()
    assert (labels and (labels.time[1], labels.f0_hz[1])) == pytest.approx(second_label)
    if corpus.layout == "Keele":
        assert list(labels.known) == [True, True, False]


def test_mir1k_gives_the_voice_and_its_accompaniment_or_their_mixture(tmp_path):
    save(tmp_path / "Wavfile/amy_1_01.wav", STEREO)
    save(tmp_path / "PitchLabel/amy_1_01.pv", "57\n")
    voice, mixture = (open_corpus(tmp_path, ReadOptions(mir1k=part)) for part in ("voice", "mixture"))
    assert list(voice.clips[0].read_accompaniment(5, 2)) == [0.25, 0.25]
    assert mixture.clips[0].read() == pytest.approx(STEREO.mean(axis=1), abs=1e-4)
    assert not mixture.clips[0].has_accompaniment and mixture.content_hash != voice.content_hash
    assert mixture.is_mixture and not voice.is_mixture


@pytest.mark.parametrize(
    ("name", "speaker"),
    [
        ("bdl_a0001", "bdl"),
        ("wav48/p225/001", "p225"),
        ("audio/anna-03", "anna"),
        ("rl001_shift-12", "rl"),
        ("mic_F01_sa1_shift+12", "F01"),
        ("take_shift-3.5", "take"),
    ],
)
def test_speakers_of_plain_folders(name, speaker):
    assert guess_speaker(name) == speaker
