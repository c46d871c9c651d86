// What the user has chosen. It lives in the address, so it outlasts a reload and a step to another recording.

// Browsers limit how often a page may change its address.
const PLACE_DELAY_MS = 300;
const given = new URLSearchParams(location.hash.slice(1));
let timer;

export const settings = {
  recording: Number(given.get("recording")),
  models: given.getAll("model"),
  hidden: given.getAll("hide"),
  /** The contours to take notes, tone and downloads from. A recording uses the first that it has. */
  sources: given.getAll("source"),
  /** The contours to correct and to take stretches from, if the user has chosen any. */
  base: given.get("correct"),
  donor: given.get("take"),
  hear: ["tone", "both"].find((choice) => choice === given.get("hear")) ?? "audio",
  showsNotes: given.get("notes") !== "off",
  skipsVoicing: given.get("skip") === "voicing",
  /** The start and the span of the view, and the cursor, in seconds. Empty for the whole recording. */
  place: (given.get("at")?.split("_") ?? []).map(Number),
};

export function writeAddress() {
  const pairs = [
    ["recording", settings.recording],
    ...settings.models.map((name) => ["model", name]),
    ...settings.hidden.map((name) => ["hide", name]),
    ...settings.sources.map((name) => ["source", name]),
    settings.base && ["correct", settings.base],
    settings.donor && ["take", settings.donor],
    settings.hear !== "audio" && ["hear", settings.hear],
    !settings.showsNotes && ["notes", "off"],
    settings.skipsVoicing && ["skip", "voicing"],
    settings.place.length && ["at", settings.place.map((seconds) => seconds.toFixed(2)).join("_")],
  ];
  const hash = `#${new URLSearchParams(pairs.filter(Boolean))}`;
  if (hash !== location.hash) history.replaceState(null, "", hash);
}

export function rememberPlace({ view, cursor }) {
  settings.place = cursor || view.span < view.seconds ? [view.start, view.span, cursor] : [];
  clearTimeout(timer);
  timer = setTimeout(writeAddress, PLACE_DELAY_MS);
}

export function setShown(name, isShown) {
  settings.hidden = [...settings.hidden.filter((other) => other !== name), ...(isShown ? [] : [name])];
}

export function preferSource(name) {
  settings.sources = [...new Set([name, ...settings.sources])];
}
