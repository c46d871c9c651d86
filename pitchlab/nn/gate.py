"""The gate of `pitchlab.decoding.gate`, on tensors."""

from torch import Tensor
from torch.nn import functional

from pitchlab.decoding.gate import Gate
from pitchlab.decoding.spec import ModelSpec
from pitchlab.dsp.framing import sliding_sum


def gated_frames(audio: Tensor, spec: ModelSpec, frame_count: int) -> Tensor:
    """Booleans `(batch, frame_count)`: where the gate is closed, for `(batch, samples)` at the model's rate."""
    gate = Gate(spec)
    after = max((frame_count - 1) * spec.hop_samples - audio.shape[1], 0) + gate.reach_samples
    padded = functional.pad(audio, (gate.reach_samples, after), mode="replicate")
    powers = padded.unfold(1, 2 * gate.reach_samples, spec.hop_samples).narrow(1, 0, frame_count).var(dim=2)
    remembered = min(gate.remembered_frames, frame_count)
    earlier = gate.averaged_frames + remembered - 2
    means = sliding_sum(functional.pad(powers, (earlier, 0)), gate.averaged_frames) / gate.averaged_frames
    return powers < gate.power_ratio * means.unfold(1, remembered, 1).amax(dim=2)
