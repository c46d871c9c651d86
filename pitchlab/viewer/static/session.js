// An open recording: its contours, its notes and the part that is in view.

import { address, request, requestJson } from "./api.js";
import { Contour, Disagreement } from "./series.js";
import { Tiles } from "./tiles.js";
import { View } from "./view.js";

export const LABELS = "labels";
const COLOURS = ["#ff9f1c", "#3ee0f0", "#7ae582", "#c792ff", "#ff7eb0", "#ffe45e", "#6ea8ff", "#d9a679"];

export class Session {
  /** Each has a `name`, a `colour`, `isShown` and, once it has loaded, a `contour`. */
  layers = [];
  notes = [];
  showsNotes = true;
  /** The name of the layer whose notes and tone are used. */
  source = null;
  cursor = 0;
  #disagreements = new Map();
  #fittedPitch = null;

  /** `events` has `onChange` for new data, `onTile` and `onError`. */
  constructor(path, facts, library, signal, events) {
    Object.assign(this, { path, signal, events, hop: library.hop });
    const { lowestMidi, highestMidi } = library.tiles;
    this.view = new View(facts.seconds, lowestMidi, highestMidi);
    this.whole = new View(facts.seconds, lowestMidi, highestMidi);
    this.tiles = new Tiles(path, library.tiles, signal, events.onTile, events.onError);
  }

  /** All are listed at once but tracked in turn, which leaves the browser's few connections free for tiles. */
  async addLayers(names) {
    const added = names.map((name) => {
      const models = this.layers.filter((layer) => layer.name !== LABELS).length;
      this.layers.push({ name, colour: name === LABELS ? "#f4f6fb" : COLOURS[models % COLOURS.length], isShown: true });
      return this.layers.at(-1);
    });
    this.events.onChange();
    for (const layer of added) {
      try {
        const response = await request(address(`${this.path}/frames`, { model: layer.name }), { signal: this.signal });
        layer.contour = new Contour(await response.arrayBuffer());
        const isUntouched = !this.#fittedPitch || this.#fittedPitch === `${this.view.low} ${this.view.high}`;
        if (isUntouched) this.fitPitch();
        if (!this.source && layer.name !== LABELS) this.chooseSource(layer.name);
      } catch (error) {
        this.layers = this.layers.filter((other) => other !== layer);
        this.events.onError(error);
      }
      this.events.onChange();
    }
  }

  async chooseSource(name) {
    Object.assign(this, { source: name, notes: [], awaitsNotes: true });
    this.events.onChange();
    const answer = await requestJson(address(`${this.path}/notes`, { model: name }), { signal: this.signal }).catch(
      this.events.onError,
    );
    if (this.source !== name) return;
    Object.assign(this, { notes: answer?.notes ?? [], awaitsNotes: false });
    this.events.onChange();
  }

  visibleLayers() {
    return this.layers.filter((layer) => layer.isShown && layer.contour);
  }

  /** Every visible contour against the first, which is the labels if there are any. */
  comparisons() {
    const [reference, ...others] = this.visibleLayers();
    return others.map((layer) => {
      const key = JSON.stringify([reference.name, layer.name]);
      if (!this.#disagreements.has(key)) this.#disagreements.set(key, new Disagreement(reference.contour, layer.contour));
      return { reference, layer, disagreement: this.#disagreements.get(key) };
    });
  }

  /** The time of the nearest disagreement after the cursor (1) or before it (−1), or null. */
  nextDisagreement(direction) {
    const frames = this.comparisons()
      .map(({ disagreement }) => disagreement.next(Math.round(this.cursor / this.hop), direction))
      .filter((frame) => frame !== null);
    return frames.length ? (direction > 0 ? Math.min(...frames) : Math.max(...frames)) * this.hop : null;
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
