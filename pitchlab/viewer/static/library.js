// What the server offers: its recordings, models and formats.

import { requestJson } from "./api.js";
import { settings } from "./settings.js";
import { setTuning } from "./units.js";

export const library = await requestJson("library");

export async function updateLibrary() {
  Object.assign(library, await requestJson("library"));
}

/** The numbers of the recordings, without dropped ones that have been closed. */
export const recordingNumbers = () => [...library.recordings.keys()].filter((number) => library.recordings[number]);

setTuning(library.a4);
settings.models = [...new Set(settings.models)].filter((name) => library.models.includes(name));
if (!settings.models.length) settings.models = [...library.chosen];
