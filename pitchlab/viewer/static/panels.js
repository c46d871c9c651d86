// The parts of the page that describe the open recording in words.

import { address } from "./api.js";
import { byId, coloured, element } from "./dom.js";
import { LABELS } from "./session.js";
import { centsText, noteName, pitchText, timeText } from "./units.js";

const FORMAT_TITLES = { pitchtier: "Praat PitchTier", mirex: "MIREX text" };

export function showPanels(session, library, onToggle) {
  showChips(session, onToggle);
  const loaded = session.layers.filter((layer) => layer.contour);
  byId("source").replaceChildren(...loaded.map(({ name }) => new Option(name, name, false, name === session.source)));
  const others = library.models.filter((name) => !session.layers.some((layer) => layer.name === name));
  byId("add").replaceChildren(new Option("Add a model…", ""), ...others.map((name) => new Option(name, name)));
  byId("add").hidden = !others.length;
  byId("notes").setAttribute("aria-pressed", session.showsNotes);
  byId("next").disabled = !session.comparisons().length;
  const waiting = session.layers.find((layer) => !layer.contour);
  byId("status").textContent = waiting ? `Tracking with ${waiting.name}…` : session.awaitsNotes ? "Finding notes…" : "";
  showAgreement(session);
  showDownloads(session, library);
}

function showChips(session, onToggle) {
  const focused = [...byId("contours").children].indexOf(document.activeElement);
  const chips = session.layers.map((layer) => {
    const chip = element("button", { className: "chip", onclick: () => onToggle(layer) }, layer.name);
    chip.setAttribute("aria-pressed", layer.isShown);
    return coloured(chip, layer.colour);
  });
  byId("contours").replaceChildren(...chips);
  chips[focused]?.focus();
}

function showAgreement(session) {
  const comparisons = session.comparisons();
  const percent = (count, total) => (total ? `${((100 * count) / total).toFixed(1)}%` : "–");
  const figures = comparisons.map(({ layer, disagreement: { pitch, voicing, bothVoiced, known } }) => {
    return `${layer.name} ${percent(pitch.at(-1), bothVoiced)} and ${percent(voicing.at(-1), known)}`;
  });
  byId("agreement").textContent = comparisons.length
    ? `Frames that differ from ${comparisons[0].reference.name} by over 50 cents (red) and in voicing (grey): ${figures.join(", ")}.`
    : "";
}

function showDownloads({ path, source: model }, library) {
  const link = (text, kind, query) => {
    return element("a", { href: address(`${path}/${kind}`, { model, ...query }), download: "" }, text);
  };
  const title = (format) => FORMAT_TITLES[format] ?? format.toUpperCase();
  byId("downloads").hidden = !model;
  byId("links").replaceChildren(
    ...library.contourFormats.map((format) => link(`Contour as ${title(format)}`, "contour", { format })),
    link("Notes as MIDI", "notes", { format: "midi" }),
    link("Notes as MIDI with pitch bends", "notes", { format: "midi", bends: "" }),
    link("Notes as CSV", "notes", { format: "csv" }),
    link("Notes as JSON", "notes", { format: "json" }),
    link("Tone as WAV", "sound"),
  );
}

/** What lies under the pointer or, without one, at the cursor. */
export function showReadout(session, pointer) {
  const time = pointer ? session.view.timeAt(pointer.x) : session.cursor;
  const item = (name, text, className = "") => element("span", { className }, element("b", {}, name), " ", text);
  const readings = session.visibleLayers().map(({ name, colour, contour }) => {
    const frame = Math.min(Math.round(time / session.hop), contour.length - 1);
    const [midi, confidence] = [contour.midi[frame], contour.confidence[frame]];
    const pitch = confidence < 0 ? "not labelled" : Number.isNaN(midi) ? "unvoiced" : pitchText(midi);
    return coloured(item(name, name === LABELS ? pitch : `${pitch} (${confidence.toFixed(2)})`, "reading"), colour);
  });
  const note = session.showsNotes && session.notes.find(({ onset, offset }) => onset <= time && time < offset);
  byId("readout").replaceChildren(
    item(timeText(time), pointer ? pitchText(session.view.midiAt(pointer.y)) : ""),
    ...readings,
    note ? item("note", `${noteName(note.midi)} ${centsText(note.cents)}`) : "",
  );
}
