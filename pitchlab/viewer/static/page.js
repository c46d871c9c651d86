// What is open, and showing it. Whatever changes it calls `refresh`, or `redraw` if only the plot has changed.

import { byId } from "./dom.js";
import { showEditBar } from "./edit-bar.js";
import { showHeader, showPanels } from "./panels.js";
import { drawOverview, drawPlot } from "./plot.js";
import { showReadout } from "./readout.js";
import { rememberPlace, writeAddress } from "./settings.js";

export const page = {
  recording: null,
  isOpening: false,
  microphone: null,
  /** Where the pointer is on the plot, or null. */
  pointer: null,
  /** What a drag on the plot does: "scroll", "select" or "draw". */
  tool: "scroll",
  /** While drawing: the keyboard pen's `midi`, and the `points` of the line in hand, each a frame and a pitch. */
  pen: null,
};
let isScheduled = false;

export function redraw() {
  if (isScheduled) return;
  isScheduled = true;
  requestAnimationFrame(() => {
    isScheduled = false;
    if (!page.recording || page.microphone) return;
    drawPlot(byId("plot"), page);
    drawOverview(byId("overview"), page.recording);
    showReadout(page);
    rememberPlace(page.recording);
  });
}

export function refresh() {
  const { recording, microphone } = page;
  byId("live").hidden = !microphone;
  byId("viewer").hidden = byId("keys").hidden = !recording || Boolean(microphone);
  byId("empty").hidden = Boolean(recording || microphone || page.isOpening);
  byId("microphone").setAttribute("aria-pressed", Boolean(microphone));
  recording?.update();
  showHeader(recording);
  if (recording) {
    showPanels(recording);
    showEditBar(page);
  }
  writeAddress();
  redraw();
}
