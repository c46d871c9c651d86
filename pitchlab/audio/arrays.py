"""Samples in memory, in the forms that audio libraries hand them over."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from pitchlab.audio.samples import MAX_CHANNELS, checked_sample_rate
from pitchlab.audio.sources import BLOCK_VALUES, AudioSource
from pitchlab.errors import PitchlabError

_BATCH_CALL = (
    "For a contour of each clip, call [tracker.track(clip, sample_rate) for clip in batch], "
    "or pitchlab.nn.PitchExtractor on tensors."
)
# The keys of Hugging Face's datasets, pyannote and ComfyUI, and the attributes of torchcodec and Parselmouth.
_SAMPLES_NAMES = ("array", "waveform", "samples", "audio", "raw", "data", "values")
_RATE_NAMES = ("sampling_rate", "sample_rate", "samplerate", "sr", "rate", "sampling_frequency")
_MOST_SURROUND_CHANNELS = 8


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) or getattr(value, "shape", None) == ()


def _samples_and_own_rate(audio: Any) -> tuple[Any, Any]:
    """The samples within `audio`, and the rate that comes with them, or None."""
    if isinstance(audio, tuple | list) and len(audio) == 2 and _is_number(audio[0]) != _is_number(audio[1]):
        samples, rate = reversed(audio) if _is_number(audio[0]) else audio  # SciPy and Gradio put the rate first.
        return samples, rate
    if hasattr(audio, "get_array_of_samples"):  # pydub
        samples = np.asarray(audio.get_array_of_samples()).reshape(-1, audio.channels)
        return samples, audio.frame_rate
    if hasattr(audio, "get_all_samples"):  # torchcodec's decoder, which Hugging Face's datasets hold
        audio = audio.get_all_samples()
    find = audio.get if isinstance(audio, Mapping) else lambda name: getattr(audio, name, None)
    rate = next((found for found in map(find, _RATE_NAMES) if found is not None and _is_number(found)), None)
    if rate is None and not isinstance(audio, Mapping):
        return audio, None
    samples = next((found for found in map(find, _SAMPLES_NAMES) if found is not None), audio)
    if samples is audio and isinstance(audio, Mapping):
        raise PitchlabError(f"audio: has no samples under {list(audio)[:8]}. Give the samples and their rate.")
    return _samples_and_own_rate(samples) if rate is None else (samples, rate)


def _as_array(name: str, samples: Any) -> np.ndarray:
    if isinstance(samples, list | tuple) and samples and hasattr(samples[0], "detach"):
        samples = [_as_array(name, row) for row in samples]
    if isinstance(samples, bytes | bytearray) or (isinstance(samples, memoryview) and samples.format in "Bc"):
        raise PitchlabError(
            f"{name}: bare bytes do not say how their samples are stored. For 16-bit samples, "
            "give numpy.frombuffer(content, 'int16'), reshaped to (-1, channels) if there are several."
        )
    if isinstance(samples, Iterator):
        raise PitchlabError(f"{name}: is an iterator. Join its pieces, or push them into Tracker.stream.")
    try:
        if hasattr(samples, "detach"):
            samples = samples.detach().cpu()
            samples = (samples.float() if samples.is_floating_point() else samples).numpy(force=True)
        return np.asarray(samples.filled(0) if hasattr(samples, "filled") else samples)
    except ValueError as error:
        raise PitchlabError(
            f"{name}: is not an array of samples. Give every channel the same length. {_BATCH_CALL}"
        ) from error
    except (TypeError, RuntimeError) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise PitchlabError(f"{name}: cannot be made a NumPy array ({cause}). Give a dense one in memory.") from error


def as_block(name: str, samples: Any, channel_count: int | None = None) -> np.ndarray:
    """An array, a tensor or a list as `(samples, channels)`. Unless their count is given, channels are the fewer."""
    array = _as_array(name, samples)
    if array.dtype.kind not in "fiu" or array.ndim not in (1, 2):
        raise PitchlabError(
            f"{name}: must be floats or integers of shape (samples,), (samples, channels) or (channels, samples), "
            f"not {array.dtype} of shape {array.shape}." + (f" {_BATCH_CALL}" if array.ndim > 2 else "")
        )
    if not array.size:
        return array.reshape(0, 1)
    array = array.reshape(len(array), -1)
    channel_count = channel_count or min(array.shape)
    if channel_count not in array.shape:
        raise PitchlabError(
            f"{name}: a piece of shape {array.shape} does not have its {channel_count} channel(s). "
            "Keep their number the same, and state it with channels= if pieces can be shorter than that."
        )
    return array if array.shape[1] == channel_count else array.T


def _full_scale(samples: np.ndarray) -> float | None:
    """The full scale of wide signed integers, judged by their peak. None where that of the type applies."""
    if samples.dtype.kind != "i" or samples.itemsize < 4 or not samples.size:
        return None
    peak = max(-int(samples.min()), int(samples.max()))
    # Readers shift narrower samples up to fill 32 bits, which leaves the lowest byte empty.
    if samples.itemsize == 4 and not int(np.bitwise_or.reduce(samples, axis=None)) & 0xFF:
        return None
    return next((2.0**bits for bits in (15, 23, 31) if peak <= 2**bits), 2.0**63)


def array_source(audio: Any, sample_rate: Any) -> AudioSource:
    """Samples at `sample_rate`, or a pair, mapping or object that holds both."""
    samples, own_rate = _samples_and_own_rate(audio)
    array = _as_array("audio", samples)
    rates = {checked_sample_rate("audio", rate) for rate in (sample_rate, own_rate) if rate is not None}
    if not rates:
        raise PitchlabError("audio: samples need their rate, as in track(samples, 16000).")
    if len(rates) > 1:
        raise PitchlabError(f"audio: comes with a rate of {own_rate} Hz, not {sample_rate}. Leave out sample_rate.")
    block = as_block("audio", array)
    channel_count, refusal = block.shape[1], ""
    if channel_count > MAX_CHANNELS:
        raise PitchlabError(f"audio: has {channel_count} channels, but {MAX_CHANNELS} is the most. {_BATCH_CALL}")
    # Batches nearly always have their clips first, and files their channels last. Two rows are stereo.
    if channel_count > (2 if len(array) == channel_count else _MOST_SURROUND_CHANNELS):
        refusal = (
            f"audio: its shape {array.shape} looks like a batch of {channel_count} clips. {_BATCH_CALL} "
            "If they are the channels of one recording, pick one with channel=, or give their mean."
        )
    step, full_scale = BLOCK_VALUES // channel_count + 1, _full_scale(block)
    blocks = (block[start : start + step] for start in range(0, len(block), step))
    if full_scale:
        blocks = (np.multiply(piece, 1 / full_scale, dtype=np.float32) for piece in blocks)
    return AudioSource("audio", rates.pop(), channel_count, blocks, refusal)
