// Playing the audio, a contour's tone or both, with the cursor following.

import { address } from "./api.js";
import { byId, showError } from "./dom.js";
import { page, redraw } from "./page.js";
import { settings } from "./settings.js";
import { clamp } from "./units.js";

const CONTEXT_SECONDS = 0.25;
const sound = byId("sound");
/** While a selection plays: the time to stop at, and the one to put the cursor back to. */
let excerpt = null;

export const pause = () => sound.pause();

/** Also hangs up, so that the server can let go of the recording. */
export function eject() {
  sound.removeAttribute("src");
  sound.load();
}

function playFromCursor() {
  const { path, source, view, cursor } = page.recording;
  const hear = source ? settings.hear : "audio";
  const tone = hear !== "audio" && { model: source.name, version: source.version };
  const url = address(`${path}/sound`, { ...(hear !== "tone" && { audio: "" }), ...tone });
  if (sound.getAttribute("src") !== url) sound.src = url;
  view.reveal(cursor);
  sound.currentTime = cursor;
  sound.play().catch(showError);
}

export function togglePlay() {
  if (!sound.paused) return pause();
  const { recording } = page;
  if (recording.cursor >= recording.view.seconds - 0.05) recording.cursor = 0;
  excerpt = null;
  playFromCursor();
}

/** With a little of what lies around it. */
export function playSelection() {
  const { recording } = page;
  const { selection, hop } = recording;
  excerpt = { end: selection.stop * hop + CONTEXT_SECONDS, home: selection.start * hop };
  recording.cursor = Math.max(excerpt.home - CONTEXT_SECONDS, 0);
  playFromCursor();
}

/** Go on playing, now that what is heard has changed. */
export function replayIfPlaying() {
  if (!sound.paused) playFromCursor();
}

export function seek(time) {
  const { recording } = page;
  recording.cursor = clamp(time, 0, recording.view.seconds);
  recording.view.reveal(recording.cursor);
  excerpt = null;
  if (!sound.paused) sound.currentTime = recording.cursor;
  redraw();
}

function finish() {
  pause();
  seek(excerpt?.home ?? Infinity);
}

let frameRequest;

function follow() {
  cancelAnimationFrame(frameRequest);
  if (sound.paused || !page.recording) return;
  if (sound.currentTime >= excerpt?.end) return finish();
  const { recording } = page;
  // The view follows the sound only if it has not been scrolled away.
  const wasInView = recording.view.shows(recording.cursor);
  recording.cursor = sound.currentTime;
  if (wasInView) recording.view.reveal(recording.cursor);
  redraw();
  frameRequest = requestAnimationFrame(follow);
}

sound.onplay = sound.onpause = sound.onemptied = () => {
  byId("play").textContent = sound.paused ? "Play" : "Pause";
  follow();
};
sound.onended = finish;
