// The page: what is open, and what each control does to it.

import { address, requestJson } from "./api.js";
import { byId, element, showError } from "./dom.js";
import { listenToOverview, listenToPlot } from "./gestures.js";
import { Microphone } from "./microphone.js";
import { showPanels, showReadout } from "./panels.js";
import { drawOverview, drawPlot } from "./plot.js";
import { LABELS, Session } from "./session.js";
import { Tuner } from "./tuner.js";
import { clamp, timeText } from "./units.js";

const ZOOM_FACTOR = 1.6;
const DISAGREEMENT_VIEW_SECONDS = 8;

const library = await requestJson("library");
const sound = byId("sound");
let session = null;
let microphone = null;
let pointer = null;
let loading = new AbortController();
let isScheduled = false;

// Drawing

function redraw() {
  if (isScheduled) return;
  isScheduled = true;
  requestAnimationFrame(() => {
    isScheduled = false;
    if (!session || microphone) return;
    if (!sound.paused) {
      // The view follows the sound only if it has not been scrolled away.
      const wasInView = session.cursor >= session.view.start && session.cursor <= session.view.end;
      session.cursor = sound.currentTime;
      if (wasInView) session.view.reveal(session.cursor);
      redraw();
    }
    drawPlot(byId("plot"), session);
    drawOverview(byId("overview"), session);
    showReadout(session, pointer);
  });
}

function refresh() {
  byId("live").hidden = !microphone;
  byId("viewer").hidden = byId("keys").hidden = !session || Boolean(microphone);
  byId("empty").hidden = Boolean(session || microphone);
  byId("microphone").setAttribute("aria-pressed", Boolean(microphone));
  if (session) showPanels(session, library, toggleLayer);
  redraw();
}

function toggleLayer(layer) {
  layer.isShown = !layer.isShown;
  refresh();
}

// Recordings

function listRecordings() {
  byId("recordings").replaceChildren();
  library.recordings.forEach((name, number) => byId("recordings").add(new Option(name, number)));
  byId("recordings").hidden = library.recordings.length < 2;
}

async function openRecording(number) {
  if (!(number in library.recordings)) return;
  loading.abort();
  loading = new AbortController();
  const { signal } = loading;
  const path = `recordings/${number}`;
  stopMicrophone();
  sound.pause();
  showError(null);
  session = null;
  byId("viewer").hidden = byId("empty").hidden = byId("remarks").hidden = true;
  byId("recordings").value = number;
  byId("title").textContent = library.recordings[number];
  byId("facts").textContent = "Reading…";
  document.title = `${library.recordings[number]} · pitchlab view`;
  history.replaceState(null, "", `#${number}`);
  try {
    const facts = await requestJson(path, { signal });
    byId("facts").textContent = `${timeText(facts.seconds)} · ${facts.sampleRate / 1000} kHz`;
    byId("remarks").replaceChildren(...facts.remarks.map((text) => element("li", {}, text)));
    byId("remarks").hidden = !facts.remarks.length;
    session = new Session(path, facts, library, signal, { onChange: refresh, onTile: redraw, onError: showError });
    session.addLayers([...(facts.hasLabels ? [LABELS] : []), ...library.chosen]);
  } catch (error) {
    if (signal.aborted) return;
    byId("facts").textContent = "";
    showError(error);
    refresh();
  }
}

async function upload(files) {
  const facts = byId("facts").textContent;
  let [first, failure] = [null, null];
  for (const file of files) {
    byId("facts").textContent = `Reading ${file.name}…`;
    try {
      if (file.size > library.maxUploadMb * 1e6) {
        throw new Error(`${file.name}: is larger than ${library.maxUploadMb} MB. Give its path to 'pitchlab view' instead.`);
      }
      const answer = await requestJson(address("recordings", { name: file.name }), { method: "POST", body: file });
      library.recordings = answer.recordings;
      first ??= answer.number;
    } catch (error) {
      failure = error;
    }
  }
  byId("facts").textContent = facts;
  if (first !== null) {
    listRecordings();
    await openRecording(first);
  }
  if (failure) showError(failure);
}

// Sound

function play() {
  const hear = session.source ? byId("hear").value : "audio";
  const query = { ...(hear !== "tone" && { audio: "" }), ...(hear !== "audio" && { model: session.source }) };
  const url = address(`${session.path}/sound`, query);
  if (sound.getAttribute("src") !== url) sound.src = url;
  if (session.cursor >= session.view.seconds - 0.05) session.cursor = 0;
  session.view.reveal(session.cursor);
  sound.currentTime = session.cursor;
  sound.play().catch(showError);
}

const togglePlay = () => (sound.paused ? play() : sound.pause());

function replayIfPlaying() {
  if (!sound.paused) play();
}

function seek(time) {
  session.cursor = clamp(time, 0, session.view.seconds);
  session.view.reveal(session.cursor);
  if (!sound.paused) sound.currentTime = session.cursor;
  redraw();
}

function stopMicrophone() {
  microphone?.stop();
  microphone = null;
  refresh();
}

function toggleMicrophone() {
  if (microphone) return stopMicrophone();
  sound.pause();
  showError(null);
  const tuner = new Tuner();
  byId("live-status").textContent = "Waiting for the microphone…";
  microphone = new Microphone({
    onReady: ({ model }) => (byId("live-status").textContent = `Listening with ${model}. Nothing is recorded.`),
    onFrames: (frames) => tuner.add(frames),
    onError(error) {
      stopMicrophone();
      showError(error);
    },
  });
  refresh();
}

// The view

function zoom(factor) {
  const { view, cursor } = session;
  view.zoomTime(factor, cursor >= view.start && cursor <= view.end ? cursor : view.start + view.span / 2);
  redraw();
}

function fit() {
  session.view.showTime(0, Infinity);
  session.fitPitch();
  redraw();
}

function goToDisagreement(direction) {
  const time = session.nextDisagreement(direction);
  byId("status").textContent = time === null ? "No further disagreement." : "";
  if (time === null) return;
  const span = Math.min(session.view.span, DISAGREEMENT_VIEW_SECONDS);
  session.view.showTime(time - span / 2, span);
  seek(time);
}

function toggleNotes() {
  session.showsNotes = !session.showsNotes;
  refresh();
}

// Controls

const cursorStep = (event) => (event.shiftKey ? session.hop : session.view.span / 40);
const PAGE_KEYS = {
  m: toggleMicrophone,
  "[": () => openRecording(Number(byId("recordings").value) - 1),
  "]": () => openRecording(Number(byId("recordings").value) + 1),
  Escape: () => (byId("downloads").open = false),
};
const PLOT_KEYS = {
  " ": togglePlay,
  ArrowLeft: (event) => seek(session.cursor - cursorStep(event)),
  ArrowRight: (event) => seek(session.cursor + cursorStep(event)),
  ArrowUp: (event) => (event.shiftKey ? session.view.zoomPitch(1 / 1.25) : session.view.scrollPitch(2)),
  ArrowDown: (event) => (event.shiftKey ? session.view.zoomPitch(1.25) : session.view.scrollPitch(-2)),
  PageUp: () => seek(session.cursor - session.view.span),
  PageDown: () => seek(session.cursor + session.view.span),
  Home: () => seek(0),
  End: () => seek(Infinity),
  "+": () => zoom(1 / ZOOM_FACTOR),
  "=": () => zoom(1 / ZOOM_FACTOR),
  "-": () => zoom(ZOOM_FACTOR),
  0: fit,
  d: (event) => goToDisagreement(event.shiftKey ? -1 : 1),
  n: toggleNotes,
};

document.onkeydown = (event) => {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  // Many keyboards need AltGr or Option for brackets.
  const isBrowsers = event.metaKey || ((event.ctrlKey || event.altKey) && !(event.altKey && "[]".includes(key)));
  if (isBrowsers || event.target.matches(key === " " ? "select, button, summary" : "select")) return;
  const action = PAGE_KEYS[key] ?? (session && !microphone && PLOT_KEYS[key]);
  if (!action) return;
  event.preventDefault();
  pointer = null;
  action(event);
  redraw();
};

byId("play").onclick = togglePlay;
byId("hear").onchange = replayIfPlaying;
byId("source").onchange = ({ target }) => {
  session.chooseSource(target.value);
  replayIfPlaying();
};
byId("add").onchange = ({ target: { value } }) => {
  if (!library.chosen.includes(value)) library.chosen.push(value);
  session.addLayers([value]);
};
byId("notes").onclick = toggleNotes;
byId("next").onclick = () => goToDisagreement(1);
byId("zoom-in").onclick = () => zoom(1 / ZOOM_FACTOR);
byId("zoom-out").onclick = () => zoom(ZOOM_FACTOR);
byId("fit").onclick = fit;
byId("microphone").onclick = toggleMicrophone;
byId("recordings").onchange = ({ target }) => openRecording(Number(target.value));
byId("open").onclick = () => byId("file").click();
byId("file").onchange = ({ target }) => {
  upload([...target.files]);
  target.value = "";
};
document.onclick = ({ target }) => {
  if (!target.closest("summary")) byId("downloads").open = false;
};
sound.onplay = sound.onpause = sound.onemptied = () => {
  byId("play").textContent = sound.paused ? "Play" : "Pause";
  redraw();
};
sound.onended = () => seek(Infinity);

document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.dataTransfer.types.includes("Files"));
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  upload([...event.dataTransfer.files]);
};

const page = {
  session: () => session,
  redraw,
  seek,
  hover(position) {
    pointer = position;
    redraw();
  },
};
listenToPlot(byId("plot"), page);
listenToOverview(byId("overview"), page);
new ResizeObserver(redraw).observe(byId("plot"));

byId("limit").textContent = library.maxUploadMb;
listRecordings();
refresh();
const remembered = Number(location.hash.slice(1));
openRecording(remembered in library.recordings ? remembered : 0);
