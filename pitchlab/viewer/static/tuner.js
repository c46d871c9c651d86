// The live pitch: its note, a needle for its cents, and its last seconds as a line.

import { RIGHT_MARGIN, clipped, drawPitchAxis, prepare } from "./axes.js";
import { byId } from "./dom.js";
import { centsText, hzToMidi, midiToHz, noteName } from "./units.js";
import { View } from "./view.js";

const TRACE_SECONDS = 8;
const STEADYING_FRAMES = 3;
const MARGIN_SEMITONES = 3;

export class Tuner {
  /** Each has a `time` and a `midi`, which is NaN if it is unvoiced. */
  frames = [];
  view = new View(TRACE_SECONDS, 12, 120);
  #isScheduled = false;

  constructor() {
    this.view.showPitch(48, 76);
    this.add({ time: [], frequency: [] });
  }

  add({ time, frequency }) {
    time.forEach((seconds, k) => this.frames.push({ time: seconds, midi: frequency[k] ? hzToMidi(frequency[k]) : NaN }));
    this.view.start = (time.at(-1) ?? 0) - TRACE_SECONDS;
    this.frames = this.frames.filter((frame) => frame.time >= this.view.start);
    const recent = this.frames.slice(-STEADYING_FRAMES).map((frame) => frame.midi).filter(Number.isFinite);
    this.#show(recent.sort((a, b) => a - b)[Math.floor(STEADYING_FRAMES / 2)]);
    if (!this.#isScheduled) requestAnimationFrame(() => this.#draw());
    this.#isScheduled = true;
  }

  #show(midi) {
    const isVoiced = midi !== undefined;
    const key = Math.round(midi);
    byId("live-note").textContent = isVoiced ? noteName(key) : "–";
    byId("live-cents").textContent = isVoiced ? centsText(100 * (midi - key)) : "";
    byId("live-hz").textContent = isVoiced ? `${midiToHz(midi).toFixed(1)} Hz` : "";
    byId("needle").hidden = !isVoiced;
    if (!isVoiced) return;
    byId("needle").style.left = `${50 + 100 * (midi - key)}%`;
    const { low, high } = this.view;
    const beyond = Math.max(midi + MARGIN_SEMITONES - high, 0) + Math.min(midi - MARGIN_SEMITONES - low, 0);
    this.view.scrollPitch(beyond / 4);
  }

  #draw() {
    this.#isScheduled = false;
    const [canvas, view] = [byId("trace"), this.view];
    const context = prepare(canvas);
    Object.assign(view, { width: canvas.clientWidth - view.left - RIGHT_MARGIN, height: canvas.clientHeight });
    drawPitchAxis(context, view);
    clipped(context, view, () => {
      context.beginPath();
      this.frames.forEach(({ time, midi }, index) => {
        if (Number.isNaN(midi)) return;
        const continues = Math.abs(midi - this.frames[index - 1]?.midi) < 3;
        context[continues ? "lineTo" : "moveTo"](view.x(time), view.y(midi));
      });
      Object.assign(context, { strokeStyle: "#ff9f1c", lineWidth: 2.5, lineCap: "round", lineJoin: "round" });
      context.stroke();
    });
  }
}
