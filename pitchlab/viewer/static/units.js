// Hz, MIDI numbers, and the words for a pitch or a time.

const NAMES = ["C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B"];
let a4Hz = 440;

export const setTuning = (hz) => (a4Hz = hz);
export const hzToMidi = (hz) => 69 + 12 * Math.log2(hz / a4Hz);
export const midiToHz = (midi) => a4Hz * 2 ** ((midi - 69) / 12);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const noteName = (key) => NAMES[((key % 12) + 12) % 12] + (Math.floor(key / 12) - 1);

export function centsText(cents) {
  const whole = Math.round(cents);
  return `${whole < 0 ? "−" : "+"}${Math.abs(whole)} cents`;
}

export function pitchText(midi) {
  const key = Math.round(midi);
  return `${midiToHz(midi).toFixed(1)} Hz · ${noteName(key)} ${centsText(100 * (midi - key))}`;
}

/** Such as 1:05.25. */
export function timeText(seconds, decimals = 2) {
  const rounded = Number(seconds.toFixed(decimals));
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return `${Math.floor(rounded / 60)}:${rest}`;
}
