import numpy as np
import pytest

from pitchlab.data.resynthesis.glottis import GlottalPulse
from pitchlab.errors import PitchlabError

# Rd: tp, te, ta, epsilon, alpha, peak flow, |G(1)|, arg G(1), |G(2)|, |G(10)|, H1 − H2 in dB
TABLE = {
    0.3: (0.27970, 0.35225, 0.0044, 227.27273, 10.03871, 0.03481, 0.032042, 0.0231, 0.050693, 0.016768, -3.98),
    1.0: (0.48436, 0.65001, 0.0380, 26.31315, 2.80652, 0.11660, 0.181528, -1.2210, 0.116673, 0.007415, 3.84),
    1.7: (0.53526, 0.76254, 0.0716, 13.38473, 1.31064, 0.18540, 0.298871, -1.6145, 0.082935, 0.003791, 11.13),
    2.7: (0.51017, 0.78699, 0.1196, 6.06300, 0.42177, 0.26215, 0.419410, -1.5665, 0.045537, 0.002332, 19.29),
}
TIME = (np.arange(200_000) + 0.5) / 200_000


def waveform(pulse):
    """The LF model as its paper defines it, in time."""
    omega, after = np.pi / pulse.tp, TIME - pulse.te
    opening = -np.exp(pulse.alpha * after) * np.sin(omega * TIME) / np.sin(omega * pulse.te)
    closing = (np.exp(-pulse.epsilon * (1 - pulse.te)) - np.exp(-pulse.epsilon * after)) / (pulse.epsilon * pulse.ta)
    return np.where(after <= 0, opening, closing)


@pytest.mark.parametrize("rd", TABLE)
def test_the_model_gives_the_tabled_values(rd):
    *timing, peak_flow, first, phase, second, tenth, tilt_db = TABLE[rd]
    pulse = GlottalPulse.from_rd(rd)
    assert [pulse.tp, pulse.te, pulse.ta, pulse.epsilon, pulse.alpha] == pytest.approx(timing, abs=6e-6)
    assert np.cumsum(waveform(pulse)).max() / len(TIME) == pytest.approx(peak_flow, abs=6e-6)
    spectrum = pulse.spectrum(np.array([1.0, 2.0, 10.0]))
    assert np.abs(spectrum) == pytest.approx([first, second, tenth], abs=6e-7)
    assert np.angle(spectrum[0] * np.exp(-2j * np.pi * pulse.te)) == pytest.approx(phase, abs=6e-5)
    assert 20 * np.log10(abs(spectrum[0] / spectrum[1])) == pytest.approx(tilt_db, abs=6e-3)


@pytest.mark.parametrize("rd", [0.3, 1.3, 2.7])
def test_the_spectrum_is_the_transform_of_the_waveform(rd):
    pulse, harmonics = GlottalPulse.from_rd(rd), np.array([0, 0.4, 1, 3.7, 25])
    integral = np.mean(waveform(pulse) * np.exp(-2j * np.pi * harmonics[:, None] * (TIME - pulse.te)), axis=1)
    assert pulse.spectrum(harmonics) == pytest.approx(integral, abs=1e-8)


@pytest.mark.parametrize("rd", [0.2, 2.8, float("nan")])
def test_rd_outside_the_regressions_is_refused(rd):
    with pytest.raises(PitchlabError, match="Rd"):
        GlottalPulse.from_rd(rd)
