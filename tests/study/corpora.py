"""A few short clips in the official layout of each corpus that the papers use."""

import numpy as np
import soundfile

from tests.recordings import RATE, save, vowel

SECONDS = 0.4
NOISEX = (
    *("babble", "destroyerops", "f16", "factory2", "leopard", "m109", "machinegun", "white"),
    *("destroyerengine", "factory1", "pink", "volvo"),
)


def with_pitches(names):
    """Each name with a steady pitch of its own, in Hz."""
    return [(name, 150.0 + 13 * number) for number, name in enumerate(names)]


def hiss(seed, seconds=SECONDS):
    return np.random.default_rng(seed).normal(0, 0.05, round(seconds * RATE))


def mir1k(root):
    """Every pattern of both papers' splits has a clip."""
    names = ["amy_1_01", "amy_1_02", "amy_3_01", "amy_3_03", "leon_4_03", "leon_4_05", "leon_6_10", "leon_7_04"]
    for name, hz in with_pitches(names):
        save(root / "Wavfile" / f"{name}.wav", np.stack([hiss(int(hz)), vowel(hz, SECONDS)], axis=1))
        save(root / "PitchLabel" / f"{name}.pv", f"{69 + 12 * np.log2(hz / 440):.4f}\n" * 19)
    return root


def mdb(root):
    for title, hz in with_pitches(["Band_Rain", "Band_Night", "Duo_Sky"]):
        name, times = f"{title}_STEM_01.RESYN", np.arange(0, SECONDS, 128 / 44100)
        save(root / "audio_stems" / f"{name}.wav", vowel(hz, SECONDS, 44100), 44100)
        save(root / "annotation_stems" / f"{name}.csv", "".join(f"{time:.6f},{hz}\n" for time in times))
    return root


def ptdb(root):
    for name, hz in with_pitches(["F01_sa1", "M01_sx5", "F01_sx6", "F09_sa1", "M10_sa1"]):
        folder = root / "SPEECH DATA" / ("FEMALE" if name[0] == "F" else "MALE")
        save(folder / "MIC" / name[:3] / f"mic_{name}.wav", vowel(hz, SECONDS, 48000), 48000)
        save(folder / "REF" / name[:3] / f"ref_{name}.f0", f"{hz} 1.0 900.0 0.98\n" * 34)
    return root


def fda(root):
    for name, hz in with_pitches(["rl001", "sb001"]):
        samples = (vowel(hz, SECONDS, 20000) * 32767).astype(">i2")
        save(root / name[:2] / f"{name}.sig", samples.tobytes())
        cycles = "".join(f"{milliseconds:.2f} {hz}\n" for milliseconds in np.arange(20, 380, 1000 / hz))
        save(root / name[:2] / f"{name}.fx", f"header\n\f\n{cycles}=\n")
    return root


def timit(root):
    for name, hz in with_pitches(["TRAIN/DR1/FCJF0", "TRAIN/DR7/MADD0", "TEST/DR6/FMGD0", "TEST/DR1/MDAB0"]):
        (root / name).mkdir(parents=True)
        soundfile.write(root / name / "SA1.WAV", vowel(hz, SECONDS), RATE, "PCM_16", format="NIST")
    return root


def librispeech(root):
    for speaker, hz in with_pitches(["100", "200"]):
        save(root / "train-clean-360" / speaker / "7" / f"{speaker}-7-0000.flac", vowel(hz, SECONDS))
    return root


def libritts(root):
    for speaker, hz in with_pitches(["100", "200"]):
        path = root / "train-clean-100" / speaker / "7" / f"{speaker}_7_000001_000000.wav"
        save(path, vowel(hz, SECONDS, 24000), 24000)
    return root


def noises(root, names=NOISEX):
    for name in names:
        save(root / f"{name}.wav", hiss(list(name.encode()), 1))
    return root
