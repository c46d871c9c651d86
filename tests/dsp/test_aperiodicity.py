import pytest
import torch

from pitchlab.dsp.aperiodicity import BandSpreader, periodic_share


def test_bands_are_evenly_spaced_in_mel_and_joined_by_lines():
    # 2100 Hz is halfway up to 10500 Hz in mel: 1 + f / 700 goes 1, 4, 16. Bins are 1050 Hz apart.
    spread = BandSpreader(3, 21000, 20)(torch.tensor([0.0, -4.0, 4.0]))
    assert spread.tolist() == pytest.approx([0, -2, *range(-4, 5)], abs=1e-5)


def test_periodic_share_weighs_by_the_envelope_and_gives_way_to_silence():
    envelope, aperiodicity = torch.tensor([3.0, 1.0]), torch.tensor([0.0, 1.0])
    assert periodic_share(envelope, aperiodicity, 0) == 0.75
    assert periodic_share(envelope, aperiodicity, 2) == 0.375
    assert periodic_share(0 * envelope, aperiodicity, 1e-5) == 0
