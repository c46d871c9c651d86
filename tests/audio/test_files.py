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
from tests.audio.kinds import GAP, JOINED, KINDS, RATE, SECONDS, encoded, signal, with_size, written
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
    paths = [save(tmp_path / name, KINDS[name].make()) for name in ("piped.wav", "plain.flac", "plain.aiff")]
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


def damaged(name):
    content = bytearray(CUT[name]())
    content[len(content) // 2 : len(content) // 2 + 600] = np.random.default_rng(0).bytes(600)
    return bytes(content)


def test_damage_in_an_mp3_file_is_passed_with_a_warning(tmp_path, capfd):
    with pytest.warns(PitchlabWarning, match="damaged"):
        samples, rate = read_audio(save(tmp_path / "a.mp3", damaged("a.mp3")))
    assert len(samples) > 4.5 * rate and capfd.readouterr().err == ""
    [clip] = open_corpus(tmp_path).clips
    np.testing.assert_allclose(clip.read(4 * rate, 999), samples[4 * rate : 4 * rate + 999], atol=1e-6)


def lag_seconds(samples, rate, at_seconds, lead_seconds=0.0):
    """How late the signal comes around a time."""
    start, reach = round(at_seconds * rate), rate // 10
    piece = signal(rate, 6)[start : start + rate // 4]
    start += round(lead_seconds * rate)
    return (np.argmax(np.correlate(samples[start - reach : start + len(piece) + reach], piece)) - reach) / rate


def test_what_follows_a_lost_page_or_a_gap_keeps_its_time(tmp_path):
    assert lag_seconds(*read_audio(save(tmp_path / "a.opus", damaged("a.opus"))), 5) == 0
    samples, rate = read_audio(save(tmp_path / "a.webm", encoded("webm", "libopus", gap=GAP)))
    assert not samples[round(0.55 * rate) : round(0.95 * rate)].any()
    assert abs(lag_seconds(samples, rate, 1.2)) < 0.001  # WebM stores whole milliseconds


def test_a_clock_that_starts_again_loses_nothing(tmp_path):
    samples, rate = read_audio(save(tmp_path / "a.ts", 2 * encoded("mpegts", "aac", 48000)))
    assert 2 * SECONDS <= len(samples) / rate < 2 * SECONDS + 0.1


def test_the_jitter_of_a_recorders_clock_changes_no_sample(tmp_path):
    content = encoded("matroska", "flac", jitter=[0, 0.015, 0.03, 0.015, 0, -0.015])
    np.testing.assert_allclose(read_audio(save(tmp_path / "a.mka", content))[0], signal(), atol=1e-4)


@pytest.mark.parametrize("name", JOINED)
def test_files_that_were_glued_together_are_refused(tmp_path, name):
    with pytest.raises(PitchlabError, match=r"several files joined .* one by one"):
        read_audio(save(tmp_path / name, JOINED[name]()))


def test_a_clock_from_a_broadcast_is_counted_from_its_start(tmp_path):
    with pytest.warns(PitchlabWarning, match="clock starts at 5000.00 s"):
        samples, _ = read_audio(save(tmp_path / "a.mka", encoded("matroska", "flac", start=5000)))
    np.testing.assert_allclose(samples, signal(), atol=1e-4)


@pytest.mark.parametrize("seconds", [SECONDS, 20])
def test_channels_that_cancel_give_one_of_them_to_a_corpus_too(tmp_path, seconds):
    voice = signal(seconds=seconds)
    save(tmp_path / "a.wav", np.stack([voice, -voice], axis=1))
    for _ in ("first start", "from the index"):
        corpus = open_corpus(tmp_path)
        assert "a.wav: its channels cancel" in corpus.warnings[0]
        np.testing.assert_allclose(corpus.clips[0].read(9000, 500), voice[9000:9500], atol=1e-4)


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("a.wav", lambda: b"", "is empty"),
        ("a.wav", lambda: "words " * 50, "cannot be read as audio"),
        ("a.mp3", lambda: "words " * 50, "format not recognised"),
        ("a.m4a", lambda: encoded("ipod", "aac")[:3000], "header is damaged"),
        ("a.mkv", lambda: encoded("matroska", None, video=True), "no sound track"),
        ("a.flac", lambda: damaged("a.flac"), "it is damaged.*ffmpeg -i"),
        ("a.aiff", lambda: with_size(written("AIFF"), b"SSND", 9008, "big"), "more than its header states.*convert"),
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


def test_a_search_follows_links_once_and_never_upwards(tmp_path):
    inside, outside = (save(tmp_path / name / "deep" / "a.wav", b"") for name in ("corpus", "disk"))
    for name, target in {"linked": "disk", "again": "corpus/deep", "circle": "corpus", "up": "."}.items():
        (tmp_path / "corpus" / name).symlink_to(tmp_path / target)
    assert [path.resolve() for path in find_audio(tmp_path / "corpus")] == [inside, outside]


def test_a_folder_that_cannot_be_searched_is_an_error(tmp_path, monkeypatch):
    def scandir(folder, real=os.scandir):  # Root may read any folder.
        if folder.name == "closed":
            raise PermissionError(13, "Permission denied")
        return real(folder)

    save(tmp_path / "closed" / "a.wav", b"")
    with monkeypatch.context() as patch, pytest.raises(PitchlabError, match="closed: cannot be searched"):
        patch.setattr(os, "scandir", scandir)
        find_audio(tmp_path)
