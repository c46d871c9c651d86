"""The formats of Sonic Visualiser and the Edinburgh Speech Tools, which REAPER shares, and named arrays."""

import json
import re
from io import BytesIO
from xml.etree import ElementTree
from zipfile import BadZipFile

import numpy as np

from pitchlab.contour import Labels
from pitchlab.data.labels.formats import floats
from pitchlab.data.labels.text_table import Table
from pitchlab.errors import PitchlabError

_EST_PITCH_CHANNEL = re.compile(r"f0|pitch|track0|track_0", re.IGNORECASE)


def _est_rows(header: dict[str, str], body: bytes) -> np.ndarray:
    """`(frames, columns)`."""
    if header.get("DataType", "ascii") == "ascii":
        lines = [line.split() for line in body.decode("latin-1").splitlines() if line.strip()]
        if len(set(map(len, lines))) != 1:
            raise PitchlabError("is an EST track with no rows, or with rows of different lengths. Write it again")
        return floats([word for line in lines for word in line], "an EST track").reshape(len(lines), -1)
    frame_count = int(header["NumFrames"]) if header.get("NumFrames", "").isdigit() else 0
    if header["DataType"] != "binary" or "ByteOrder" not in header or not frame_count or len(body) % (4 * frame_count):
        raise PitchlabError("is a binary EST track of an unknown form. Write it as text (REAPER's option -a)")
    values = np.frombuffer(body, "<f4" if header["ByteOrder"] == "01" else ">f4")
    return values.astype(np.float64).reshape(frame_count, -1)


def read_est(content: bytes) -> Labels:
    """A header, then rows of a time, perhaps a flag that is 0 where unvoiced, and one value for each channel."""
    head, *body = re.split(rb"EST_Header_End[ \t\r]*\n", content, maxsplit=1)
    header = dict(re.findall(r"(?m)^(\w+)[ \t]+(\S+)", head.decode("latin-1")))
    if not body or header.get("EST_File") != "Track":
        raise PitchlabError("is an EST file, but no whole track. Give the track of F0")
    rows = _est_rows(header, body[0])
    channel_count = int(header["NumChannels"]) if header.get("NumChannels", "").isdigit() else 1
    says_flags = "true" in (header.get("BreaksPresent"), header.get("VoicingEnabled"))
    first_channel = 2 if says_flags or rows.shape[1] == channel_count + 2 else 1
    channels = rows[:, first_channel : first_channel + channel_count]
    names = [header.get(f"Channel_{number}", "") for number in range(channels.shape[1])]
    pitch_channels = [number for number, name in enumerate(names) if _EST_PITCH_CHANNEL.fullmatch(name)]
    if names and not pitch_channels and (len(names) > 1 or names[0]):
        raise PitchlabError(f"is an EST track with no channel named F0, but {', '.join(names[:4])}. Give that of F0")
    flagged = rows[:, 1] > 0 if first_channel == 2 and names else np.ones(len(rows), dtype=bool)
    f0_hz = np.nan_to_num(channels[:, min(pitch_channels, default=0)], posinf=0) if names else np.zeros(len(rows))
    if not names or (first_channel == 2 and flagged.any() and not (f0_hz[flagged] > 1).any()):
        raise PitchlabError("holds pitch marks or correlations, not pitch. Give the track of F0 (REAPER's option -f)")
    if not (np.diff(rows[:, 0]) > 0).all():
        raise PitchlabError("is an EST track whose times do not rise. Write it again")
    return Labels.complete(rows[:, 0], np.where(flagged & (f0_hz > 1), f0_hz, 0.0))


def read_layer(text: str) -> Table:
    """A layer of time values or of notes that Sonic Visualiser or Tony saved as XML."""
    try:
        root = ElementTree.fromstring(text.strip())
        [model] = [model for model in root.iter("model") if model.get("type") == "sparse"]
        points = [point.attrib for point in root.iter("point")]
        columns = {
            "time (s)": [int(point["frame"]) / float(model.attrib["sampleRate"]) for point in points],
            f"pitch {model.get('units', '')}": [float(point["value"]) for point in points],
        }
        if "duration" in points[0]:
            columns["duration"] = [int(point["duration"]) / float(model.attrib["sampleRate"]) for point in points]
    except (ElementTree.ParseError, LookupError, ValueError, ZeroDivisionError) as error:
        raise PitchlabError("is XML, but not one layer of pitch from Sonic Visualiser. Export it as CSV") from error
    return Table.of(columns)


def read_named_arrays(content: bytes, suffix: str) -> Table:
    """An NPZ file or a JSON object that has one array for each column, as `pitchlab track` and PESTO write."""
    try:
        if suffix == ".json":
            arrays = json.loads(content)
        else:
            with np.load(BytesIO(content)) as stored:
                arrays = {name: stored[name] for name in stored if name != "activations"}
        columns = {name: np.array(values, float) for name, values in arrays.items() if np.ndim(values) == 1}
    except (ValueError, TypeError, AttributeError, EOFError, BadZipFile):
        columns = {}
    if len(columns) < 2 or len({len(values) for values in columns.values()}) > 1 or not all(map(len, columns.values())):
        raise PitchlabError("does not hold equally long arrays named 'time' and 'frequency'. Save it as CSV")
    return Table.of({name: values.tolist() for name, values in columns.items()})
