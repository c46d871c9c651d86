// What lies under the pointer or, without one, at the cursor.

import { byId, coloured, element } from "./dom.js";
import { settings } from "./settings.js";
import { centsText, noteName, pitchText, timeText } from "./units.js";

const item = (name, text, className = "") => element("span", { className }, element("b", {}, name), " ", text);

function reading({ name, colour, contour, isModel }, frame) {
  const [midi, confidence] = [contour.midi[frame], contour.confidence[frame]];
  const pitch = confidence < 0 ? "unknown" : Number.isNaN(midi) ? "unvoiced" : pitchText(midi);
  return coloured(item(name, isModel ? `${pitch} (${confidence.toFixed(2)})` : pitch, "reading"), colour);
}

export function showReadout({ recording, pointer, pen }) {
  const { view, selection, hop } = recording;
  const time = pointer ? view.timeAt(pointer.x) : recording.cursor;
  const midi = pointer ? view.midiAt(pointer.y) : pen?.midi;
  const note = settings.showsNotes && recording.notes.find(({ onset, offset }) => onset <= time && time < offset);
  byId("readout").replaceChildren(
    item(timeText(time), midi === undefined ? "" : pitchText(midi)),
    ...recording.visibleLayers().map((layer) => reading(layer, recording.frameAt(time))),
    note ? item("note", `${noteName(note.midi)} ${centsText(note.cents)}`) : "",
    selection ? item("selected", `${timeText(selection.start * hop)} to ${timeText((selection.stop - 1) * hop)}`) : "",
  );
}
