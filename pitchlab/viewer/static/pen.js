// Drawing pitch: freehand with the pointer, or as straight lines with the keyboard.

import { byId, say } from "./dom.js";
import { sendEdit } from "./editing.js";
import { select } from "./navigation.js";
import { page, redraw, refresh } from "./page.js";
import { clamp, midiToHz } from "./units.js";

/** Turn "select" or "draw" on, or off again. */
export function toggleTool(tool) {
  page.tool = page.tool === tool ? "scroll" : tool;
  page.pen = null;
  if (page.tool === "draw") {
    const { recording } = page;
    const { view, cursor, edited } = recording;
    const midi = edited?.contour?.midi[recording.frameAt(cursor)];
    page.pen = { midi: Number.isFinite(midi) ? midi : Math.round((view.low + view.high) / 2), points: [] };
    byId("plot").focus({ preventScroll: true });
    say("Drag to draw. Or move the pen with the arrows, and press Enter at each point of the line. Esc ends.");
  }
  refresh();
}

export function movePen(semitones) {
  const { view } = page.recording;
  page.pen.midi = clamp(page.pen.midi + semitones, view.lowestMidi, view.highestMidi);
  view.revealPitch(page.pen.midi, page.pen.midi);
}

/** Extend the line in hand. Where it goes back over itself, the later pass counts. */
export function addPoint(time, midi) {
  const { pen, recording } = page;
  const frame = recording.frameAt(time);
  const last = pen.points.at(-1)?.frame;
  const isPassed = (point) => point.frame === frame || (point.frame - last) * (frame - point.frame) > 0;
  pen.midi = clamp(midi, recording.view.low, recording.view.high);
  pen.points = [...pen.points.filter((point) => !isPassed(point)), { frame, midi: pen.midi }];
  redraw();
}

/** Make the line in hand part of the corrected contour. */
export function finishLine() {
  const points = page.pen.points.sort((a, b) => a.frame - b.frame);
  page.pen.points = [];
  select({ start: points[0].frame, stop: points.at(-1).frame + 1 });
  sendEdit({ action: "draw", points: points.map(({ frame, midi }) => [frame, Number(midiToHz(midi).toFixed(2))]) });
}

/** Draw from the pen's last point, if it has one, to where it is now. */
export function pressPen() {
  const { pen, recording } = page;
  const isFirst = !pen.points.length;
  addPoint(recording.cursor, pen.midi);
  if (isFirst) return;
  finishLine();
  addPoint(recording.cursor, pen.midi);
}
