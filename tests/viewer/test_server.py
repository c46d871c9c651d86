import asyncio
import io
import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import urljoin, urlsplit
from urllib.request import url2pathname

import aiohttp
import numpy as np
import pytest
import soundfile

import pitchlab
from pitchlab.cli import main
from pitchlab.tracking.formats import FORMATS, encode_track
from pitchlab.tracking.notes.formats import NOTE_SUFFIXES, encode_notes
from tests.melodies import RATE, melody
from tests.viewer.servers import MARKUP_NAME, ask, ask_json, pitch_hz, viewer, write_take


def test_it_lists_the_given_files_and_serves_no_others(address):
    assert address.startswith("http://127.0.0.1:")
    assert json.loads(ask(address + "library").content)["recordings"][:3] == ["take.wav", "unreadable.wav", MARKUP_NAME]
    for path in ("recordings/99", "recordings/-1", "take.csv", "static/../routes.py", "static/..%2Froutes.py"):
        assert ask(address + path).status == 404


def test_a_model_cannot_be_named_by_its_path(address):
    assert ask(f"{address}recordings/0/frames?model={pitchlab.pretrained.bundled_path('comb')}").status == 422


@pytest.mark.parametrize("path", ["", "static/main.js", "library", "recordings/0/sound?audio", "live/16000"])
def test_it_needs_the_token_and_its_own_host_and_origin(address, path):
    port = urlsplit(address).port
    assert ask(address + path, Origin=f"http://127.0.0.1:{port}").status != 403
    assert ask(address + path, Host=f"localhost:{port}").status != 403
    assert ask(urljoin(address, f"/{path}")).status == 403
    assert ask(f"{address[:-2]}/{path}").status == 403
    assert ask(address + path, Host=f"other.invalid:{port}").status == 403
    for origin in ("http://other.invalid", "null", f"http://127.0.0.1:{port + 1}"):
        assert ask(address + path, Origin=origin).status == 403


def test_a_large_upload_is_refused_whether_or_not_it_states_its_size(address):
    for body in (bytes(1_000_001), iter([bytes(600_000)] * 2)):
        response = ask(address + "recordings?name=long.wav", body)
        assert (response.status, response.content[:29]) == (413, b"long.wav: is larger than 1 MB")


def test_a_bad_upload_is_named_as_the_user_knows_it(address):
    response = ask(address + "recordings?name=essay.wav", b"no audio")
    assert (response.status, response.content[:10]) == (422, b"essay.wav:")


def test_an_uploaded_playlist_opens_no_other_file(address, folder):
    take = folder / "take.wav"
    for name, text in {
        "a.ffconcat": f"ffconcat version 1.0\nfile '{take}'\n",
        "a.m3u8": f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:1.3,\n{take}\n#EXT-X-ENDLIST\n",
    }.items():
        assert ask(f"{address}recordings?name={name}", text.encode()).status == 422


def test_downloads_are_the_files_that_the_commands_write(address, folder):
    track, notes = pitchlab.track(folder / "take.wav"), pitchlab.notes(folder / "take.wav")
    for name in set(FORMATS) - {"npz"}:
        assert ask(f"{address}recordings/0/contour?model=comb&format={name}").content == encode_track(track, name, 1.3)
    arrays = np.load(io.BytesIO(ask(f"{address}recordings/0/contour?model=comb&format=npz").content))
    np.testing.assert_allclose(arrays["frequency"], track.frequency, rtol=1e-5)
    for name in NOTE_SUFFIXES:
        assert ask(f"{address}recordings/0/notes?model=comb&format={name}").content == encode_notes(notes, name)


def test_a_tile_shows_a_note_at_its_time_and_pitch(address):
    shades = np.frombuffer(ask(address + "recordings/0/tiles/1/0").content, np.uint8).reshape(480, 256)
    for seconds, key in ((0.25, 60), (0.65, 64), (1.05, 67)):
        assert 116 - shades[:, round(seconds / 0.008)].argmax() / 5 == pytest.approx(key, abs=0.5)
    assert not shades[:, round(1.3 / 0.008) :].any()


def test_the_sound_is_the_audio_or_a_tone_at_the_contours_pitch(address, folder):
    audio, rate = soundfile.read(io.BytesIO(ask(address + "recordings/0/sound?audio").content))
    assert rate == RATE
    np.testing.assert_allclose(audio, soundfile.read(folder / "take.wav")[0], atol=1e-4)
    tone, _ = soundfile.read(io.BytesIO(ask(address + "recordings/0/sound?model=labels").content))
    assert np.abs(np.fft.rfft(tone[8800:12000], RATE)).argmax() == 659
    assert not tone[6800:7600].any()


@pytest.mark.parametrize(("start", "stop"), [(0, 1), (10, 44), (41, 50), (9001, 12346), (41000, 41644)])
def test_any_range_of_the_sound_is_that_part_of_the_whole(address, start, stop):
    url = address + "recordings/0/sound?audio&model=comb"
    part = ask(url, Range=f"bytes={start}-{stop - 1}")
    assert (part.status, part.content) == (206, ask(url).content[start:stop])


def test_a_live_note_is_known_within_240_ms_of_audio(address):
    """That leaves 60 ms of the promised 300 to the sound card and the browser."""
    samples = melody([57, 64], seconds=0.6, rate=48000)

    async def listen():
        heard = {}
        async with aiohttp.ClientSession() as client, client.ws_connect(address + "live/48000") as live:
            await live.receive_json()
            for count, piece in enumerate(samples.reshape(-1, 960), 1):
                await live.send_bytes(piece.tobytes())
                for hz in filter(None, (await live.receive_json())["frequency"]):
                    heard.setdefault(round(69 + 12 * np.log2(hz / 440)), []).append(count * 0.02)
        return heard

    heard = asyncio.run(listen())
    assert 0.1 < heard[57][2] <= 0.34
    assert 0.7 < heard[64][2] <= 0.94


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_audio_is_kept_however_it_ends(tmp_path, folder, address, ending):
    environment = {**os.environ, "TMPDIR": str(tmp_path), "PITCHLAB_CACHE": str(tmp_path)}
    with viewer(env=environment) as (process, own_address):
        assert urlsplit(own_address).path != urlsplit(address).path
        assert ask(own_address + "recordings?name=../a.wav", (folder / "take.wav").read_bytes()).status == 200
        assert len(ask(own_address + "recordings/0/sound?audio").content) == 41644
        process.send_signal(ending)
        assert process.wait(60) == (0 if ending == signal.SIGINT else -ending)
    assert list(tmp_path.iterdir()) == []


def test_mir1k_is_shown_as_its_voice_whether_given_or_dropped_with_its_labels(tmp_path):
    audio, labels = tmp_path / "Wavfile/amy_1_01.wav", tmp_path / "PitchLabel/amy_1_01.pv"
    for path in (audio, labels):
        path.parent.mkdir()
    soundfile.write(audio, np.column_stack([melody([50]), 0.1 * melody([69])]), RATE)
    labels.write_text("0\n" * 5 + "69\n" * 14 + "0\n" * 5)
    with viewer(tmp_path) as (_, address):
        np.testing.assert_allclose(pitch_hz(address, "comb")[20:30], 440, rtol=0.01)
        ask_json(f"{address}recordings?name={audio.name}", audio.read_bytes())
        np.testing.assert_allclose(pitch_hz(address, "comb", 1)[20:30], 146.8, rtol=0.01)
        ask_json(f"{address}recordings/1/labels?name={labels.name}", labels.read_bytes())
        for name in ("comb", "labels"):
            np.testing.assert_allclose(pitch_hz(address, name, 1)[20:30], 440, rtol=0.01)


def test_labels_in_a_parallel_folder_are_found_as_in_a_corpus(tmp_path, monkeypatch):
    from pitchlab.viewer.files import given_files

    audio, labels = tmp_path / "all/wav/anna/day1/take.wav", tmp_path / "all/labels/anna/day1/take.csv"
    for path in (audio, labels):
        path.parent.mkdir(parents=True)
    write_take(audio.parent)
    audio.with_suffix(".csv").rename(labels)
    monkeypatch.chdir(tmp_path)
    assert [file.entry().label_path for file in given_files([Path("all")], None)] == [labels]


def test_a_manifest_gives_each_row_its_channel_and_labels(tmp_path):
    soundfile.write(tmp_path / "duet.wav", np.column_stack([melody([57]), melody([69])]), RATE)
    (tmp_path / "right.csv").write_text("time,frequency\n" + "".join(f"{k / 100},441\n" for k in range(51)))
    (tmp_path / "all.csv").write_text("audio,labels,channel\nduet.wav,,left\nduet.wav,right.csv,right\n")
    with viewer(tmp_path / "all.csv") as (_, address):
        for number, name, hz in ((0, "comb", 220), (1, "comb", 440), (1, "labels", 441)):
            np.testing.assert_allclose(pitch_hz(address, name, number)[20:30], hz, rtol=0.01)
        ask_json(address + "recordings/1/edits", {"action": "up", "base": "labels", "start": 0, "stop": 9})
        assert "duet_ch1.corrected.csv" in ask_json(address + "recordings/1/save", b"")["message"]
        assert ask_json(address + "recordings/0")["labels"] == []


def test_dropped_labels_outrank_our_own_output_which_is_named_as_such(address, folder):
    number = ask_json(address + "recordings?name=a.wav", (folder / "take.wav").read_bytes())["number"]
    files = {
        "a.f0.csv": ask(address + "recordings/0/contour?model=comb").content,
        "a.notes.csv": ask(address + "recordings/0/notes?model=comb&format=csv").content,
        "a.csv": (folder / "take.csv").read_bytes(),
    }
    for name, content in files.items():
        ask_json(f"{address}recordings/{number}/labels?name={name}", content)
    facts = ask_json(f"{address}recordings/{number}")
    assert facts["labels"] == ["labels", "a.f0.csv", "note labels"]
    assert facts["remarks"] == ["The note labels, a.notes.csv, are a tracker's output and not ground truth."]
    assert pitch_hz(address, "labels", number)[65] == pytest.approx(659.3)


def test_a_dropped_midi_file_gives_note_labels_and_other_files_their_cause(address, folder):
    number = ask_json(address + "recordings?name=a.wav", (folder / "take.wav").read_bytes())["number"]
    url = f"{address}recordings/{number}/labels?name="
    ask_json(url + "a.mid", ask(address + "recordings/0/notes?model=comb&format=midi").content)
    hz = pitch_hz(address, "note+labels", number)
    np.testing.assert_allclose(hz[[25, 45, 65, 105]], [261.63, 0, 329.63, 392], atol=0.01)
    assert ask(url + "b.mid", b"no notes").content.startswith(b"b.mid: cannot be read as MIDI")
    assert b"is no Pitch" in ask(url + "a", b'File type = "ooTextFile"\nObject class = "TextGrid"\n').content


def test_the_browser_is_given_a_private_file_in_place_of_the_token(tmp_path):
    with viewer(opens_browser=True, env={**os.environ, "BROWSER": "echo", "TMPDIR": str(tmp_path)}) as (
        process,
        address,
    ):
        argument = process.stdout.readline().strip()
        assert urlsplit(address).path.strip("/") not in argument
        redirect = Path(url2pathname(urlsplit(argument).path))
        assert f'url={address}"' in redirect.read_text()
        assert redirect.stat().st_mode & 0o077 == 0
    assert list(tmp_path.iterdir()) == []


def test_saving_adds_one_file_beside_the_audio_and_ctrl_c_waits_for_it(tmp_path):
    write_take(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with viewer(tmp_path, stderr=subprocess.PIPE) as (process, address):
        for action, name in (("down", "take.corrected.csv"), ("unknown", "take.corrected-2.csv")):
            ask_json(address + "recordings/0/edits", {"action": action, "base": "labels", "start": 50, "stop": 81})
            if action == "down":
                process.send_signal(signal.SIGINT)
                assert any("take.wav: corrections are not saved" in line for line in process.stderr)
            assert ask_json(address + "recordings/0/save", b"")["message"] == f"Saved {name} beside the audio."
            assert set(tmp_path.iterdir()) == {*before, tmp_path / name}
            assert all(path.read_bytes() == content for path, content in before.items())
            before[tmp_path / name] = (tmp_path / name).read_bytes()
        assert not pitch_hz(address, "labels")[50:81].any()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0


def test_it_imports_no_heavy_library():
    script = "import sys, pitchlab.viewer.server; print({'torch', 'scipy', 'matplotlib'} & {*sys.modules})"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.wav"], "no such file"),
        (["-m", "comb", "a.wav"], "audio before --model"),
        (["-m", "swift"], "swiftf0"),
        (["--a4", "nan"], "a4"),
    ],
)
def test_mistakes_are_named_before_the_page_opens(capsys, arguments, cause):
    assert main(["view", "--no-browser", *arguments]) == 1
    assert cause in capsys.readouterr().err


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["view", "--no-browser", "--port", str(taken.getsockname()[1])]) == 1
    assert "cannot be used" in capsys.readouterr().err
