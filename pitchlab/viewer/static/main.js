// The page's start: what each control does, and the first recording.

import * as choices from "./choices.js";
import { byId, say, showError } from "./dom.js";
import { listenToDrops, openFiles } from "./drops.js";
import { downloadLabels, editSelection, hasUnsavedEdits, hearSelection, saveLabels, sendEdit } from "./editing.js";
import { listenToOverview, listenToPlot } from "./gestures.js";
import { listenToKeys } from "./keys.js";
import { library, recordingNumbers } from "./library.js";
import { toggleListening } from "./listening.js";
import { fit, goToDisagreement, zoom } from "./navigation.js";
import { closeDroppedFile, openRecording } from "./opening.js";
import { redraw } from "./page.js";
import { toggleTool } from "./pen.js";
import { togglePlay } from "./player.js";
import { settings } from "./settings.js";

// A button or a list names its action by `name`, and the action is given its `value`.
const BUTTONS = {
  open: () => byId("file").click(),
  close: () => closeDroppedFile().catch(showError),
  microphone: toggleListening,
  play: togglePlay,
  next: () => goToDisagreement(1),
  zoom: (direction) => zoom(Number(direction)),
  fit,
  setting: choices.toggleSetting,
  layer: choices.toggleLayer,
  add: choices.addModel,
  remove: choices.removeModel,
  tool: toggleTool,
  edit: editSelection,
  history: (action) => sendEdit({ action }),
  hear: hearSelection,
  save: saveLabels,
  download: downloadLabels,
};
const LISTS = {
  recording: (number) => openRecording(Number(number)),
  sound: choices.chooseSound,
  source: choices.chooseSource,
  base: choices.chooseBase,
  donor: choices.chooseDonor,
};

document.onpointerdown = () => say("");
document.onclick = ({ target }) => {
  const clickedMenu = target.closest("summary")?.parentNode;
  for (const menu of document.querySelectorAll("details[open]")) menu.open = menu === clickedMenu;
  const button = target.closest("button");
  if (button) BUTTONS[button.name](button.value);
};
document.onchange = ({ target }) => LISTS[target.name]?.(target.value);
byId("file").onchange = ({ target }) => {
  openFiles([...target.files]);
  target.value = "";
};
window.onbeforeunload = (event) => {
  if (hasUnsavedEdits()) event.preventDefault();
};
window.onhashchange = () => location.reload();

listenToKeys();
listenToDrops();
listenToPlot(byId("plot"));
listenToOverview(byId("overview"));
new ResizeObserver(redraw).observe(byId("plot"));

byId("limit").textContent = library.maxUploadMb;
if (library.recordings[settings.recording]) openRecording(settings.recording, settings.place);
else openRecording(recordingNumbers()[0] ?? 0);
