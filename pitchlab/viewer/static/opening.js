// Opening a recording, stepping to another, and closing a dropped one.

import { request, requestJson } from "./api.js";
import { byId, clearErrors, showError } from "./dom.js";
import { library, recordingNumbers, updateLibrary } from "./library.js";
import { stopListening } from "./listening.js";
import { page, redraw, refresh } from "./page.js";
import { eject } from "./player.js";
import { Recording } from "./recording.js";
import { settings } from "./settings.js";

let requests = new AbortController();

/** `place` is as in the settings. A number that is no recording's gives the empty page. */
export async function openRecording(number, place = []) {
  requests.abort();
  const { signal } = (requests = new AbortController());
  eject();
  clearErrors();
  Object.assign(settings, { recording: number, place });
  Object.assign(page, { recording: null, isOpening: Boolean(library.recordings[number]), pen: null });
  if (page.tool === "draw") page.tool = "scroll";
  stopListening();
  if (!page.isOpening) return;
  byId("facts").textContent = "Reading…";
  try {
    const facts = await requestJson(`recordings/${number}`, { signal });
    const onChange = () => signal.aborted || refresh();
    page.recording = new Recording(number, facts, signal, { onChange, onTile: redraw, onError: showError });
    if (place.length === 3 && place.every(Number.isFinite)) {
      page.recording.view.showTime(place[0], place[1]);
      page.recording.cursor = Math.min(Math.max(place[2], 0), facts.seconds);
    }
  } catch (error) {
    if (signal.aborted) return;
    showError(error);
  }
  page.isOpening = false;
  refresh();
}

export function stepRecording(direction) {
  const numbers = recordingNumbers();
  const next = numbers[numbers.indexOf(settings.recording) + direction];
  if (next !== undefined) openRecording(next);
}

export async function closeDroppedFile() {
  const { number, path } = page.recording;
  if (library.unsaved.includes(number) && !confirm("Close this file, and lose its unsaved corrections?")) return;
  await request(path, { method: "DELETE" });
  await updateLibrary();
  await openRecording(recordingNumbers().findLast((other) => other < number) ?? recordingNumbers()[0] ?? 0);
}
