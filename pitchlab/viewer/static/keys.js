// The shortcuts. They work wherever the focus is, but leave Enter to a control, and ↑ and ↓ to a list.

import { chooseNextDonor, toggleSetting } from "./choices.js";
import { byId, say } from "./dom.js";
import { editSelection, hearSelection, saveLabels, sendEdit } from "./editing.js";
import { toggleListening } from "./listening.js";
import { fit, goToDisagreement, select, selectFromCursor, selectLine, selectToCursor, zoom } from "./navigation.js";
import { stepRecording } from "./opening.js";
import { page, redraw } from "./page.js";
import { movePen, pressPen, toggleTool } from "./pen.js";
import { seek, togglePlay } from "./player.js";

function moveCursor(direction, isFine) {
  const { cursor, hop, view } = page.recording;
  seek(cursor + direction * (isFine ? hop : view.span / 40));
}

function moveUp(direction, isShifted) {
  const { view } = page.recording;
  if (page.pen) movePen(direction * (isShifted ? 0.1 : 1));
  else if (isShifted) view.zoomPitch(1.25 ** -direction);
  else view.scrollPitch(2 * direction);
}

const turnPage = (direction) => seek(page.recording.cursor + direction * page.recording.view.span);

function escape() {
  const menu = document.querySelector("details[open]");
  if (menu) menu.open = false;
  else if (page.tool !== "scroll") toggleTool(page.tool);
  else select(null);
}

// Each is given whether Shift is down.
const PAGE_KEYS = {
  m: toggleListening,
  "[": () => stepRecording(-1),
  "]": () => stepRecording(1),
};
const PLOT_KEYS = {
  " ": togglePlay,
  ArrowLeft: (shift) => moveCursor(-1, shift),
  ArrowRight: (shift) => moveCursor(1, shift),
  ArrowUp: (shift) => moveUp(1, shift),
  ArrowDown: (shift) => moveUp(-1, shift),
  PageUp: () => turnPage(-1),
  PageDown: () => turnPage(1),
  Home: () => seek(0),
  End: () => seek(Infinity),
  "+": () => zoom(1),
  "=": () => zoom(1),
  "-": () => zoom(-1),
  0: fit,
  d: (shift) => goToDisagreement(shift ? -1 : 1),
  g: () => toggleSetting("skipsVoicing"),
  n: () => toggleSetting("showsNotes"),
  s: selectLine,
  i: selectFromCursor,
  o: selectToCursor,
  Escape: escape,
  u: (shift) => editSelection(shift ? "down" : "up"),
  x: () => editSelection("unvoiced"),
  Delete: () => editSelection("unvoiced"),
  v: () => editSelection("voiced"),
  "?": () => editSelection("unknown"),
  t: (shift) => (shift ? chooseNextDonor() : editSelection("take")),
  p: () => toggleTool("draw"),
  Enter: () => page.pen && pressPen(),
  h: hearSelection,
};
const CONTROL_KEYS = {
  z: (shift) => sendEdit({ action: shift ? "redo" : "undo" }),
  y: () => sendEdit({ action: "redo" }),
  s: saveLabels,
};

/** A list that was last used with the pointer gives up ↑ and ↓ too. */
let clickedList = null;

function isForTarget({ key, target }) {
  if (key === "Enter") return target.matches("button, select, summary, a");
  return ["ArrowUp", "ArrowDown"].includes(key) && target.matches("select") && target !== clickedList;
}

function findAction(event) {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const showsPlot = page.recording && !page.microphone;
  // Many keyboards need AltGr or Option for brackets.
  if (event.altKey) return "[]".includes(key) && PAGE_KEYS[key];
  if (event.ctrlKey || event.metaKey) return showsPlot && CONTROL_KEYS[key];
  return !isForTarget(event) && (PAGE_KEYS[key] ?? (showsPlot && PLOT_KEYS[key]));
}

export function listenToKeys() {
  document.addEventListener("pointerdown", ({ target }) => (clickedList = target.closest("select")));
  document.onkeydown = (event) => {
    if (event.key === "Tab") clickedList = null;
    const action = findAction(event);
    if (!action) return;
    event.preventDefault();
    byId("plot").focus({ preventScroll: true });
    page.pointer = null;
    say("");
    action(event.shiftKey);
    redraw();
  };
}
