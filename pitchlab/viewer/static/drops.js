// Files that are dropped on the page or chosen with "Open": audio, and labels for it.

import { address, requestJson } from "./api.js";
import { byId, clearErrors, showError } from "./dom.js";
import { library, updateLibrary } from "./library.js";
import { openRecording } from "./opening.js";
import { page, refresh } from "./page.js";
import { settings } from "./settings.js";

const folded = (file) => file.name.normalize().toLowerCase();
const stem = (file) => folded(file).replace(/\.[^.]*$/, "");
const isLabels = (file) => library.labelSuffixes.some((suffix) => folded(file).endsWith(suffix));

async function post(path, file) {
  byId("facts").textContent = `Reading ${file.name}…`;
  if (file.size > library.maxUploadMb * 1e6) {
    throw new Error(`${file.name}: is larger than ${library.maxUploadMb} MB. Give it to 'pitchlab view' instead.`);
  }
  // Otherwise a folder would fail just as a request to a stopped server does.
  await file.stream().getReader().read().catch(() => {
    throw new Error(`${file.name}: is a folder, or unreadable. Drop the files in it, or give it to 'pitchlab view'.`);
  });
  return requestJson(address(path, { name: file.name }), { method: "POST", body: file });
}

/** Of several audio files, the one with the longest name that begins the name of `labels`, as take does take_f0.csv. */
function audioOf(labels, audio) {
  if (audio.length === 1) return audio[0];
  const fits = (file) => [".", "_"].some((mark) => folded(labels).startsWith(stem(file) + mark));
  return audio.filter(fits).sort((a, b) => stem(b).length - stem(a).length)[0];
}

/** Labels that come without audio go to the recording that is open. */
export async function openFiles(files) {
  const audio = files.filter((file) => !isLabels(file));
  const [numbers, errors, labelled] = [new Map(), [], []];
  const keepError = (error) => errors.push(error);
  for (const file of audio) await post("recordings", file).then(({ number }) => numbers.set(file, number), keepError);
  for (const file of files.filter(isLabels)) {
    const number = audio.length ? numbers.get(audioOf(file, audio)) : page.recording?.number;
    if (number === undefined) keepError(new Error(`${file.name}: looks like labels. Drop it together with its audio.`));
    else await post(`recordings/${number}/labels`, file).then(() => labelled.push(number), keepError);
  }
  await updateLibrary().catch(keepError);
  const first = [...numbers.values(), ...labelled].find((number) => library.recordings[number]);
  for (const [file, number] of numbers) {
    if (!library.recordings[number]) keepError(new Error(`${file.name}: was closed to make room. Drop fewer files.`));
  }
  clearErrors();
  if (first === undefined) refresh();
  else await openRecording(first, first === settings.recording ? settings.place : []);
  errors.forEach(showError);
}

export function listenToDrops() {
  document.ondragover = (event) => {
    event.preventDefault();
    document.body.classList.toggle("dropping", event.dataTransfer.types.includes("Files"));
  };
  document.ondragleave = () => document.body.classList.remove("dropping");
  document.ondrop = (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    if (event.dataTransfer.files.length) openFiles([...event.dataTransfer.files]);
  };
}
