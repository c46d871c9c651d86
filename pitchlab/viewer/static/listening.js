// Turning the tuner on and off.

import { byId, clearErrors, showError } from "./dom.js";
import { Microphone } from "./microphone.js";
import { page, refresh } from "./page.js";
import { pause } from "./player.js";
import { Tuner } from "./tuner.js";

export function stopListening() {
  page.microphone?.stop();
  page.microphone = null;
  refresh();
}

export function toggleListening() {
  if (page.microphone) return stopListening();
  pause();
  clearErrors();
  const tuner = new Tuner();
  byId("live-status").textContent = "Waiting for the microphone…";
  page.microphone = new Microphone({
    onReady: ({ model }) => (byId("live-status").textContent = `Listening with ${model}. Nothing is recorded.`),
    onFrames: (frames) => tuner.add(frames),
    onError(error) {
      stopListening();
      showError(error);
    },
  });
  refresh();
}
