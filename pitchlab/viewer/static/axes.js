// What the recording's plot and the microphone's trace share: a sharp canvas, and their axes.

import { midiToHz, noteName, timeText } from "./units.js";

export const NIGHT = "#0b1020";
export const FAINT = "#9fb0cc";
export const RIGHT_MARGIN = 56;
const TIME_STEPS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1200, 1800, 3600, 14400];
const SCALE = [0, 2, 4, 5, 7, 9, 11];

/** The canvas's context, cleared, and measured in CSS pixels. */
export function prepare(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d", { alpha: false });
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  Object.assign(context, { fillStyle: NIGHT, font: "11px system-ui, sans-serif", textBaseline: "middle" });
  context.fillRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return context;
}

export function label(context, text, x, y, textAlign, fillStyle = FAINT) {
  Object.assign(context, { textAlign, fillStyle });
  context.fillText(text, x, y);
}

/** Run `draw` with everything outside the plot masked. */
export function clipped(context, view, draw) {
  context.save();
  context.beginPath();
  context.rect(view.left, 0, view.width, view.height);
  context.clip();
  draw();
  context.restore();
}

/** Note names on the left and Hz on the right, as many as fit. */
export function drawPitchAxis(context, view) {
  const pixels = view.height / (view.high - view.low);
  const degrees = pixels > 12 ? SCALE : pixels > 5 ? [0, 4, 7] : [0];
  for (let key = Math.ceil(view.low); key <= view.high; key++) {
    const y = Math.round(view.y(key));
    if ((pixels < 24 && !degrees.includes(key % 12)) || y < 6 || y > view.height - 6) continue;
    context.fillStyle = key % 12 ? "#ffffff12" : "#ffffff30";
    context.fillRect(view.left, y, view.width, 1);
    label(context, noteName(key), view.left - 8, y, "right", key % 12 ? FAINT : "#fff");
    label(context, `${Math.round(midiToHz(key))} Hz`, view.left + view.width + 6, y, "left");
  }
}

export function drawTimeAxis(context, view, top) {
  const step = TIME_STEPS.find((seconds) => (seconds / view.span) * view.width > 72) ?? view.span;
  for (let tick = Math.ceil(view.start / step); tick * step <= view.end; tick++) {
    const x = Math.round(view.x(tick * step));
    label(context, timeText(tick * step, step < 0.1 ? 2 : step < 1 ? 1 : 0), x, top + 14, "center");
    context.fillRect(x, top, 1, 4);
  }
}
