// Choosing what is shown and heard.

import { page, refresh } from "./page.js";
import { replayIfPlaying } from "./player.js";
import { preferSource, setShown, settings } from "./settings.js";

/** `name` is that of a setting which is on or off. */
export function toggleSetting(name) {
  settings[name] = !settings[name];
  refresh();
}

export function toggleLayer(name) {
  setShown(name, settings.hidden.includes(name));
  refresh();
}

export function addModel(name) {
  settings.models.push(name);
  refresh();
}

export function removeModel(name) {
  settings.models = settings.models.filter((other) => other !== name);
  settings.sources = settings.sources.filter((other) => other !== name);
  setShown(name, true);
  refresh();
  replayIfPlaying();
}

export function chooseSource(name) {
  preferSource(name);
  refresh();
  replayIfPlaying();
}

export function chooseSound(hear) {
  settings.hear = hear;
  refresh();
  replayIfPlaying();
}

export function chooseBase(name) {
  settings.base = name;
  refresh();
}

export function chooseDonor(name) {
  settings.donor = name;
  refresh();
}

export function chooseNextDonor() {
  const { layers, donors } = page.recording;
  const inOrder = layers.filter((layer) => donors.includes(layer));
  chooseDonor(inOrder[(inOrder.indexOf(donors[0]) + 1) % inOrder.length]?.name);
}
