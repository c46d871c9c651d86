// The part of a recording that is in view, and where it lies on the canvas.

import { clamp, hzToMidi } from "./units.js";

const SHORTEST_SECONDS = 0.2;
const FEWEST_SEMITONES = 4;
const MARGIN_SEMITONES = 2;

export class View {
  left = 44;
  width = 1;
  height = 1;
  start = 0;
  low = 40;
  high = 88;

  constructor(seconds, lowestMidi, highestMidi) {
    Object.assign(this, { seconds, span: seconds, lowestMidi, highestMidi });
  }

  get end() {
    return this.start + this.span;
  }

  x(time) {
    return this.left + ((time - this.start) / this.span) * this.width;
  }

  y(midi) {
    return ((this.high - midi) / (this.high - this.low)) * this.height;
  }

  timeAt(x) {
    return this.start + ((x - this.left) / this.width) * this.span;
  }

  /** As `timeAt`, but no further than the edges of the view. */
  timeWithin(x) {
    return clamp(this.timeAt(x), this.start, this.end);
  }

  shows(time) {
    return time >= this.start && time <= this.end;
  }

  midiAt(y) {
    return this.high - (y / this.height) * (this.high - this.low);
  }

  showTime(start, span = this.span) {
    this.span = Math.min(Math.max(span, SHORTEST_SECONDS), this.seconds);
    this.start = clamp(start, 0, this.seconds - this.span);
  }

  showPitch(low, high) {
    const semitones = clamp(high - low, FEWEST_SEMITONES, this.highestMidi - this.lowestMidi);
    this.low = clamp((low + high - semitones) / 2, this.lowestMidi, this.highestMidi - semitones);
    this.high = this.low + semitones;
  }

  /** Multiply the span by `factor`, keeping `time` where it is. */
  zoomTime(factor, time) {
    const share = (time - this.start) / this.span;
    this.showTime(this.start, this.span * factor);
    this.showTime(time - share * this.span);
  }

  zoomPitch(factor, midi = (this.low + this.high) / 2) {
    if ((this.high - this.low) * factor < FEWEST_SEMITONES) return;
    this.showPitch(midi - (midi - this.low) * factor, midi + (this.high - midi) * factor);
  }

  scrollPitch(semitones) {
    this.showPitch(this.low + semitones, this.high + semitones);
  }

  /** Turn the page if `time` is out of view. */
  reveal(time) {
    if (!this.shows(time)) this.showTime(time - 0.1 * this.span);
  }

  /** Widen the range of pitch, if need be, to show these MIDI numbers. */
  revealPitch(low, high) {
    if (low >= this.low && high <= this.high) return;
    this.showPitch(Math.min(this.low, low - MARGIN_SEMITONES), Math.max(this.high, high + MARGIN_SEMITONES));
  }

  revealHz(low, high) {
    this.revealPitch(hzToMidi(low), hzToMidi(high));
  }
}
