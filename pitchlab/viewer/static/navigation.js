// Zooming, selecting, and going from one disagreement to the next.

import { say } from "./dom.js";
import { page, redraw, refresh } from "./page.js";
import { seek } from "./player.js";
import { settings } from "./settings.js";

const ZOOM_FACTOR = 1.6;
const DISAGREEMENT_VIEW_SECONDS = 8;

/** In for 1, and out for −1. */
export function zoom(direction) {
  const { view, cursor } = page.recording;
  view.zoomTime(ZOOM_FACTOR ** -direction, view.shows(cursor) ? cursor : view.start + view.span / 2);
  redraw();
}

export function fit() {
  page.recording.view.showTime(0, Infinity);
  page.recording.fitPitch();
  redraw();
}

/** `stretch` has the frames from `start` up to `stop`, or is null. */
export function select(stretch) {
  page.recording.selection = stretch;
  refresh();
}

/** From one time to another, in either order. */
export function selectTimes(...times) {
  const frames = times.map((time) => page.recording.frameAt(time));
  select({ start: Math.min(...frames), stop: Math.max(...frames) + 1 });
}

export function selectFromCursor() {
  const { cursor, selection, hop } = page.recording;
  selectTimes(cursor, Math.max(cursor, ((selection?.stop ?? 0) - 1) * hop));
}

export function selectToCursor() {
  const { cursor, selection, hop } = page.recording;
  selectTimes(Math.min(cursor, (selection?.start ?? Infinity) * hop), cursor);
}

/** The unbroken line, or the gap, at the cursor in the contour that is being corrected. */
export function selectLine() {
  const { recording } = page;
  select(recording.edited?.contour?.lineAt(recording.frameAt(recording.cursor)) ?? null);
}

/** Select and show the nearest disagreement after the cursor (1) or before it (−1). */
export function goToDisagreement(direction) {
  const { recording } = page;
  const { view, selection, hop } = recording;
  const frame = recording.frameAt(recording.cursor);
  // One that starts at the cursor counts, unless it is the one just shown.
  const from = direction > 0 && selection?.start !== frame ? frame : frame + direction;
  const [nearest] = recording
    .comparisons()
    .flatMap(({ disagreement }) => disagreement.next(from, direction, settings.skipsVoicing) ?? [])
    .sort((a, b) => direction * (a.start - b.start));
  if (!nearest) return say("No further disagreement.");
  const { start, stop, pitchRange } = nearest;
  const seconds = (stop - start) * hop;
  const span = Math.max(Math.min(view.span, DISAGREEMENT_VIEW_SECONDS), 1.25 * seconds);
  view.showTime(start * hop - (span - seconds) / 2, span);
  view.revealPitch(...pitchRange);
  seek(start * hop);
  select({ start, stop });
}
