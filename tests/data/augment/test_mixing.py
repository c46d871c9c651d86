import numpy as np
import pytest
import soundfile
from scipy import signal

from pitchlab.data.augment.mixing import Mixer, draw_from
from pitchlab.data.augment.noise import NOISE_KINDS, open_noise
from pitchlab.data.augment.rooms import Rooms
from pitchlab.data.pools import Excerpt, GeneratedPool
from pitchlab.errors import PitchlabError

TELEPHONE_BAND_HZ = (300.0, 3400.0)
RATE = 16_000
VOICES = GeneratedPool("voices")


def snr_db(noisy, clean):
    return 10 * np.log10(np.sum(clean.astype(float) ** 2) / np.sum((noisy - clean).astype(float) ** 2))


@pytest.mark.parametrize("kind", [kind for kind in NOISE_KINDS if kind != "ensemble"])  # That one needs phrases.
def test_the_snr_is_the_one_asked_for(kind):
    noise = open_noise(kind, [VOICES], babble_talkers=(3, 3))
    for seed, asked_db in enumerate((-10, 0, 30)):
        rng = np.random.default_rng(seed)
        mixer = Mixer(
            [noise],
            snr_db=[asked_db],
            second_noise_share=0.5,
            rooms=Rooms(),
            band_hz=TELEPHONE_BAND_HZ,
            colouring_db=6,
            gain_db=(-20, 0),
        )
        assert snr_db(*mixer.mix(rng, VOICES.crop(rng, RATE, RATE, 1), RATE)) == pytest.approx(asked_db, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "db_per_octave"), [("white", 0), ("pink", -3), ("brown", -6), ("blue", 3), ("violet", 6)]
)
def test_colours_have_their_slope(kind, db_per_octave):
    noise = open_noise(kind).draw(np.random.default_rng(0), Excerpt("", np.zeros(8 * RATE)), RATE)
    frequency_hz, power = signal.welch(noise, RATE, nperseg=1024)
    band = (frequency_hz > 100) & (frequency_hz < 7000)
    slope = np.polyfit(np.log2(frequency_hz[band]), 10 * np.log10(power[band]), 1)[0]
    assert slope == pytest.approx(db_per_octave, abs=0.2)


def test_nothing_moves_the_voice_in_time(tmp_path):
    response = np.zeros(4800)
    response[[1500, 2400]] = 0.9, 0.4  # 31 ms of silence before the direct sound
    soundfile.write(tmp_path / "hall.wav", response, 48_000)
    click = np.zeros(RATE, dtype=np.float32)
    click[5000] = 1
    mixers = [
        Mixer(rooms=Rooms.open(tmp_path)),
        Mixer(rooms=Rooms.open("simulated")),
        Mixer(band_hz=TELEPHONE_BAND_HZ, band_spread_octaves=0.5),
        Mixer(colouring_db=10),
    ]
    for mixer in mixers:
        for seed in range(5):
            heard = mixer.mix(np.random.default_rng(seed), Excerpt("", click), RATE)[0]
            assert np.argmax(np.abs(heard)) == 5000
            assert not np.allclose(heard, click, atol=1e-4)


@pytest.mark.parametrize(("tone_hz", "gain_db"), [(150, -48.2), (300, -3), (1000, 0), (3400, -3), (6800, -48.2)])
def test_the_telephone_band_is_a_butterworth_filter(tone_hz, gain_db):
    tone = np.sin(2 * np.pi * tone_hz * np.arange(RATE) / RATE).astype(np.float32)
    heard = Mixer(band_hz=TELEPHONE_BAND_HZ).mix(np.random.default_rng(0), Excerpt("", tone), RATE)[0]
    assert 20 * np.log10(heard[4000:-4000].std() / tone.std()) == pytest.approx(gain_db, abs=0.2)


def test_a_pair_is_a_range_and_anything_else_a_list():
    rng = np.random.default_rng(0)
    in_range = [draw_from(rng, [-5, 20]) for _ in range(200)]
    assert len(set(in_range)) == 200
    assert -5 <= min(in_range) < -4
    assert 19 < max(in_range) <= 20
    assert {draw_from(rng, [0, 5, 10]) for _ in range(50)} == {0, 5, 10}


def test_a_silent_voice_still_gets_finite_noise():
    silence = Excerpt("", np.zeros(RATE, dtype=np.float32))
    noisy, clean = Mixer([open_noise("pink")]).mix(np.random.default_rng(0), silence, RATE)
    assert noisy.std() == pytest.approx(1e-3, rel=0.01)
    assert not clean.any()


def test_bad_noises_and_rooms_are_named(tmp_path):
    with pytest.raises(PitchlabError, match=r"'pnik'.*Did you mean 'pink'"):
        open_noise("pnik")
    with pytest.raises(PitchlabError, match="no impulse responses"):
        Rooms.open(tmp_path)
    soundfile.write(tmp_path / "dead.wav", np.zeros(100), RATE)
    with pytest.raises(PitchlabError, match=r"dead\.wav.*silent"):
        Rooms.open(tmp_path)
    with pytest.raises(PitchlabError, match="silent"):
        open_noise(tmp_path).draw(np.random.default_rng(0), Excerpt("", np.ones(50)), RATE)


@pytest.mark.parametrize("boost_db", [0, 12])
def test_a_reverb_boost_lowers_the_direct_to_reverberant_ratio_by_at_most_so_much(tmp_path, boost_db):
    response = np.zeros(4000)
    response[[10, 1000]] = 0.5
    soundfile.write(tmp_path / "echo.wav", response, RATE)
    mixer, click = Mixer(rooms=Rooms.open(tmp_path), reverb_boost_db=boost_db), signal.unit_impulse(RATE, 100, "f4")
    heard = np.array([mixer.mix(np.random.default_rng(seed), Excerpt("click", click), RATE)[1] for seed in range(40)])
    echo_db = 20 * np.log10(heard[:, 1090] / heard[:, 100])
    assert echo_db.min() == pytest.approx(0, abs=1) and echo_db.max() == pytest.approx(boost_db, abs=1)
    np.testing.assert_allclose(np.square(heard).sum(axis=1), 1, rtol=1e-4)


def test_mains_with_no_voice_in_front_always_has_hiss():
    def least_hiss_share(voice):
        shares = []
        for seed in range(40):
            hum = open_noise("mains").draw(np.random.default_rng(seed), Excerpt("voice", voice), 8000)
            power = np.abs(np.fft.rfft(hum * np.hanning(len(hum)))) ** 2
            hz = np.fft.rfftfreq(len(hum), 1 / 8000)
            # The mains frequency is off by up to 0.2%, and the window spreads each harmonic over 4 Hz.
            between = [np.abs(hz - np.round(hz / mains_hz) * mains_hz) > 4 + 0.002 * hz for mains_hz in (50, 60)]
            shares.append(min(power[rows].sum() for rows in between) / power.sum())
        return min(shares)

    assert least_hiss_share(np.ones(8000, np.float32)) < 1e-4 < 1e-3 < least_hiss_share(np.zeros(8000, np.float32))
