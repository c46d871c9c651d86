// Drawing a recording: spectrogram, notes, contours, disagreements, the selection, the pen and the overview.

import { NIGHT, RIGHT_MARGIN, clipped, drawPitchAxis, drawTimeAxis, label, prepare } from "./axes.js";
import { JUMP_SEMITONES, countIn } from "./series.js";
import { settings } from "./settings.js";
import { clamp, hzToMidi, noteName } from "./units.js";

const AXIS_HEIGHT = 24;
const LANE_HEIGHT = 25;
const LANE_NAME_HEIGHT = 16;
const GOLD = "#ffd43b";
const UNKNOWN_COLOUR = "#9fb0cc40";
const LANE_COLOURS = { voicing: "#7f93b8", pitch: "#ff4d5e" };

export function drawPlot(canvas, { recording, pen }) {
  const { view, hop, selection } = recording;
  const layers = recording.visibleLayers();
  const comparisons = recording.comparisons();
  canvas.style.setProperty("--lanes-height", `${LANE_HEIGHT * comparisons.length}px`);
  const context = prepare(canvas);
  view.width = Math.max(canvas.clientWidth - view.left - RIGHT_MARGIN, 1);
  view.height = canvas.clientHeight - AXIS_HEIGHT - LANE_HEIGHT * comparisons.length;

  clipped(context, view, () => recording.tiles.draw(context, view));
  drawPitchAxis(context, view);
  clipped(context, view, () => {
    context.fillStyle = UNKNOWN_COLOUR;
    if (layers.length) drawMarks(context, view, hop, layers[0].contour.unknown, 0, view.height);
    // Zoomed far out, every column holds some disagreement, and only the lanes can show how much.
    if (view.span / hop < 4 * view.width) {
      context.fillStyle = `${LANE_COLOURS.pitch}38`;
      for (const { disagreement } of comparisons) drawMarks(context, view, hop, disagreement.pitch, 0, view.height);
    }
    if (settings.showsNotes) drawNotes(context, view, recording.notes);
    // Each line is thinner than the one below it, so that all show where they agree.
    layers.forEach((layer, index) => {
      drawContour(context, view, hop, layer, Math.min(1.8 + 1.7 * (layers.length - 1 - index), 7));
    });
    if (selection) drawSelection(context, view, hop, selection);
    if (pen) drawPen(context, recording, pen);
  });
  comparisons.forEach((comparison, index) => {
    drawLane(context, view, hop, comparison, view.height + index * LANE_HEIGHT);
  });
  drawTimeAxis(context, view, canvas.clientHeight - AXIS_HEIGHT);
  if (view.shows(recording.cursor)) {
    context.fillStyle = GOLD;
    context.fillRect(view.x(recording.cursor) - 0.75, 0, 1.5, canvas.clientHeight - AXIS_HEIGHT);
  }
}

function drawContour(context, view, hop, { contour, colour }, lineWidth) {
  const framesPerPixel = view.span / hop / view.width;
  if (framesPerPixel > 3) {
    drawRanges(context, view, hop, contour.level(framesPerPixel), colour, lineWidth);
    return;
  }
  const { midi } = contour;
  const last = Math.min(Math.ceil(view.end / hop), contour.length - 1);
  let previous = NaN;
  context.beginPath();
  for (let frame = Math.floor(view.start / hop); frame <= last; frame++) {
    if (!Number.isNaN(midi[frame])) {
      const [x, y] = [view.x(frame * hop), view.y(midi[frame])];
      // A line breaks at a jump, and a frame on its own shows as a dot.
      if (!(Math.abs(midi[frame] - previous) < JUMP_SEMITONES)) context.moveTo(x - 0.01, y);
      context.lineTo(x, y);
    }
    previous = midi[frame];
  }
  Object.assign(context, { strokeStyle: colour, lineWidth, lineCap: "round", lineJoin: "round" });
  context.stroke();
}

/** A bar in each column of pixels, from its lowest pitch to its highest. */
function drawRanges(context, view, hop, { frames, low, high }, colour, lineWidth) {
  context.fillStyle = colour;
  const blockAt = (x) => Math.round(view.timeAt(x) / hop / frames);
  for (let x = view.left; x < view.left + view.width; x++) {
    let [lowest, highest] = [Infinity, -Infinity];
    for (let block = blockAt(x), stop = blockAt(x + 1); block < stop; block++) {
      if (low[block] < lowest) lowest = low[block];
      if (high[block] > highest) highest = high[block];
    }
    if (lowest > highest) continue;
    context.fillRect(x, view.y(highest) - lineWidth / 2, 1, view.y(lowest) - view.y(highest) + lineWidth);
  }
}

function drawSelection(context, view, hop, { start, stop }) {
  const [left, right] = [start, stop].map((frame) => clamp(view.x((frame - 0.5) * hop), 0, view.left + view.width + 9));
  Object.assign(context, { fillStyle: `${GOLD}24`, strokeStyle: `${GOLD}b0`, lineWidth: 1 });
  context.fillRect(left, 0, right - left, view.height);
  context.strokeRect(left, -1, right - left, view.height + 2);
}

/** The line in hand, and a ring where the keyboard's pen is. */
function drawPen(context, { view, hop, cursor }, { points, midi }) {
  Object.assign(context, { strokeStyle: GOLD, lineWidth: 2 });
  context.beginPath();
  const inOrder = [...points].sort((a, b) => a.frame - b.frame);
  for (const point of inOrder) context.lineTo(view.x(point.frame * hop), view.y(point.midi));
  if (points.length < 2) {
    context.lineTo(view.x(cursor), view.y(midi));
    context.moveTo(view.x(cursor) + 6, view.y(midi));
    context.arc(view.x(cursor), view.y(midi), 6, 0, 2 * Math.PI);
  }
  context.stroke();
}

function drawNotes(context, view, notes) {
  const inView = notes.filter((note) => note.offset > view.start && note.onset < view.end);
  if (inView.length > view.width / 3) return;
  const height = Math.max(view.height / (view.high - view.low), 10);
  Object.assign(context, { strokeStyle: "#ffffffa0", lineWidth: 1 });
  for (const note of inView) {
    const [left, top] = [view.x(note.onset), view.y(hzToMidi(note.frequency)) - height / 2];
    const width = view.x(note.offset) - left;
    context.fillStyle = `${NIGHT}70`;
    context.fillRect(left, top, width, height);
    context.strokeRect(Math.round(left) + 0.5, Math.round(top) + 0.5, Math.round(width) - 1, Math.round(height));
    if (width > 20) label(context, noteName(note.midi), left + 1, top - 7, "left", "#fff");
  }
}

/** Fill each column of pixels that holds frames which `before` counts, more strongly the more it holds. */
function drawMarks(context, view, hop, before, top, height) {
  for (let x = view.left; x < view.left + view.width; x++) {
    const first = Math.max(Math.round(view.timeAt(x) / hop), 0);
    const stop = Math.max(Math.round(view.timeAt(x + 1) / hop), first + 1);
    const count = countIn(before, first, stop);
    if (!count) continue;
    context.globalAlpha = clamp(Math.sqrt(count / (stop - first)), 0.15, 1);
    context.fillRect(x, top, 1, height);
  }
  context.globalAlpha = 1;
}

function drawLane(context, view, hop, { reference, layer, disagreement }, top) {
  const [barTop, barHeight] = [top + LANE_NAME_HEIGHT, LANE_HEIGHT - LANE_NAME_HEIGHT];
  context.fillStyle = "#18233d";
  context.fillRect(view.left, barTop, view.width, barHeight);
  for (const [kind, colour] of Object.entries(LANE_COLOURS)) {
    context.fillStyle = colour;
    drawMarks(context, view, hop, disagreement[kind], barTop, barHeight);
  }
  Object.assign(context, { textAlign: "left", fillStyle: layer.colour });
  context.fillText(`${layer.name} ≠ ${reference.name}`, view.left, top + 9, view.width + RIGHT_MARGIN - 4);
}

/** The whole recording in one strip. `whole` is its view. */
export function drawOverview(canvas, recording) {
  const context = prepare(canvas);
  const { view, whole, hop } = recording;
  Object.assign(whole, { width: view.width, height: canvas.clientHeight - 8 });
  context.fillStyle = "#131d35";
  context.fillRect(whole.left, 0, whole.width, whole.height);
  const layer = recording.visibleLayers()[0];
  if (layer) clipped(context, whole, () => drawContour(context, whole, hop, layer, 1));
  context.fillStyle = LANE_COLOURS.pitch;
  for (const { disagreement } of recording.comparisons()) {
    drawMarks(context, whole, hop, disagreement.pitch, whole.height - 4, 4);
  }
  const [left, width] = [whole.x(view.start), Math.max(whole.x(view.end) - whole.x(view.start), 3)];
  Object.assign(context, { fillStyle: "#ffffff18", strokeStyle: "#9fb0cc", lineWidth: 1 });
  context.fillRect(left, 0, width, whole.height);
  context.strokeRect(left, 0.5, width, whole.height - 1);
}
