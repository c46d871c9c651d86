// Correcting a contour, and saving it. The server makes and keeps the edits, so they outlast a reload.

import { address, request, requestJson } from "./api.js";
import { clearErrors, element, say, showError } from "./dom.js";
import { library } from "./library.js";
import { page, refresh } from "./page.js";
import { playSelection, replayIfPlaying } from "./player.js";
import { CORRECTED } from "./recording.js";
import { preferSource, setShown, settings } from "./settings.js";

const HOW_TO_SELECT = "Select a stretch first: drag with Shift, double-click a line, or press S, or I and O.";
let queue = Promise.resolve();
let waitingCount = 0;

/** Run `task` with the open recording, after the tasks before it, however fast the keys come. */
function inTurn(task) {
  const { recording } = page;
  waitingCount++;
  clearErrors();
  queue = queue.then(() => task(recording)).catch(showError).then(() => {
    waitingCount--;
    refresh();
  });
  return queue;
}

function setFacts(recording, facts) {
  Object.assign(recording.facts, facts);
  library.unsaved = library.unsaved.filter((number) => number !== recording.number);
  if (recording.facts.correction?.isUnsaved) library.unsaved.push(recording.number);
}

/** `edit` has an `action`, and what the server needs for that. */
export function sendEdit(edit) {
  const base = page.recording.edited?.name;
  return inTurn(async (recording) => {
    const options = { method: "POST", body: JSON.stringify({ ...edit, base }), keepalive: true };
    const { changed, ...facts } = await requestJson(`${recording.path}/edits`, options);
    const isFirst = facts.correction?.hasEdits && !recording.facts.correction?.hasEdits;
    setFacts(recording, facts);
    if (recording !== page.recording) return;
    if (!changed) return say("Nothing has changed.");
    if (isFirst && settings.hear === "audio") settings.hear = "both";
    preferSource(CORRECTED);
    setShown(CORRECTED, true);
    if (["undo", "redo"].includes(edit.action)) {
      recording.selection = changed.stretch;
      recording.view.reveal(changed.stretch.start * recording.hop);
    }
    if (changed.rangeHz) recording.view.revealHz(...changed.rangeHz);
    recording.update();
    replayIfPlaying();
  });
}

/** `action` is "up", "down", "unvoiced", "voiced", "unknown" or "take". */
export function editSelection(action) {
  const { selection, donors, layers } = page.recording;
  if (!selection) return say(HOW_TO_SELECT);
  if (action === "take" && !donors.length) return say("Add a model to take the stretch from.");
  // Labels hold no guess at the pitch of their unvoiced frames, so a model lends one.
  const donor = { take: donors[0], voiced: layers.find((layer) => layer.isModel && layer.contour) }[action];
  return sendEdit({ action, ...selection, donor: donor?.name });
}

export async function hearSelection() {
  await queue;
  if (!page.recording?.selection) return say(HOW_TO_SELECT);
  if (settings.hear === "audio") settings.hear = "both";
  refresh();
  playSelection();
}

export function downloadLabels() {
  return inTurn(async (recording) => {
    if (!recording.facts.correction?.hasEdits) return say("There is no correction to save.");
    const response = await request(address(`${recording.path}/save`, { download: "" }), { method: "POST" });
    const download = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
    const href = URL.createObjectURL(await response.blob());
    element("a", { href, download }).click();
    setFacts(recording, { correction: { ...recording.facts.correction, isUnsaved: false } });
    say(`Downloaded ${download}. Put it beside the audio.`);
  });
}

export function saveLabels() {
  if (page.recording.facts.isDropped) return downloadLabels();
  return inTurn(async (recording) => {
    if (!recording.facts.correction?.isUnsaved) return say("There is no unsaved correction.");
    const { message, ...facts } = await requestJson(`${recording.path}/save`, { method: "POST" });
    setFacts(recording, facts);
    recording.saveCount++;
    say(message);
  });
}

export const hasUnsavedEdits = () => waitingCount > 0 || library.unsaved.length > 0;
