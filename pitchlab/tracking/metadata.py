"""What an exported ONNX file says about itself."""

import dataclasses
import json
import math
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pitchlab.audio.samples import checked_sample_rate
from pitchlab.decoding.decode import required_outputs
from pitchlab.decoding.network import Carry
from pitchlab.decoding.spec import ModelSpec, PitchBins
from pitchlab.errors import PitchlabError

ONNX_FORMAT = 1
CHECKSUM_KEY = "pitchlab.checksum"
_CHECKSUM_ENTRY_BYTES = 44  # its key and value, and two bytes of protobuf before each and before the pair
INPUT_NAME = "audio"
_LONGEST_CONTEXT_SECONDS = 300


def to_metadata(spec: ModelSpec, provenance: Mapping[str, Any], carries: Sequence[Carry] = ()) -> dict[str, str]:
    return {
        "pitchlab.format": str(ONNX_FORMAT),
        "pitchlab.spec": json.dumps(dataclasses.asdict(spec)),
        "pitchlab.provenance": json.dumps(dict(provenance)),
        "pitchlab.carries": json.dumps([carry._asdict() for carry in carries]),
    }


def from_metadata(path: Path, metadata: Mapping[str, str]) -> tuple[ModelSpec, dict[str, Any], list[Carry]]:
    """The spec, the provenance and the carries, checked."""
    version = metadata.get("pitchlab.format")
    if version is None:
        raise PitchlabError(f"{path}: is an ONNX model, but not one of pitchlab's. Make one with 'pitchlab export'.")
    if version != str(ONNX_FORMAT):
        raise PitchlabError(
            f"{path}: has format {version}, and this pitchlab reads {ONNX_FORMAT}. Upgrade it, or export again."
        )
    try:
        fields = json.loads(metadata["pitchlab.spec"])
        spec = ModelSpec(**{**fields, "bins": PitchBins(**fields["bins"])})
        _check(spec)
        carries = [Carry(**entry) for entry in json.loads(metadata.get("pitchlab.carries", "[]"))]
        return spec, dict(json.loads(metadata["pitchlab.provenance"])), carries
    except (KeyError, TypeError, ValueError) as error:
        raise PitchlabError(f"{path}: its description is damaged ({error}). Export the model again.") from error


def _check(spec: ModelSpec) -> None:
    checked_sample_rate("spec", spec.sample_rate)
    counts = (spec.sample_rate, spec.hop_samples, spec.stride_frames, spec.bins.count, spec.average_bins + 1)
    if not (
        required_outputs(spec)
        and all(isinstance(count, int) and count > 0 for count in counts)
        and 0 < spec.bins.low_hz < spec.bins.high_hz < math.inf
        and all(0 <= seconds <= _LONGEST_CONTEXT_SECONDS for seconds in (spec.past_seconds, spec.future_seconds))
        and math.isfinite(spec.voicing_threshold)
        and all(value is None or 0 < value < math.inf for value in (spec.input_rms, spec.gate_db))
    ):
        raise ValueError("a value is out of range")


def checksum(content: bytes) -> str:
    """The length and CRC-32 of a file up to its last metadata entry, which holds this text."""
    return f"{len(content):012d}:{zlib.crc32(content):08x}"


def fails_checksum(content: bytes, metadata: Mapping[str, str] | None = None) -> bool:
    """True if a file's bytes changed in place. One that another tool rewrote to a new length is not judged.

    `metadata` is the file's own, which ONNX Runtime reads if it is not given.
    """
    if metadata is None:
        import onnxruntime

        metadata = onnxruntime.InferenceSession(content).get_modelmeta().custom_metadata_map
    stated, actual = metadata.get(CHECKSUM_KEY, ""), checksum(content[:-_CHECKSUM_ENTRY_BYTES])
    same_length = stated.partition(":")[0] == actual.partition(":")[0]
    return same_length and content.endswith(stated.encode()) and stated != actual
