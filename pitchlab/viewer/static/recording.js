// An open recording: its contours, its notes, the selection and the part that is in view.

import { address, request, requestJson } from "./api.js";
import { library } from "./library.js";
import { Contour, Disagreement } from "./series.js";
import { settings } from "./settings.js";
import { Tiles } from "./tiles.js";
import { hzToMidi } from "./units.js";
import { View } from "./view.js";

export const CORRECTED = "corrected";
const LABELS = "labels";
const CORRECTED_COLOUR = "#8dff6a";
const LABEL_COLOURS = ["#f4f6fb", "#b9a7ff", "#ffc9de", "#9fb0cc"];
const MODEL_COLOURS = ["#ff9f1c", "#3ee0f0", "#ff7eb0", "#c792ff", "#ffe45e", "#6ea8ff", "#2fbf9b", "#d9a679"];

export class Recording {
  /** The corrected contour, labels, then models. Each has a `name`, a `colour` and, once it has loaded, a `contour`. */
  layers = [];
  notes = [];
  awaitsNotes = false;
  cursor = 0;
  /** Each saving changes the labels. */
  saveCount = 0;
  /** The frames from `start` up to `stop`, or null. */
  selection = null;
  /** The names of the contours that could not be had. They are left out of the layers. */
  failed = new Set();
  #isTracking = false;
  #notesRequest = null;
  #fittedPitch = null;

  /** `events` has `onChange` for new data, `onTile` and `onError`. `signal` ends all requests. */
  constructor(number, facts, signal, events) {
    Object.assign(this, { number, facts, signal, events, path: `recordings/${number}`, hop: library.hop });
    const bounds = library.tiles.rangeHz.map(hzToMidi);
    this.view = new View(facts.seconds, ...bounds);
    this.whole = new View(facts.seconds, ...bounds);
    this.tiles = new Tiles(this.path, library.tiles, signal, events.onTile, events.onError);
  }

  frameAt(time) {
    return Math.min(Math.max(Math.round(time / this.hop), 0), this.facts.frames - 1);
  }

  layer(name) {
    return this.layers.find((layer) => layer.name === name);
  }

  visibleLayers() {
    return this.layers.filter((layer) => layer.contour && !settings.hidden.includes(layer.name));
  }

  /** The layer whose notes, tone and downloads are given. */
  get source() {
    return this.#firstLayer([...settings.sources, ...settings.models]);
  }

  /** The layer that an edit starts from. Labels come first, so that saving does not put a model in their place. */
  get edited() {
    const visible = this.visibleLayers().map((layer) => layer.name);
    const usual = [LABELS, this.source?.name].filter((name) => visible.includes(name));
    return this.#firstLayer([CORRECTED, settings.base, ...usual, ...visible]);
  }

  /** The layers that a stretch can be taken from, the chosen one first. */
  get donors() {
    const others = this.layers.filter((layer) => layer.contour && layer !== this.edited);
    const rank = ({ name }) => (name === settings.donor ? 0 : name === this.facts.correction?.base ? 2 : 1);
    return others.sort((a, b) => rank(a) - rank(b));
  }

  #firstLayer(names) {
    return names.map((name) => this.layer(name)).find(Boolean) ?? this.layers[0];
  }

  /** Bring the layers and the notes into line with the settings and the facts, and request what is missing. */
  update() {
    const { correction, labels } = this.facts;
    const colour = (colours, index) => colours[index % colours.length];
    const wanted = [
      ...(correction?.hasEdits ? [{ name: CORRECTED, colour: CORRECTED_COLOUR, version: correction.version }] : []),
      ...labels.map((name, index) => ({ name, colour: colour(LABEL_COLOURS, index), version: this.saveCount })),
      ...settings.models.map((name) => {
        return { name, colour: colour(MODEL_COLOURS, library.models.indexOf(name)), version: 0, isModel: true };
      }),
    ].filter(({ name }) => !this.failed.has(name));
    const before = this.layers;
    this.layers = wanted.map((layer) => Object.assign(this.layer(layer.name) ?? {}, layer));
    for (const layer of before) if (!this.layers.includes(layer)) layer.request?.abort();
    for (const layer of this.layers) if (layer.request?.version !== layer.version) this.#load(layer);
    this.#loadNotes();
  }

  /** An AbortController that also ends with the recording. */
  #newRequest(version) {
    const controller = Object.assign(new AbortController(), { version });
    this.signal.addEventListener("abort", () => controller.abort(), { signal: controller.signal });
    if (this.signal.aborted) controller.abort();
    return controller;
  }

  /** Models are tracked in turn, which leaves the browser's few connections free for tiles. */
  async #load(layer) {
    if (layer.isModel && this.#isTracking) return;
    if (layer.isModel) this.#isTracking = true;
    layer.request?.abort();
    const { signal } = (layer.request = this.#newRequest(layer.version));
    try {
      const response = await request(address(`${this.path}/frames`, { model: layer.name }), { signal });
      const isNew = !layer.contour;
      layer.contour = new Contour(await response.arrayBuffer());
      const isUntouched = !this.#fittedPitch || this.#fittedPitch === `${this.view.low} ${this.view.high}`;
      if (isNew && isUntouched && (layer.name !== CORRECTED || !this.selection)) this.fitPitch();
    } catch (error) {
      if (!signal.aborted) this.failed.add(layer.name);
      this.events.onError(error);
    }
    if (layer.isModel) this.#isTracking = false;
    this.events.onChange();
  }

  async #loadNotes() {
    const { source } = this;
    const version = source?.contour && `${source.name} ${source.version}`;
    if (version === this.#notesRequest?.version) return;
    this.#notesRequest?.abort();
    const { signal } = (this.#notesRequest = this.#newRequest(version));
    Object.assign(this, { notes: [], awaitsNotes: Boolean(version) });
    if (!version) return;
    const url = address(`${this.path}/notes`, { model: source.name });
    const answer = await requestJson(url, { signal }).catch(this.events.onError);
    if (signal.aborted) return;
    Object.assign(this, { notes: answer?.notes ?? [], awaitsNotes: false });
    this.events.onChange();
  }

  /** Every visible contour against the first. */
  comparisons() {
    const [reference, ...others] = this.visibleLayers();
    return others.map((layer) => {
      if (layer.disagreement?.reference !== reference.contour || layer.disagreement.other !== layer.contour) {
        layer.disagreement = new Disagreement(reference.contour, layer.contour);
      }
      return { reference, layer, disagreement: layer.disagreement };
    });
  }

  /** From a little below the contours to their second harmonic. */
  fitPitch() {
    const bounds = this.visibleLayers().flatMap((layer) => layer.contour.range() ?? []);
    if (!bounds.length) return;
    this.view.showPitch(Math.min(...bounds) - 3, Math.max(...bounds) + 13);
    this.whole.showPitch(Math.min(...bounds) - 4, Math.max(...bounds) + 2);
    this.#fittedPitch = `${this.view.low} ${this.view.high}`;
  }
}
