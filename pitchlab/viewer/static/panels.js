// The parts of the page that describe the recordings in words.

import { address } from "./api.js";
import { byId, coloured, element, fill, fillList } from "./dom.js";
import { library, recordingNumbers } from "./library.js";
import { settings } from "./settings.js";
import { timeText } from "./units.js";

const FORMAT_TITLES = { pitch: "Praat Pitch", pitchtier: "Praat PitchTier", mirex: "MIREX text" };

/** What the list of recordings was last made from. It may be long, so it is not made again at every refresh. */
let listed = {};

function showList() {
  const { recordings, unsaved } = library;
  if (listed.recordings !== recordings || listed.unsaved !== `${unsaved}`) {
    listed = { recordings, unsaved: `${unsaved}` };
    byId("recordings").replaceChildren();
    for (const number of recordingNumbers()) {
      byId("recordings").add(new Option((unsaved.includes(number) ? "(unsaved) " : "") + recordings[number], number));
    }
  }
  Object.assign(byId("recordings"), { value: settings.recording, hidden: byId("recordings").length < 2 });
}

/** And the remarks. `recording` is null if none is open. */
export function showHeader(recording) {
  const name = library.recordings[settings.recording];
  showList();
  byId("title").textContent = name ?? "See and hear pitch";
  document.title = name ? `${name} · pitchlab view` : "pitchlab view";
  byId("facts").textContent = recording ? factsText(recording.facts) : "";
  byId("close").hidden = !recording?.facts.isDropped;
  const remarks = recording?.facts.remarks ?? [];
  fill(byId("remarks"), remarks.map((text) => element("li", {}, text)));
  byId("remarks").hidden = !remarks.length;
}

function factsText({ seconds, sampleRate, channel }) {
  const tuning = library.a4 !== 440 && `A4 = ${library.a4} Hz`;
  const parts = [timeText(seconds), `${sampleRate / 1000} kHz`, channel !== null && `channel ${channel}`, tuning];
  return parts.filter(Boolean).join(" · ");
}

export function showPanels(recording) {
  const { layers, source } = recording;
  const failed = settings.models.filter((name) => recording.failed.has(name));
  fill(byId("contours"), [...layers, ...failed.map((name) => ({ name, isModel: true, hasFailed: true }))].map(chip));
  fillList(byId("source"), layers.map((layer) => layer.name), source?.name);
  byId("hear").value = settings.hear;
  const others = library.models.filter((name) => !settings.models.includes(name));
  fill(byId("other-models"), others.map((value) => element("button", { name: "add", value }, value)));
  byId("add").hidden = !others.length;
  byId("notes").setAttribute("aria-pressed", settings.showsNotes);
  byId("skip").setAttribute("aria-pressed", settings.skipsVoicing);
  byId("next").disabled = byId("skip").disabled = !recording.comparisons().length;
  const waiting = layers.find((layer) => layer.isModel && !layer.contour);
  const notesStatus = recording.awaitsNotes ? "Finding notes…" : "";
  byId("status").textContent = waiting ? `Tracking with ${waiting.name}…` : notesStatus;
  byId("blank").textContent = blankText(recording);
  showAgreement(recording.comparisons());
  showDownloads(recording);
}

function chip({ name, colour, isModel, hasFailed }) {
  const toggle = element("button", { className: "chip", name: "layer", value: name, disabled: hasFailed }, name);
  toggle.ariaPressed = !settings.hidden.includes(name);
  const remove = element("button", { name: "remove", value: name, ariaLabel: `Remove ${name}` }, "×");
  const isRemovable = isModel && settings.models.length > 1;
  return element("span", { className: "pill" }, coloured(toggle, colour), isRemovable ? remove : "");
}

/** Why the plot has no line, if it has none. */
function blankText({ facts, layers }) {
  if (facts.isSilent) return "This recording is silent.";
  const hasNoPitch = layers.length && layers.every((layer) => layer.contour && !layer.contour.hasPitch);
  return hasNoPitch ? "No pitch was found in this recording." : "";
}

function showAgreement(comparisons) {
  const percent = (count, total) => (total ? `${((100 * count) / total).toFixed(1)}%` : "–");
  const figures = comparisons.map(({ layer, disagreement: { pitch, voicing, bothVoiced, known } }) => {
    return `${layer.name} ${percent(pitch.at(-1), bothVoiced)} and ${percent(voicing.at(-1), known)}`;
  });
  const reference = comparisons[0]?.reference.name;
  const heading = `Frames that differ from ${reference} by over 50 cents (red) and in voicing (grey)`;
  byId("agreement").textContent = reference ? `${heading}: ${figures.join(", ")}.` : "";
}

function showDownloads({ path, source, facts }) {
  byId("downloads").hidden = !source;
  if (!source) return;
  const link = (text, kind, query) => {
    return element("a", { href: address(`${path}/${kind}`, { model: source.name, ...query }), download: "" }, text);
  };
  const title = (format) => FORMAT_TITLES[format] ?? format.toUpperCase();
  fill(byId("links"), [
    ...(facts.correction?.hasEdits ? [element("button", { name: "download" }, "Corrected labels")] : []),
    ...library.contourFormats.map((format) => link(`Contour as ${title(format)}`, "contour", { format })),
    link("Notes as MIDI", "notes", { format: "midi" }),
    link("Notes as MIDI with pitch bends", "notes", { format: "midi", bends: "" }),
    link("Notes as CSV", "notes", { format: "csv" }),
    link("Notes as JSON", "notes", { format: "json" }),
    link("Tone as WAV", "sound"),
  ]);
}
