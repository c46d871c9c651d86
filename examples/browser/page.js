import * as ort from "./node_modules/onnxruntime-web/dist/ort.wasm.min.mjs";
import { PitchStream } from "./pitch-stream.js";

const NOTE_NAMES = ["C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B"];
const [button, problem, pitch, canvas] = ["listen", "problem", "pitch", "contour"].map((id) =>
  document.getElementById(id),
);

function show({ frequency, voiced }, { low_hz: lowHz, high_hz: highHz }, column) {
  const pen = canvas.getContext("2d");
  const key = Math.round(69 + 12 * Math.log2(frequency / 440));
  pitch.textContent = voiced ? `${NOTE_NAMES[key % 12]}${Math.floor(key / 12) - 1} ${frequency.toFixed(1)} Hz` : "–";
  pen.clearRect(column, 0, 12, canvas.height);
  if (voiced) pen.fillRect(column, (canvas.height * Math.log(highHz / frequency)) / Math.log(highHz / lowHz), 1, 2);
}

async function listen() {
  const response = await fetch("comb-live.onnx");
  if (!response.ok) throw new Error("Copy comb-live.onnx into this folder, as index.html says.");
  const stream = await PitchStream.open(ort, new Uint8Array(await response.arrayBuffer()));

  // The browser resamples to the model's rate. Its aids for speech would take a held note for noise.
  const context = new AudioContext({ sampleRate: stream.spec.sample_rate });
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  const source = context.createMediaStreamSource(await navigator.mediaDevices.getUserMedia({ audio }));
  await context.audioWorklet.addModule("microphone.js");
  const options = { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" };
  const microphone = source.connect(new AudioWorkletNode(context, "microphone", options));

  // Blocks that arrive during a run go into the next one together, so a slow machine does not fall behind.
  const waiting = [];
  let [isRunning, column] = [false, 0];
  microphone.port.onmessage = async ({ data }) => {
    waiting.push(...data);
    if (isRunning) return;
    isRunning = true;
    await new Promise((resolve) => setTimeout(resolve));
    for (const frame of await stream.push(waiting.splice(0))) show(frame, stream.spec.bins, column++ % canvas.width);
    isRunning = false;
  };
}

button.onclick = () => {
  [button.disabled, problem.textContent] = [true, ""];
  listen().catch((error) => ([button.disabled, problem.textContent] = [false, error.message]));
};
