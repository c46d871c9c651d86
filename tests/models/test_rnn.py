import pytest
import torch

from pitchlab.data.batch import Batch
from pitchlab.errors import PitchlabError
from pitchlab.models.rnn import FrameClassifier, Sp2F0, Wav2Sin
from tests.models.methods import build


@pytest.mark.parametrize("method", [Sp2F0, Wav2Sin])
def test_a_frame_depends_on_its_seven_frames_and_no_more(method):
    audio = torch.randn(1, 3200, requires_grad=True)
    (output,) = method(units=8).eval()(audio).values()
    output[0, 20].sum().backward()
    reached = audio.grad[0].nonzero()
    assert (reached.min(), reached.max()) == pytest.approx((1600 - 3 * 80 - 200, 1600 + 3 * 80 + 199), abs=1)


def test_training_windows_are_those_of_tracking_and_stay_out_of_the_padding():
    model, audio = Wav2Sin(units=8, context_hops=2, frames_per_crop=5), torch.randn(2, 3200)
    frame_numbers = torch.arange(41.0).expand(2, -1)
    batch = Batch(audio, audio, torch.tensor([3200, 800]), frame_numbers, frame_numbers >= 0, 16000)
    (windows,), chosen, _ = model.training_windows(batch, audio)
    assert chosen.tolist() == pytest.approx([4, 12, 20, 28, 36, 1, 3, 5, 7, 9])
    rows = chosen.round().long() + torch.tensor([0] * 5 + [41] * 5)
    assert torch.equal(windows, model.all_windows(audio, lambda frames: frames)[rows])


def test_a_classifier_is_voiced_where_a_pitch_state_wins_and_always_has_a_pitch():
    model = FrameClassifier("waveform", states=3, units=4, context_frames=0).eval()
    logits = torch.tensor([[2.0, 1.9, 1.8, 1.7], [2.0, 0.0, 0.0, 2.1]])
    model.network.register_forward_hook(lambda *_: logits)
    outputs = model(torch.zeros(1, 80))
    assert (outputs["confidence"][0] >= 0.5).tolist() == [False, True]
    assert outputs["salience"][0].argmax(dim=1).tolist() == [0, 2]


def test_the_states_are_quarter_tones_from_60_hz():
    """The paper gives only their number. The grid is our choice."""
    bins = build("paper/sp2f0-classifier", units=4).spec.bins
    assert (bins.low_hz, bins.count, bins.step_cents) == pytest.approx((60, 67, 50), abs=0.01)


@pytest.mark.parametrize(
    "options",
    [{"units": 0}, {"dropout": 1}, {"fft_samples": 256}, {"pitch_range_hz": (500, 50)}, {"frames_per_crop": 1}],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(PitchlabError, match=f"^{next(iter(options))} is"):
        Sp2F0(**options)
