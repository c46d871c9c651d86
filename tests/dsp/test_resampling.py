import sys

import pytest
import torch

from pitchlab import PitchlabError
from pitchlab.dsp.libraries import import_torchaudio
from pitchlab.dsp.resampling import resample


def sine(hz, rate):
    return torch.sin(2 * torch.pi * hz * torch.arange(rate // 4, dtype=torch.float64) / rate)[None].float()


@pytest.mark.parametrize(("from_rate", "to_rate"), [(16000, 8000), (44100, 16000), (16000, 24000)])
def test_a_tone_keeps_its_phase_and_level_under_autocast(from_rate, to_rate):
    with torch.autocast("cpu", torch.bfloat16):
        found = resample(sine(3000, from_rate), from_rate, to_rate)
    torch.testing.assert_close(found[:, 100:-100], sine(3000, to_rate)[:, 100:-100], atol=1e-3, rtol=0)


def test_a_tone_above_the_new_band_is_removed():
    assert resample(sine(4300, 16000), 16000, 8000)[:, 100:-100].abs().max() < 1e-3


@pytest.mark.parametrize(("version", "wanted"), [("2.9.1+cpu", "torchaudio==2.9.*"), ("2.13.0", "torchaudio>=2.11")])
def test_a_torchaudio_that_does_not_load_gets_one_line_on_what_to_install(version, wanted, tmp_path, monkeypatch):
    (tmp_path / "torchaudio.py").write_text("raise OSError('libtorch_cuda.so: cannot open shared object file')")
    monkeypatch.delitem(sys.modules, "torchaudio", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(torch, "__version__", version)
    with pytest.raises(PitchlabError) as caught:
        import_torchaudio()
    assert version in str(caught.value) and wanted in str(caught.value) and "\n" not in str(caught.value)
