// Contours and their disagreements, kept so that drawing costs the same for a second as for an hour.

import { hzToMidi } from "./units.js";

const TOLERANCE_SEMITONES = 0.5;
const LEVEL_FACTOR = 4;
const SHORTEST_DISAGREEMENT_FRAMES = 3;

function coarser(values, pick) {
  const result = new Float32Array(Math.ceil(values.length / LEVEL_FACTOR)).fill(NaN);
  for (let index = 0; index < values.length; index++) {
    const block = Math.floor(index / LEVEL_FACTOR);
    if (Number.isNaN(values[index])) continue;
    result[block] = Number.isNaN(result[block]) ? values[index] : pick(result[block], values[index]);
  }
  return result;
}

export class Contour {
  /** `buffer` holds frequency, confidence and voicing in turn. A negative confidence masks a label. */
  constructor(buffer) {
    const values = new Float32Array(buffer);
    this.length = values.length / 3;
    this.confidence = values.subarray(this.length, 2 * this.length);
    /** NaN where unvoiced. */
    this.midi = values.subarray(0, this.length).map((hz, frame) => {
      return values[2 * this.length + frame] && hz > 0 ? hzToMidi(hz) : NaN;
    });
    this.levels = [{ frames: 1, low: this.midi, high: this.midi }];
    while (this.levels.at(-1).low.length > 256) {
      const { frames, low, high } = this.levels.at(-1);
      this.levels.push({ frames: frames * LEVEL_FACTOR, low: coarser(low, Math.min), high: coarser(high, Math.max) });
    }
  }

  /** The lowest and highest pitch in blocks of at most `frames` frames. */
  level(frames) {
    return this.levels.findLast((level) => level.frames <= frames) ?? this.levels[0];
  }

  /** The range of pitch, leaving out a few strays; null if nothing is voiced. */
  range() {
    const step = Math.ceil(this.length / 20000);
    const sorted = this.midi.filter((midi, frame) => frame % step === 0 && !Number.isNaN(midi)).sort();
    return sorted.length ? [sorted[Math.floor(sorted.length * 0.005)], sorted[Math.floor(sorted.length * 0.995)]] : null;
  }
}

export class Disagreement {
  /** `pitch` and `voicing` count the differing frames before each frame. */
  constructor(reference, other) {
    this.length = Math.min(reference.length, other.length);
    this.pitch = new Uint32Array(this.length + 1);
    this.voicing = new Uint32Array(this.length + 1);
    this.known = 0;
    this.bothVoiced = 0;
    for (let frame = 0; frame < this.length; frame++) {
      const isKnown = reference.confidence[frame] >= 0;
      const voicedCount = !Number.isNaN(reference.midi[frame]) + !Number.isNaN(other.midi[frame]);
      const isOff = Math.abs(reference.midi[frame] - other.midi[frame]) > TOLERANCE_SEMITONES;
      this.pitch[frame + 1] = this.pitch[frame] + isOff;
      this.voicing[frame + 1] = this.voicing[frame] + (isKnown && voicedCount === 1);
      this.known += isKnown;
      this.bothVoiced += voicedCount === 2;
    }
  }

  /** How many frames from `first` up to `stop` differ in `kind`, which is "pitch" or "voicing". */
  count(kind, first, stop) {
    return this[kind][Math.min(stop, this.length)] - this[kind][Math.min(first, this.length)];
  }

  /** The first frame of the nearest run of differing frames beyond `frame`, in `direction`; or null. */
  next(frame, direction) {
    const count = (first, stop) => this.count("pitch", first, stop) + this.count("voicing", first, stop);
    for (let at = frame + direction; at >= 0 && at <= this.length; at += direction) {
      const isRun = count(at, at + SHORTEST_DISAGREEMENT_FRAMES) === SHORTEST_DISAGREEMENT_FRAMES;
      if (isRun && !count(Math.max(at - 1, 0), at)) return at;
    }
    return null;
  }
}
