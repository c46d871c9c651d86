import os
import subprocess
import sys
import threading
import warnings
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
import soundfile

import pitchlab
from pitchlab import PitchlabError, PitchlabWarning
from pitchlab.audio.reading import read_audio
from pitchlab.audio.search import find_audio
from pitchlab.data.corpus.opening import open_corpus
from tests.audio.kinds import KINDS, RATE, SECONDS, encoded, signal, written
from tests.recordings import save

pytestmark = pytest.mark.filterwarnings("error::pitchlab.errors.PitchlabWarning")


def assert_holds_the_signal(samples, rate, kind):
    expected = np.concatenate([np.zeros(round(kind.delay * rate)), *kind.copies * [signal(rate)]])
    # Some codecs fill their last block with silence.
    assert 0 <= len(samples) - len(expected) <= (0.1 * rate if kind.is_lossy else 0)
    error, time = samples[: len(expected)] - expected, np.arange(len(expected)) / rate
    if kind.gap:
        assert not samples[round((kind.gap[0] + 0.05) * rate) : round((kind.gap[1] - 0.05) * rate)].any()
        error = error[(time < kind.gap[0] - 0.05) | (time > kind.gap[1] + 0.1)]
    # A shift of 1 ms gives an error larger than the signal.
    assert error.std() < (0.3 if kind.is_lossy else 0.001) * signal().std()


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_of_file_gives_the_same_samples_to_track_and_to_a_corpus(tmp_path, capfd, name):
    kind = KINDS[name]
    path = save(tmp_path / name, kind.make())
    capfd.readouterr()
    with warnings.catch_warnings(record=True, action="always") as said:
        samples, rate = read_audio(path)
        from_file = pitchlab.track(path)
    assert_holds_the_signal(samples, rate, kind)

    corpus = open_corpus(tmp_path)
    [clip] = corpus.clips
    assert (clip.sample_rate, clip.sample_count) == (rate, len(samples)) and find_audio(tmp_path) == [path]
    np.testing.assert_array_equal(clip.read(), samples)
    np.testing.assert_array_equal(pitchlab.track(clip.read(), rate).frequency, from_file.frequency)
    for start in (1, len(samples) // 2, len(samples) - 700):
        np.testing.assert_allclose(clip.read(start, 2000), samples[start : start + 2000], atol=1e-6, rtol=0)

    for messages in ({str(warning.message) for warning in said}, corpus.warnings):
        assert [kind.warning in message for message in messages] == [True] if kind.warning else not messages
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["16 bits.wav", "padded.wav", "plain.flac", "vorbis.ogg", "plain.opus"])
def test_ordinary_files_give_libsndfiles_own_samples(tmp_path, monkeypatch, name):
    monkeypatch.setattr("pitchlab.audio.libsndfile.BLOCK_VALUES", 3001)
    path = save(tmp_path / name, KINDS[name].make())
    np.testing.assert_array_equal(read_audio(path)[0], soundfile.read(path, dtype="float32")[0])


def test_ordinary_files_import_neither_pyav_nor_anything_heavy(tmp_path):
    paths = [save(tmp_path / name, KINDS[name].make()) for name in ("piped.wav", "plain.flac", "plain.opus")]
    code = """if True:
        import sys
        from pitchlab.audio.reading import read_audio
        [read_audio(path) for path in sys.argv[1:]]
        print(*{"av", "scipy", "torch"}.intersection(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", code, *paths]).split() == []


LONG = signal(seconds=6)
CUT = {
    "a.wav": lambda: written("WAV", samples=LONG),
    "a.aiff": lambda: written("AIFF", samples=LONG),
    "a.flac": lambda: written("FLAC", samples=LONG),
    "a.opus": lambda: written("OGG", "OPUS", LONG),
    "a.mp3": lambda: written("MP3", samples=LONG),
    "a.mka": lambda: encoded("matroska", "flac", samples=LONG),
}


@pytest.mark.parametrize("name", CUT)
def test_a_file_that_was_cut_off_is_read_with_a_warning(tmp_path, name):
    content = CUT[name]()
    path = save(tmp_path / name, content[: len(content) // 2])
    with pytest.warns(PitchlabWarning, match="is cut short"):
        samples, _ = read_audio(path)
    assert 1.9 * RATE < len(samples) < 3.5 * RATE
    assert np.std(samples[: 3 * RATE // 2] - LONG[: 3 * RATE // 2]) < 0.03
    assert "is cut short" in open_corpus(tmp_path).warnings[0]


@pytest.mark.parametrize("name", ["a.flac", "a.opus", "a.mp3"])
def test_damage_in_the_middle_is_passed_with_a_warning(tmp_path, capfd, name):
    content = bytearray(CUT[name]())
    content[len(content) // 2 : len(content) // 2 + 600] = np.random.default_rng(0).bytes(600)
    with pytest.warns(PitchlabWarning, match="damaged"):
        samples, rate = read_audio(save(tmp_path / name, bytes(content)))
    assert len(samples) > 4.5 * rate and capfd.readouterr().err == ""
    [clip] = open_corpus(tmp_path).clips
    np.testing.assert_allclose(clip.read(4 * rate, 999), samples[4 * rate : 4 * rate + 999], atol=1e-6)


def test_a_clock_from_a_broadcast_is_counted_from_its_start(tmp_path):
    with pytest.warns(PitchlabWarning, match="clock starts at 5000.00 s"):
        samples, _ = read_audio(save(tmp_path / "a.mka", encoded("matroska", "flac", start=5000)))
    np.testing.assert_allclose(samples, signal(), atol=1e-4)


def test_a_corpus_warns_of_channels_that_cancel_on_every_start(tmp_path):
    save(tmp_path / "a.wav", np.stack([signal(), -signal()], axis=1))
    for _ in ("first start", "from the index"):
        assert "a.wav: its channels cancel" in open_corpus(tmp_path).warnings[0]


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("a.wav", lambda: b"", "is empty"),
        ("a.wav", lambda: "words " * 50, "cannot be read as audio"),
        ("a.mp3", lambda: "words " * 50, "format not recognised"),
        ("a.m4a", lambda: encoded("ipod", "aac")[:3000], "header is damaged"),
        ("a.mkv", lambda: encoded("matroska", None, video=True), "no sound track"),
        ("a.wav", lambda: written("WAV")[:30], "cannot be read as audio"),
        ("a.wav", lambda: written("WAV", samples=np.zeros(0)), "holds no samples"),
        ("a.wav", lambda: written("WAV", "FLOAT", [0.1, np.nan]), "NaN"),
        ("a.wav", lambda: written("WAV", samples=signal(), rate=1), "from 4000 to 384000 Hz"),
        ("a.wav", lambda: written("WAV", samples=signal(), rate=768000), "from 4000 to 384000 Hz"),
        ("a.wav", lambda: written("WAV", samples=np.zeros((9, 257))), "1 to 256 are supported"),
    ],
)
def test_a_bad_file_is_named_with_its_cause_alone_and_in_a_corpus(tmp_path, capfd, name, make, message):
    path = save(tmp_path / name, make())
    for attempt in (lambda: read_audio(path), lambda: open_corpus(tmp_path)):
        with pytest.raises(PitchlabError, match=f"{name}: .*{message}"):
            attempt()
    assert capfd.readouterr().err == ""


def test_paths_that_hold_no_readable_file(tmp_path):
    save(tmp_path / "a.raw", bytes(500))
    for name, message in (("gone.wav", "no such file"), (".", "is a folder"), ("a.raw", "state no rate")):
        with pytest.raises(PitchlabError, match=message):
            read_audio(tmp_path / name)


@pytest.mark.parametrize("name", ["-a: b,,c?d#e%03d.m4a", "http:a.m4a", os.fsdecode(b"caf\xe9.m4a")])
def test_any_name_is_only_a_name(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / name, KINDS["alac.m4a"].make())
    assert len(read_audio(name)[0]) == SECONDS * RATE


def test_a_named_pipe_is_read_like_a_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    writer = threading.Thread(target=(tmp_path / "pipe").write_bytes, args=(KINDS["alac.m4a"].make(),), daemon=True)
    writer.start()
    np.testing.assert_allclose(read_audio(tmp_path / "pipe")[0], signal(), atol=1e-4)


def test_playlists_open_no_other_file_and_no_address(tmp_path):
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    save(tmp_path / "other.mp3", written("MP3"))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        for target in ("other.mp3", tmp_path / "other.mp3", f"http://127.0.0.1:{server.server_port}/other.mp3"):
            concat = f"ffconcat version 1.0\nfile {target}\n"
            hls = f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:1.6,\n{target}\n#EXT-X-ENDLIST\n"
            for name, text in (("a.mp4", concat), ("a.ffconcat", concat), ("a.mp3", hls), ("a.m3u8", hls)):
                with pytest.raises(PitchlabError, match="cannot be read as audio"):
                    read_audio(save(tmp_path / name, text))
        server.shutdown()
    assert not requests


def test_a_search_leaves_out_what_only_shares_a_suffix_with_audio(tmp_path):
    save(tmp_path / "index.ts", "export const a = 1;\n")
    save(tmp_path / "release.sig", bytes(range(256)))
    wanted = save(tmp_path / "deep" / "TAKE.SPH", written("NIST"))
    assert find_audio(tmp_path) == [wanted] == [clip.path for clip in open_corpus(tmp_path).clips]
