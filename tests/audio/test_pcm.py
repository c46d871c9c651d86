import warnings
from io import BytesIO

import numpy as np
import pytest

from pitchlab import PitchlabError, PitchlabWarning
from pitchlab.audio.pcm import PcmFormat, open_pipe
from pitchlab.audio.reading import read_audio
from tests.audio.kinds import JOINED, KINDS, written
from tests.recordings import save

PIPED = [name for name in KINDS if name.endswith(".wav") and name != "padded.wav"]  # whose zeros become silence
PIPED += ["piped.flac", "chained.ogg", "no length.mp3", "plain.m4a", "plain.aac", "piped.webm", "late.ts"]


def read(content, raw_format=None):
    return np.concatenate(list(open_pipe("pipe", BytesIO(content), raw_format).mono_blocks(None)))


@pytest.mark.parametrize("name", PIPED)
def test_a_pipe_gives_the_samples_of_the_file(tmp_path, monkeypatch, name):
    monkeypatch.setattr("pitchlab.audio.pcm.BLOCK_VALUES", 1001)
    content = KINDS[name].make()
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_allclose(read(content), read_audio(save(tmp_path / name, content))[0], atol=1e-6)


def test_a_second_header_is_found_however_the_bytes_arrive(monkeypatch):
    samples = np.frombuffer(b"RIRIFFRR" * 4, "<i2")
    content = written("WAV", samples=samples)
    content = content[:40] + bytes(4) + content[44:]
    for byte_count in range(1, 14):
        monkeypatch.setattr("pitchlab.audio.pcm.BLOCK_VALUES", byte_count)
        np.testing.assert_array_equal(read(content) * 2**15, samples)
        with pytest.raises(PitchlabError, match="several files joined"):
            read(2 * content)


@pytest.mark.parametrize("name", JOINED)
def test_files_that_follow_each_other_are_refused(name):
    with pytest.raises(PitchlabError, match="several files joined"):
        read(JOINED[name]())


def test_raw_samples_may_start_like_an_mp3_frame():
    assert list(read(b"\xff\xfb" * 8, PcmFormat(16000)) * 2**15) == [-1025] * 8


def test_a_pipe_that_ends_early_or_has_no_header():
    with pytest.warns(PitchlabWarning, match="cut short"):
        assert len(read(written("WAV")[:2044])) == 1000
    with pytest.raises(PitchlabError, match="give --sample-rate"):
        read(bytes(100))
