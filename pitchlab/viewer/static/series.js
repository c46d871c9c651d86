// Contours and their disagreements, kept so that drawing costs the same for a second as for an hour.

import { hzToMidi } from "./units.js";

/** A line breaks at a larger step. */
export const JUMP_SEMITONES = 3;
const TOLERANCE_SEMITONES = 0.5;
const LEVEL_FACTOR = 4;
const SHORTEST_DISAGREEMENT_FRAMES = 3;

/** How many frames from `first` up to `stop` are counted by `before`, which holds the count before each frame. */
export function countIn(before, first, stop) {
  return before[Math.min(stop, before.length - 1)] - before[Math.min(first, before.length - 1)];
}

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
  /** `buffer` holds frequency, confidence and voicing in turn. A negative confidence marks a frame as unknown. */
  constructor(buffer) {
    const values = new Float32Array(buffer);
    this.length = values.length / 3;
    this.confidence = values.subarray(this.length, 2 * this.length);
    /** NaN where unvoiced. */
    this.midi = values.subarray(0, this.length).map((hz, frame) => {
      return values[2 * this.length + frame] && hz > 0 ? hzToMidi(hz) : NaN;
    });
    this.hasPitch = this.midi.some(Number.isFinite);
    /** The count of unknown frames before each frame. */
    this.unknown = new Uint32Array(this.length + 1);
    this.confidence.forEach((confidence, frame) => (this.unknown[frame + 1] = this.unknown[frame] + (confidence < 0)));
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

  /** The frames, from `start` up to `stop`, of the unbroken line, the gap or the unknown stretch that holds `frame`. */
  lineAt(frame) {
    const { midi, confidence } = this;
    const continuesAt = (at) => {
      if (Number.isFinite(midi[at])) return Math.abs(midi[at] - midi[at - 1]) < JUMP_SEMITONES;
      return Number.isNaN(midi[at - 1]) && confidence[at] < 0 === confidence[at - 1] < 0;
    };
    let [start, stop] = [frame, frame + 1];
    while (start > 0 && continuesAt(start)) start--;
    while (stop < this.length && continuesAt(stop)) stop++;
    return { start, stop };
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
    Object.assign(this, { reference, other });
    this.length = Math.min(reference.length, other.length);
    this.pitch = new Uint32Array(this.length + 1);
    this.voicing = new Uint32Array(this.length + 1);
    this.known = 0;
    this.bothVoiced = 0;
    for (let frame = 0; frame < this.length; frame++) {
      const isKnown = reference.confidence[frame] >= 0 && other.confidence[frame] >= 0;
      const voicedCount = !Number.isNaN(reference.midi[frame]) + !Number.isNaN(other.midi[frame]);
      const isOff = Math.abs(reference.midi[frame] - other.midi[frame]) > TOLERANCE_SEMITONES;
      this.pitch[frame + 1] = this.pitch[frame] + isOff;
      this.voicing[frame + 1] = this.voicing[frame] + (isKnown && voicedCount === 1);
      this.known += isKnown;
      this.bothVoiced += voicedCount === 2;
    }
  }

  /** The nearest run of differing frames that starts at `frame`, or beyond it in `direction`; or null. */
  next(frame, direction, skipsVoicing) {
    const count = (...frames) => countIn(this.pitch, ...frames) + (skipsVoicing ? 0 : countIn(this.voicing, ...frames));
    for (let start = frame; start >= 0 && start < this.length; start += direction) {
      let stop = start + SHORTEST_DISAGREEMENT_FRAMES;
      if (count(start, stop) < SHORTEST_DISAGREEMENT_FRAMES || count(Math.max(start - 1, 0), start)) continue;
      while (count(stop, stop + 1)) stop++;
      const both = [this.reference, this.other].flatMap(({ midi }) => [...midi.subarray(start, stop)]);
      const sorted = Float32Array.from(both.filter(Number.isFinite)).sort();
      return { start, stop, pitchRange: [sorted[0], sorted.at(-1)] };
    }
    return null;
  }
}
