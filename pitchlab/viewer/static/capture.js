// Runs on the audio thread, and hands the microphone's samples to the page in pieces.

const PIECE_SECONDS = 0.02;

class Capture extends AudioWorkletProcessor {
  piece = new Float32Array(Math.round(PIECE_SECONDS * sampleRate));
  filled = 0;

  process([[samples]]) {
    for (const sample of samples ?? []) {
      this.piece[this.filled++] = sample;
      if (this.filled === this.piece.length) {
        this.port.postMessage(this.piece);
        this.filled = 0;
      }
    }
    return true;
  }
}

registerProcessor("capture", Capture);
